"""Everything that the server knows apart from raw samples, in one SQLite file."""
