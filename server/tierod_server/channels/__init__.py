"""Slow instruments that give one number: their readings, and the pace at which these come."""
