"""Bounds the work of fitting, so that no record can hold up a worker that many rods share."""

from collections.abc import Iterator
from contextlib import contextmanager

# Work is counted in values computed, and each step costs as much again as this many would.
_OVERHEAD = 6000
# Enough for 40 modes on one channel, and some 50 times what a rod's six take (simulation).
_USUAL = 20_000_000
_USUAL_LINES = 300_000
_BAND_SHARE = 0.6


class _SpentError(Exception):
    pass


class Budget:
    """The work left for a spectrum. It is counted and not timed, so every machine agrees.

    A spectrum of more lines than five channels have in ten minutes gets more, in proportion.
    """

    def __init__(self, lines: int) -> None:
        self._total = self._left = _USUAL * max(lines / _USUAL_LINES, 1)
        self._reserve = 0.0
        self.unfitted_bands = 0

    @contextmanager
    def for_one_band(self) -> Iterator[None]:
        """Abandon the block if it needs over its share: half a fit would give false modes."""
        self._reserve = max(self._left - _BAND_SHARE * self._total, 0)
        try:
            yield
        except _SpentError:
            self.unfitted_bands += 1

    def spend(self, values: int) -> None:
        """Pay for a step before taking it."""
        if self._left - values - _OVERHEAD < self._reserve:
            raise _SpentError
        self._left -= values + _OVERHEAD
