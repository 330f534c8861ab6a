"""The two halves of `tierod calibrate`: what it is given, and what it shows."""
