"""Physical constants, without SciPy, which the edge agent does not load."""

GRAVITY_MS2 = 9.80665
