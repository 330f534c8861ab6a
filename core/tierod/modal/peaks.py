"""Finds where a spectrum may hold modes, at every width."""

import math
from bisect import bisect
from dataclasses import dataclass
from functools import cache
from itertools import accumulate

import numpy as np
from scipy import special

from tierod.modal.results import MIN_DAMPING, Reals

# Further up the spectrum, a cell is narrower than any mode.
_MAX_CELLS = round(1 / MIN_DAMPING)
_CHANCE = 1e-4
_MIN_RATIO = 1.6
_MIN_EVIDENCE = 13.0
_FLOOR_CELLS = 64
_MAX_PEAKS = 120


@dataclass(frozen=True)
class Peak:
    """A window of lines, and its mean power above its flanks, absolute and as a ratio."""

    centre: float
    half_width: float
    excess: float
    ratio: float


def find_peaks(power: Reals) -> list[Peak]:
    """Compare windows of two cells with their flanks, doubling the cells' width each time."""
    levels = [power]
    while levels[-1].shape[1] >= 32:
        levels.append(levels[-1][:, :-1:2] + levels[-1][:, 1::2])
    levels = [level[:, :_MAX_CELLS] for level in levels]

    # All levels are searched as one row, and a window must keep its flanks within its level.
    cells = np.concatenate(levels, axis=1)
    starts = [0, *accumulate(level.shape[1] for level in levels)]
    pairs = cells[:, :-1] + cells[:, 1:]
    fours = pairs[:, :-2] + pairs[:, 2:]
    bars = np.maximum(fours[:, :-10], fours[:, 10:])
    least_ratios = [_least_ratio(1 << level, len(power)) / 2 for level in range(len(levels))]
    bars *= np.array(least_ratios, np.float32).repeat(np.diff(starts))[6:-7]
    rows, columns = np.divmod(np.flatnonzero(pairs[:, 6:-6] > bars), bars.shape[1])
    columns += 6
    heights = pairs[rows, columns]
    tops = (pairs[rows, columns - 1] <= heights) & (heights > pairs[rows, columns + 1])

    found = []
    for row, column in zip(rows[tops].tolist(), columns[tops].tolist(), strict=True):
        level = bisect(starts, column) - 1
        cell, width = column - starts[level], 1 << level
        if 6 <= cell < levels[level].shape[1] - 7:
            height = pairs.item(row, column)
            floor = max(fours.item(row, column - 6), fours.item(row, column + 4)) / 2 + 1e-12
            excess = (height - floor) / (2 * width)
            peak = Peak((cell + 1) * width - 0.5, width, excess, height / floor)
            found.append((peak, levels[level][row], cell))
    peaks = _distinct([peak for peak, row, cell in found if _is_promising(peak, row, cell)])
    return sorted(peaks, key=lambda peak: peak.centre)


def _is_promising(peak: Peak, cells: Reals, cell: int) -> bool:
    """Whether a window stands out from a wider floor too, and not just from two low flanks."""
    lines = 2 * peak.half_width
    if evidence(lines, peak.ratio) > 6 * _MIN_EVIDENCE:
        return True
    below = cells[max(cell - _FLOOR_CELLS, 0) : cell - 2].tolist()
    above = cells[cell + 4 : cell + _FLOOR_CELLS + 2].tolist()
    floor = min(sum(below) / len(below), sum(above) / len(above)) + 1e-12
    ratio = (cells.item(cell) + cells.item(cell + 1)) / (2 * floor)
    return evidence(lines, ratio) > _MIN_EVIDENCE


def evidence(lines: float, ratio: float) -> float:
    """The log-likelihood ratio for so many lines' mean being this far above their density."""
    return lines * (ratio - 1 - math.log(ratio)) if ratio > 1 else 0.0


@cache
def _least_ratio(width: int, channels: int) -> float:
    """The ratio of a window to its flanks that noise seldom reaches: a quantile of Fisher's F."""
    return max(float(special.fdtri(4 * width, 16 * width, 1 - _CHANCE / channels)), _MIN_RATIO)


def _distinct(peaks: list[Peak]) -> list[Peak]:
    """Keep each peak once, at the width where a matched filter responds most."""
    kept: list[Peak] = []
    for peak in sorted(peaks, key=lambda peak: -peak.excess * peak.half_width**0.5):
        if not any(_is_same(peak, other) for other in kept):
            kept.append(peak)
        if len(kept) == _MAX_PEAKS:
            break
    return kept


def _is_same(peak: Peak, stronger: Peak) -> bool:
    distance = abs(peak.centre - stronger.centre)
    if peak.half_width >= stronger.half_width:
        # A wider window may hold a broad mode as well, and then it has far more energy.
        is_larger = peak.excess * peak.half_width > 4 * stronger.excess * stronger.half_width
        return distance <= 1.5 * peak.half_width and not is_larger
    return distance <= stronger.half_width and peak.excess < 3 * stronger.excess
