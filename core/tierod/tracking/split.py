"""A first mode that shows as two was the sign of a cracked forge weld in Milan Cathedral."""

import numpy as np

from tierod.site.sensor_table import Mounting
from tierod.tracking.observation import Observation
from tierod.tracking.pattern import Pattern
from tierod.tracking.peaks import Peaks, peaks_of
from tierod.tracking.verdict import Verdict

_WIDEST = 0.08
_LEAST_LEVEL = 0.3
_LEAST_TWIN_LEVEL = 0.1
_DAMPING_FACTOR = 3.0
_SAME_PLANE = 0.7


def is_split(
    observation: Observation, mounting: Mounting, pattern: Pattern, verdict: Verdict
) -> bool:
    """Whether two like peaks stand where the first mode should, and no twin explains them.

    With several axes a twin moves in the other plane. With one, it takes a higher mode that
    stands alone to show that the sensor doesn't feel that plane.
    """
    if not verdict.places:
        return False
    peaks = peaks_of(observation, mounting)
    by_place = {int(place): peak for peak, place in enumerate(peaks.indices)}
    first, *higher = (
        by_place.get(place) if place is not None else None for place in verdict.places
    )
    if first is None:
        expected = pattern.at(pattern.logs, pattern.pitch(verdict.force_n))[0]
        near = np.abs(peaks.logs - expected) < _WIDEST / 2
        if not near.any():
            return False
        first = int((peaks.odds * near).argmax())
    if not _has_companion(peaks, first, _LEAST_LEVEL):
        return False
    found = [peak for peak in higher if peak is not None]
    if not found:
        return peaks.upright is not None
    return not any(_has_companion(peaks, peak, _LEAST_TWIN_LEVEL) for peak in found)


def _has_companion(peaks: Peaks, peak: int, least_level: float) -> bool:
    companions = (
        (np.abs(peaks.logs - peaks.logs[peak]) < _WIDEST)
        & (np.abs(peaks.log_levels - peaks.log_levels[peak]) < -np.log(least_level))
        & (np.abs(peaks.log_dampings - peaks.log_dampings[peak]) < np.log(_DAMPING_FACTOR))
        & ((peaks.directions @ peaks.directions[peak]) ** 2 > _SAME_PLANE)
    )
    return bool(companions.sum() > 1)
