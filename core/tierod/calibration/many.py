"""Whole arrays of labelled frequencies read through a calibration."""

from dataclasses import dataclass

from tierod.beam.bare import Floats


@dataclass(frozen=True, eq=False)
class Forces:
    """A force and its 95% interval for each row, or NaN where a row gives none."""

    force_n: Floats
    low_n: Floats
    high_n: Floats
    kappa_force_n: Floats
    """By the published formula. NaN for an uncalibrated rod."""
    beta_force_n: Floats
    """A sister's force by its donor's ends. NaN for other rods."""
