"""Which mode of the building each earlier one has become, across an event."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from tierod.events.tuning import COMPARISON
from tierod.modal import Mode, mac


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
