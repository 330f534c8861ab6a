"""Typesetting: text, tables, plots and pages. It knows nothing of what a report says."""
