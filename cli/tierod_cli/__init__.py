"""The `tierod` command."""
