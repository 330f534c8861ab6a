"""How far a series has shifted beyond what the weather, and some of its companions, explain.

Only shifts over a few days are regressed on each other, never levels. So a companion's drift, its
new zero or its earlier step leaves no lasting trace in the comparison.
"""

from dataclasses import dataclass

import numpy as np

from tierod.trend.arrays import Flags, Floats
from tierod.trend.series import DAY_H
from tierod.trend.tuning import COMPANY

QUARTER_H = 6
DAY = DAY_H // QUARTER_H
"""Rows in a day. Each is a quarter's medians: the series, its weather, and then its companions."""
AFTER = 2 * DAY
BEFORE = 3 * DAY
FIRST_COMPANION = 5


def median(values: Floats) -> Floats:
    """Along the first axis, of what is not NaN. NumPy's own is slow, and warns of empty ones."""
    ordered, counts = np.sort(values, axis=0), np.isfinite(values).sum(axis=0)[None]
    middles = np.concatenate([np.maximum(counts - 1, 0) // 2, counts // 2])
    return np.asarray(np.take_along_axis(ordered, middles, axis=0).mean(axis=0))


def mean(values: Floats) -> Floats:
    """Along the first axis, of what is not NaN."""
    known = np.isfinite(values)
    counts = known.sum(axis=0)
    return np.asarray(np.where(known, values, 0).sum(axis=0) / np.where(counts, counts, np.nan))


@dataclass(frozen=True, eq=False)
class Fit:
    """The series' usual response to some columns, and the scatter of the shifts that it leaves."""

    columns: Flags
    slopes: Floats
    std: float

    def explained(self, shifts: Floats) -> Floats:
        return shifts[..., self.columns] @ self.slopes

    def unexplained(self, shifts: Floats) -> Floats:
        return np.asarray(shifts[..., 0] - self.explained(shifts))

    def std_at(self, shift: Floats) -> float:
        """No response is known exactly, so the more is explained the less sure is the rest."""
        return float(np.hypot(self.std, COMPANY.response_std * self.explained(shift)))


class Comparison:
    """Rows of medians, of which those before `learnt_until` teach the responses."""

    def __init__(self, rows: Floats, learnt_until: int) -> None:
        self.rows = rows
        padded = np.vstack([np.full((BEFORE + AFTER, rows.shape[1]), np.nan), rows])
        earlier = [padded[start : start + len(rows)] for start in range(0, BEFORE, DAY)]
        self._departures = (rows - mean(np.array(earlier)))[: max(learnt_until, 0)]
        self._fits: dict[tuple[int, bytes], Fit | None] = {}

    def usual(self, onset: int, rows: Flags | Floats) -> Floats:
        """What these rows would hold, going by the same quarters of the days before `onset`."""
        days = np.arange(onset - BEFORE, onset).reshape(-1, DAY)
        before = np.where((days >= 0)[..., None], self.rows[np.maximum(days, 0)], np.nan)
        return np.asarray(mean(before)[(rows - onset) % DAY])

    def shifts(self, onset: int, first: int, end: int) -> Floats:
        """Each row from `first` up to `end`, less its usual values before `onset`."""
        rows = np.arange(max(first, 0), end)
        return np.asarray(self.rows[rows] - self.usual(onset, rows))

    def companions(self, shift: Floats) -> list[int]:
        """The columns of those that have this shift, and enough of a past with the series."""
        shared = np.isfinite(self._departures + self._departures[:, :1]).sum(axis=0)
        usable = np.isfinite(shift) & (shared >= max(COMPANY.fewest_rows, shared[0] / 3))
        return [column for column in np.flatnonzero(usable).tolist() if column >= FIRST_COMPANION]

    def fit(self, companions: list[int], of: int = 0) -> Fit | None:
        """Column `of` against the weather and these companions. None with too short a past."""
        columns = np.zeros(self.rows.shape[1], bool)
        columns[[*range(1, FIRST_COMPANION), *companions]] = True
        key = (of, columns.tobytes())
        if key not in self._fits:
            self._fits[key] = _fit(self._departures[:, of], self._departures[:, columns], columns)
        return self._fits[key]


def _fit(own: Floats, others: Floats, columns: Flags) -> Fit | None:
    """A ridge regression with Huber's weights, so that a past step in any column counts little."""
    known = np.isfinite(own + others.sum(axis=1))
    count = int(known.sum())
    if count < COMPANY.fewest_rows:
        return None
    values, design = own[known], others[known]
    scales = np.sqrt((design**2).mean(axis=0)) + 1e-12
    design, weights = design / scales, np.ones(count)
    for _ in range(3):
        weighted = design.T * weights
        normal = weighted @ design + COMPANY.ridge_rows * np.eye(len(scales))
        slopes = np.linalg.solve(normal, weighted @ values)
        weights = _huber(values - design @ slopes)
    residuals = own - others @ (slopes / scales)
    days = mean(np.array([residuals[start : start - DAY] for start in range(DAY)]))
    days = days[np.isfinite(days)]
    squares = (days * _huber(days, COMPANY.clip_stds)) ** 2
    variance = max(squares.mean(), squares[-COMPANY.recent_days * DAY :].mean())
    return Fit(columns, slopes / scales, float(variance**0.5 * (1 + COMPANY.doubtful_rows / count)))


def _huber(residuals: Floats, stds: float = 2.0) -> Floats:
    sizes = np.abs(residuals) + 1e-300
    return np.asarray(np.minimum(stds * 1.4826 * np.sort(sizes)[len(sizes) // 2] / sizes, 1))
