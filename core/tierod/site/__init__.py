"""The site file: a building, its rods and its sensors."""
