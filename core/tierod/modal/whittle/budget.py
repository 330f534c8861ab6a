"""Bounds the work of fitting, so that no record can hold up a worker that many rods share."""

# Work is counted in values computed, and each step costs as much again as this many would.
_OVERHEAD = 8000
# About 0.1 s: twice what 40 modes take, and 30 times a rod's six (simulation).
_USUAL = 28_000_000
_USUAL_LINES = 300_000
# Most bands need far less than an equal share, so each may take several.
_SHARES = 2.5
_LEAST_SHARE = 0.2


class OverspentError(Exception):
    """A step would cost more than is left. It never leaves the method."""


class Budget:
    """The work left for a spectrum. It is counted and not timed, so every machine agrees.

    A spectrum of more lines than five channels have in ten minutes gets more, in proportion.
    """

    def __init__(self, lines: int) -> None:
        self.left = _USUAL * max(lines / _USUAL_LINES, 1)
        self.fell_short = False
        self._for_others = 0.0

    def start_band(self, bands_left: int) -> None:
        # Even the last band keeps some back, to finish the model that it has.
        share = max(_SHARES / (bands_left + _SHARES + 1), _LEAST_SHARE)
        self._for_others = self.left * (1 - share)

    def allows_a_try(self) -> bool:
        """Whether the band has enough of its share left to try on. A refusal is noted."""
        is_allowed = self.left > self._for_others
        self.fell_short |= not is_allowed
        return is_allowed

    def spend(self, values: int, steps: int = 1) -> None:
        """Pay for work before doing it."""
        cost = values + steps * _OVERHEAD
        if cost > self.left:
            self.fell_short = True
            raise OverspentError
        self.left -= cost
