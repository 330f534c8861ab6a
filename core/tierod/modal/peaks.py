"""Finds where a spectrum may hold modes, at every width, and parts it into bands to fit."""

from dataclasses import dataclass

import numpy as np

from tierod.modal.results import MAX_DAMPING, Reals

# The log-likelihood by which a window must stand above its higher flank to be worth a fit.
_MIN_EVIDENCE = 8.0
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
    lines = power.shape[1]
    found: list[Peak] = []
    cells, width = power, 1
    while cells.shape[1] >= 12:
        pairs = cells[:, :-1] + cells[:, 1:]
        if width == 1:
            # Narrower windows matter only where a line is wide beside a mode's damping.
            found += _stand_out(pairs[:, : min(lines, 8000)], width, 1.0)
        else:
            found += _stand_out(pairs, width, 1.0)
        if len(power) > 1 and width > 1:
            found += _stand_out(pairs.sum(axis=0, keepdims=True), width, 2.0)
        cells, width = pairs[:, ::2], 2 * width
    return _distinct(found)


def _stand_out(pairs: Reals, width: int, weight: float) -> list[Peak]:
    """The windows that are higher than their neighbours, and far higher than their flanks.

    `weight` is the number of independent values that each line is taken to hold.
    """
    if pairs.shape[1] < 12:
        return []
    count = 2 * width * weight
    fours = pairs[:, :-2] + pairs[:, 2:]
    flanks = np.maximum(fours[:, :-10], fours[:, 10:])
    windows = pairs[:, 6:-6]
    flanks *= np.float32(0.5)
    threshold = np.float32(_least_ratio(count))
    rows, columns = np.divmod(np.flatnonzero(windows > threshold * flanks), windows.shape[1])
    if not len(rows):
        return []
    heights = windows[rows, columns]
    tops = (heights >= pairs[rows, columns + 5]) & (heights > pairs[rows, columns + 7])
    tops &= columns + 7 > 0.7 / MAX_DAMPING
    floors = flanks[rows, columns][tops] + np.float32(1e-12)
    return [
        Peak((column + 7) * width - 0.5, width, (height - floor) / (2 * width), height / floor)
        for column, height, floor in zip(
            columns[tops].tolist(), heights[tops].tolist(), floors.tolist(), strict=True
        )
    ]


def _least_ratio(count: float) -> float:
    """Roughly the ratio at which a mean of `count` exponentials has the evidence needed."""
    share = _MIN_EVIDENCE / count
    return max(float(1 + (2.4 * share) ** 0.5 + 1.2 * share), _MIN_RATIO)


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
