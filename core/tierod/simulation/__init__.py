"""Simulated rods and their vibration, built on finite elements."""
