"""Who is owed a word about which alert, and what it says."""
