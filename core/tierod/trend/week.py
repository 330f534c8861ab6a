"""The hours of the week at which a series is disturbed time and again, as by heating or the sun."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from tierod.trend.arrays import Floats
from tierod.trend.series import DAY_H
from tierod.trend.tuning import TREND

_SLOT_H = 3
_SLOTS = 7 * DAY_H // _SLOT_H


@dataclass(frozen=True, eq=False)
class Week:
    """For each slot of hours, its last deviation, and the square of what recurs each week."""

    last: Floats = field(default_factory=lambda: np.zeros(_SLOTS))
    squares: Floats = field(default_factory=lambda: np.zeros(_SLOTS))
    excess: Floats = field(default_factory=lambda: np.zeros(_SLOTS))

    def variances(self, first_hour: int, count: int) -> Floats:
        """What each of these hours has in addition to the noise of all."""
        return self.excess[_slots(first_hour + np.arange(count))]

    def after(self, first_hour: int, residuals: Floats) -> Self:
        """Take in a block. What happens only once, such as a step, leaves no mark."""
        known = np.flatnonzero(np.isfinite(residuals))
        if not len(known):
            return self
        slots = _slots(first_hour + known)
        counts = np.bincount(slots, minlength=_SLOTS)
        sums = np.bincount(slots, residuals[known] - np.median(residuals[known]), _SLOTS)
        now = np.where(counts > 0, sums / np.maximum(counts, 1), self.last)
        repeated = np.minimum(now**2, self.last**2) * (now * self.last > 0)
        rates = np.where(repeated > self.squares, *TREND.weekly_rates) * (counts > 0)
        squares = self.squares + rates * (repeated - self.squares)
        usual = TREND.weekly_margin * np.median(squares[now != 0]) if now.any() else 0.0
        return replace(self, last=now, squares=squares, excess=np.maximum(squares - usual, 0))


def _slots(hours: NDArray[np.intp]) -> NDArray[np.intp]:
    return hours // _SLOT_H % _SLOTS
