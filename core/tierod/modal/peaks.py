"""Finds where a spectrum may hold modes, at every width, and parts it into bands to fit."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special

from tierod.modal.results import MIN_DAMPING, Reals

# Further up the spectrum, a cell is narrower than any mode.
_MAX_CELLS = round(1 / MIN_DAMPING)
_CHANCE = 1e-4
_MIN_RATIO = 1.6
_MAX_PEAKS = 120
# Peaks within this many of their summed half-widths share a band.
_NEAR = 4.0
_MAX_PEAKS_IN_BAND = 6


@dataclass(frozen=True)
class Peak:
    """A window of lines, and its mean power above its flanks, absolute and as a ratio."""

    centre: float
    half_width: float
    excess: float
    ratio: float


@dataclass(frozen=True)
class Band:
    """The lines from `start` up to `stop`, and the peaks in them."""

    start: int
    stop: int
    peaks: tuple[Peak, ...]


def find_bands(power: Reals) -> list[Band]:
    """Bands around the peaks of `power`, which is channels by lines."""
    groups = _grouped(sorted(_find_peaks(power), key=lambda peak: peak.centre))
    bands = []
    for index, group in enumerate(groups):
        start = min(peak.centre - _reach(peak) for peak in group)
        stop = max(peak.centre + _reach(peak) for peak in group)
        if index > 0:
            start = max(start, _border(groups[index - 1][-1], group[0]))
        if index + 1 < len(groups):
            stop = min(stop, _border(group[-1], groups[index + 1][0]))
        bands.append(Band(max(int(start), 2), min(int(stop), power.shape[1] - 1), tuple(group)))
    return bands


def _find_peaks(power: Reals) -> list[Peak]:
    """Compare windows of two cells with their flanks, doubling the cells' width each time."""
    found: list[Peak] = []
    cells, width = power, 1
    while cells.shape[1] >= 16:
        found += _stand_out(cells[:, :_MAX_CELLS], width)
        cells, width = cells[:, :-1:2] + cells[:, 1::2], 2 * width
    return _distinct(found)


def _stand_out(cells: Reals, width: int) -> list[Peak]:
    """The windows that are higher than their neighbours, and far higher than both flanks."""
    pairs = cells[:, :-1] + cells[:, 1:]
    fours = pairs[:, :-2] + pairs[:, 2:]
    flanks = np.maximum(fours[:, :-10], fours[:, 10:])
    windows = pairs[:, 6:-6]
    hits = np.flatnonzero(windows > _least_ratio(width, len(cells)) / 2 * flanks)

    highest: dict[int, Peak] = {}
    for hit in hits.tolist():
        row, column = divmod(hit, windows.shape[1])
        before, height, after = pairs[row, column + 5 : column + 8].tolist()
        if before <= height > after:
            floor = flanks.item(hit) / 2 + 1e-12
            excess = (height - floor) / (2 * width)
            if column not in highest or excess > highest[column].excess:
                highest[column] = Peak((column + 7) * width - 0.5, width, excess, height / floor)
    return list(highest.values())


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


def _grouped(peaks: list[Peak]) -> list[list[Peak]]:
    """Part peaks at their widest separation, until each group is a few that are near."""
    if len(peaks) < 2:
        return [peaks] if peaks else []
    separations = [
        min(
            (above.centre - below.centre) / (above.half_width + below.half_width + 2)
            for below in peaks[max(cut - 3, 0) : cut]
            for above in peaks[cut : cut + 3]
        )
        for cut in range(1, len(peaks))
    ]
    widest = max(separations)
    if widest < _NEAR and len(peaks) <= _MAX_PEAKS_IN_BAND:
        return [peaks]
    cut = separations.index(widest) + 1
    return _grouped(peaks[:cut]) + _grouped(peaks[cut:])


def _reach(peak: Peak) -> float:
    """How far a peak's skirts are worth fitting: they place it, until they sink into the floor."""
    half_widths = 40 if peak.ratio > 6 else 16
    return min(half_widths * peak.half_width + 24, 0.6 * peak.centre)


def _border(below: Peak, above: Peak) -> float:
    """Where the skirts of two peaks cross, kept well clear of both."""
    skirts = [peak.excess**0.5 * peak.half_width for peak in (below, above)]
    share = min(max(skirts[0] / (skirts[0] + skirts[1]), 0.35), 0.65)
    return float(below.centre + share * (above.centre - below.centre))
