"""Rods and modes of the building, before an event and after it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from tierod.events.tuning import COMPARISON
from tierod.modal import Mode, mac


@dataclass(frozen=True)
class RodComparison:
    """`changed` is a size beyond the margin. With no size the rod is unknown, for `reason`."""

    rod: str
    before_kn: float | None = None
    after_kn: float | None = None
    size_percent: float | None = None
    margin_percent: float | None = None
    changed: bool = False
    reason: str = ""


@dataclass(frozen=True)
class ModeComparison:
    """As `RodComparison`, for a mode of the building as one sensor feels it."""

    mode: str
    sensor: str
    before_hz: float | None = None
    after_hz: float | None = None
    size_percent: float | None = None
    margin_percent: float | None = None
    changed: bool = False
    reason: str = ""


@dataclass(frozen=True)
class Comparison:
    """Every rod that has a sensor, and every mode. `notes` say how far it can be trusted."""

    rods: tuple[RodComparison, ...] = ()
    modes: tuple[ModeComparison, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def texts(self) -> list[str]:
        """Every reason and note."""
        reasons = [rod.reason for rod in self.rods] + [mode.reason for mode in self.modes]
        return [*filter(None, reasons), *self.notes]

    @property
    def changed_rods(self) -> list[str]:
        return [each.rod for each in self.rods if each.changed]

    @property
    def changed_modes(self) -> list[str]:
        return [each.mode for each in self.modes if each.changed]

    @property
    def unknown_rods(self) -> list[str]:
        return [each.rod for each in self.rods if each.size_percent is None]


def judge_change(
    before: float, after: float, *, std: float = 0.0, weather: float = 0.0
) -> tuple[float, float, bool]:
    """A change's size and margin in percent, and whether it is beyond that margin.

    `std` is the difference's standard deviation, and `weather` the most that the weather may
    have done in between, both in the unit of the values.
    """
    size_percent = 100 * (after / before - 1)
    margin = COMPARISON.margin_stds * std + weather
    margin_percent = max(100 * margin / before, COMPARISON.min_change_percent)
    return size_percent, margin_percent, abs(size_percent) > margin_percent


def successors(before: Sequence[Mode], after: Sequence[Mode]) -> list[Mode | None]:
    """What each mode has become: the nearest of like shape and damping, one to one."""
    gains = np.zeros((len(before), len(after)))
    for row, old in enumerate(before):
        for column, new in enumerate(after):
            step = math.log(new.frequency_hz / old.frequency_hz)
            if -COMPARISON.furthest_fall < step < COMPARISON.furthest_rise and _is_alike(old, new):
                # Steep, so that a mode which has stayed put is never taken from its own past.
                gains[row, column] = 1 / (abs(step) + 0.01)
    rows, columns = linear_sum_assignment(gains, maximize=True)
    pairs = {int(row): int(column) for row, column in zip(rows, columns, strict=True)}
    return [
        after[pairs[row]] if row in pairs and gains[row, pairs[row]] else None
        for row in range(len(before))
    ]


def _is_alike(old: Mode, new: Mode) -> bool:
    low, high = sorted([old.damping_ratio, new.damping_ratio])
    has_shapes = len(old.shape) == len(new.shape) > 1
    return high <= COMPARISON.damping_factor * low and (
        not has_shapes or mac(old.shape, new.shape) >= COMPARISON.same_shape
    )
