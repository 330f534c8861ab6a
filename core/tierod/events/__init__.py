"""Earthquakes and shocks: noticing them, telling them from bells, and what they have changed."""
