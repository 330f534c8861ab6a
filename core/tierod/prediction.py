"""What is new in each sample: the part of it that the samples before it don't predict."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Reals = NDArray[np.floating[Any]]

_MAX_ROWS = 4000
_GOLDEN = (5**0.5 - 1) / 2
_ORDER = 12
_MAX_SAMPLES = 30_000
_MAX_CHANNELS = 4
# Standard errors that chance does not reach.
_BEYOND_CHANCE = 5.0


def innovations(channel: Reals, order: int) -> Reals:
    """The errors of a least-squares linear prediction. The first `order` of them are zero."""
    windows = sliding_window_view(channel, order + 1)
    if len(windows) > _MAX_ROWS:
        # An irregular stride, which no beat keeps step with.
        windows = windows[(np.arange(_MAX_ROWS) * _GOLDEN % 1 * len(windows)).astype(int)]
    rows = windows.astype(float)
    products = rows.T @ rows
    products.flat[:: order + 2] += 1e-9 * products[0, 0] + 1e-30
    weights = np.linalg.solve(products[:-1, :-1], products[:-1, -1])
    errors = np.correlate(channel, np.append(-weights, 1), "valid")
    return np.concatenate([np.zeros(order), errors])


def skips_before(samples: Reals, rows: NDArray[np.intp]) -> bool:
    """Whether the motion jumps on to these rows of samples by channels, as after a lost sample.

    A prediction that was fitted to them then fails on the other rows, and the reverse.
    """
    samples = samples[:_MAX_SAMPLES, :_MAX_CHANNELS]
    is_marked = np.isin(np.arange(_ORDER, len(samples)), rows)
    counts = np.array([is_marked.sum(), (~is_marked).sum()])
    if counts.min() < 3:
        return False
    for column in samples.T[np.isfinite(samples).all(axis=0)]:
        windows = sliding_window_view(column - column.mean(), _ORDER + 1)
        past, now = windows[:, :-1], windows[:, -1]
        errors = now - past @ np.linalg.lstsq(past[~is_marked], now[~is_marked])[0]
        marked, others = (np.mean(errors[each] ** 2) + 1e-300 for each in (is_marked, ~is_marked))
        by_chance = _BEYOND_CHANCE * np.sqrt(2 * (1 / counts).sum()) + 3 * _ORDER / counts[1]
        if np.log(marked / others) > by_chance:
            return True
    return False
