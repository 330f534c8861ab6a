"""When each sample was taken, and so the true sample rate, from when samples were read."""

from collections import deque
from dataclasses import dataclass

import numpy as np

_BIN_S = 2.0
_LEAST_READINGS_IN_BIN = 4
_FITTED_BINS = 150
_ANCHOR_BINS = 10
_LEAST_INTERVALS = 4
_SLIP_S = 0.1


@dataclass(frozen=True, slots=True)
class _Point:
    run: int
    index: int
    time_s: float


class Timebase:
    """A line through the promptest reading of every two seconds, over the last five minutes.

    A reading can be late but never early, so the promptest ones are nearly exact however busy the
    computer is. Unbroken runs of samples share the line's slope, and each has its own intercept.
    """

    def __init__(self, nominal_rate_hz: float) -> None:
        self.rate_hz = nominal_rate_hz
        self.is_measured = False
        self._points: deque[_Point] = deque(maxlen=_FITTED_BINS)
        self._run = 0
        self._anchor: _Point | None = None
        self._best: _Point | None = None
        self._bin_start_s = 0.0
        self._bin_readings = 0

    def observe(self, index: int, time_s: float) -> bool:
        """Note that this sample had been taken by this time.

        Returns False when the count has slipped against the clock: samples were lost unflagged.
        """
        point = _Point(self._run, index, time_s)
        if self._best is None:
            self._best, self._bin_start_s, self._bin_readings = point, time_s, 0
        self._best = min(self._best, point, key=self._lag_s)
        self._bin_readings += 1
        if time_s - self._bin_start_s < _BIN_S or self._bin_readings < _LEAST_READINGS_IN_BIN:
            return True

        best, self._best = self._best, None
        if self.is_measured and self._anchor is not None:
            slip_s = self._lag_s(best) - self._lag_s(self._anchor)
            if abs(slip_s) > _SLIP_S + 2 / self.rate_hz:
                return False
        self._points.append(best)
        self._fit()
        recent = [point for point in list(self._points)[-_ANCHOR_BINS:] if point.run == self._run]
        self._anchor = min(recent, key=self._lag_s)
        return True

    def begin_run(self) -> None:
        """An unknown number of samples was lost."""
        self._run += 1
        self._anchor = self._best = None

    def time_of(self, index: int) -> float | None:
        """None until something of this run has been observed."""
        known = self._anchor or self._best
        return None if known is None else known.time_s + (index - known.index) / self.rate_hz

    def _lag_s(self, point: _Point) -> float:
        return point.time_s - point.index / self.rate_hz

    def _fit(self) -> None:
        runs, indices, times_s = np.array([(p.run, p.index, p.time_s) for p in self._points]).T
        _, run_of, sizes = np.unique(runs, return_inverse=True, return_counts=True)
        if len(runs) - len(sizes) < _LEAST_INTERVALS:
            return
        indices -= (np.bincount(run_of, indices) / sizes)[run_of]
        times_s -= (np.bincount(run_of, times_s) / sizes)[run_of]
        self.rate_hz = float(indices @ indices / (indices @ times_s))
        self.is_measured = True
