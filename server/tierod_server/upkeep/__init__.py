"""Keeping a server going for years: retention, backups and diagnosis."""
