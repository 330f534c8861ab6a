"""Drivers, each written from the documentation of its device."""
