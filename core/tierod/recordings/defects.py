"""Names what is wrong with the samples themselves: gaps, dead channels and clipping."""

from collections.abc import Sequence

import numpy as np

from tierod.recordings.contents import Reals
from tierod.tables.rows import quoted

_LEAST_CLIPPED = 5


def describe_gaps(samples: Reals, rate_hz: float) -> list[str]:
    missing = np.isnan(samples).any(axis=1)
    if not missing.any():
        return []
    edges = np.flatnonzero(np.diff(missing, prepend=False, append=False))
    starts, lengths = edges[::2], edges[1::2] - edges[::2]
    gaps = "a gap" if len(starts) == 1 else f"{len(starts):,} gaps, the longest"
    return [
        f"{lengths.sum():,} of {len(samples):,} samples are missing: {gaps} of "
        f"{lengths.max() / rate_hz:.4g} s, {starts[lengths.argmax()] / rate_hz:.6g} s in."
    ]


def find_clipping(samples: Reals, names: Sequence[str], notes: list[str]) -> float | None:
    """The sensor's full scale, if samples pile up at the record's greatest size."""
    peak, full_scale = 0.0, 0.0
    for name, column in zip(names, samples.T, strict=True):
        values = column[np.isfinite(column)]
        if not len(values):
            continue
        low, high = float(values.min()), float(values.max())
        peak = max(peak, -low, high)
        if low == high:
            notes.append(f"channel {quoted(name)} never changes. Is its sensor connected?")
            continue
        piles = {level: count for level in (low, high) if (count := _piled_at(values, level))}
        if piles:
            level = max(map(abs, piles))
            full_scale = max(full_scale, level)
            notes.append(
                f"channel {quoted(name)} is clipped at {level:.4g} m/s² "
                f"in {sum(piles.values()):,} samples."
            )
    return full_scale if full_scale > 0.98 * peak else None


def _piled_at(values: Reals, level: float) -> int:
    """How many samples lie at an extreme, if far more do than at the next value inwards.

    A coarse converter or a pure tone also repeats its extreme, but no more than its other values.
    """
    at_level = values == level
    count = int(np.count_nonzero(at_level))
    if count < _LEAST_CLIPPED or not (at_level[1:] & at_level[:-1]).any():
        return 0
    distances = np.abs(values[~at_level] - level)
    nearest = distances.min()
    coarse = distances.max() < 16 * nearest
    return 0 if coarse or count <= 3 * np.count_nonzero(distances == nearest) else count
