"""Measurements and results that no tie rod can have, or that deserve a second look."""

from itertools import pairwise

from tierod.calibration import ForceEstimate, estimate_by_bounds
from tierod.calibration.bounds import STRONGEST_PA, check_possible
from tierod.calibration.frequencies import Frequencies, by_mode
from tierod.errors import InputError
from tierod.force.measurements import Measurements
from tierod.rod import Rod

_RATIO_MARGIN = 1.1


def check_frequencies(rod: Rod, frequencies_hz: Frequencies) -> None:
    """Refuse a list that is out of order, or too low or high for the rod.

    The lowest mode must be within reach of the pinned rod. Higher ones get more room, since they
    fall below it when the rod bends inside its walls.
    """
    estimate_by_bounds(rod, frequencies_hz)
    check_possible(rod, by_mode(frequencies_hz))


def check_stress(estimate: ForceEstimate) -> None:
    if not estimate.stress_pa < STRONGEST_PA:
        raise InputError(
            f"the stress would be {estimate.stress_pa / 1e6:,.0f} MPa, which no rod can carry. "
            "Check the units and the modes' numbers"
        )


def doubts(rod: Rod, measured: Measurements) -> list[str]:
    """Frequencies rise from mode to mode at least as a string's do, and at most as a beam's."""
    if rod.sag:
        return []
    return [
        f"f{upper}/f{lower} = {upper_hz / lower_hz:.2f}, and a tie's lies between "
        f"{upper / lower:.3g} and {(upper / lower) ** 2:.3g}: check the modes' numbers"
        for (lower, lower_hz), (upper, upper_hz) in pairwise(measured.found_hz.items())
        if not upper / lower / _RATIO_MARGIN
        <= upper_hz / lower_hz
        <= (upper / lower) ** 2 * _RATIO_MARGIN
    ]
