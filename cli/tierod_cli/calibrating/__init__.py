"""The parts of `tierod calibrate`: its options, its text and its JSON."""
