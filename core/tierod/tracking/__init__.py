"""Following modes from record to record: a rod's by their pattern, a building's by their shape."""
