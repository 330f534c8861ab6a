"""Finds glitches in a channel, and bridges the samples that are missing from it."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft, linalg

from tierod.modal.results import Reals

_BLOCK = 64
_SPIKE_RATIO = 6.0
_ORDER = 64
_PASSES = 3
_UNKNOWNS_PER_SOLVE = 8192


def find_spikes(channel: Reals) -> NDArray[np.intp]:
    """Samples far above all that comes before and after them.

    A knock that sets the structure ringing is no spike: its decay is evidence of the modes.
    """
    none = np.empty(0, np.intp)
    if len(channel) < 8 * _BLOCK or max(channel.max(), -channel.min()) < 2 * _SPIKE_RATIO:
        return none
    blocks = np.pad(channel, (0, -len(channel) % _BLOCK), mode="edge").reshape(-1, _BLOCK)
    middles = np.median(blocks[:, ::4], axis=1, keepdims=True)
    excursions = np.abs(blocks - middles)
    heights = excursions.max(axis=1)

    # The second highest of the four neighbours, since a spike may straddle two blocks.
    padded = np.pad(heights, 2, mode="reflect")
    neighbours = np.sort([padded[:-4], padded[1:-3], padded[3:-1], padded[4:]], axis=0)[-2]
    neighbours = np.maximum(neighbours, np.median(heights))
    spiked = (heights > _SPIKE_RATIO * neighbours) & (neighbours > 0)
    outliers = spiked[:, np.newaxis] & (excursions > 2 * neighbours[:, np.newaxis])
    outliers[outliers.sum(axis=1) > _BLOCK // 4] = False
    return np.flatnonzero(outliers.ravel()[: len(channel)])


def bridge_gaps(channel: Reals, missing: NDArray[np.bool_]) -> None:
    """Fill gaps in place with their expected values under an autoregressive model.

    Zeros would give each mode side bands, and widen its peak. Here the modes ring on into a
    gap, as if only their excitation had paused.
    """
    unknown = np.flatnonzero(missing)
    order = min(_ORDER, (len(channel) - len(unknown)) // 8)
    channel -= channel[~missing].mean()
    channel[unknown] = 0
    for _ in range(_PASSES):
        precision = _precision(channel, order)
        if precision is None:
            return
        kernel = np.concatenate([precision[:0:-1], precision])
        for start in range(0, len(unknown), _UNKNOWNS_PER_SOLVE):
            _fill(channel, unknown[start : start + _UNKNOWNS_PER_SOLVE], kernel)


def _precision(channel: Reals, order: int) -> Reals | None:
    """One row of the inverse covariance of the Yule–Walker model, from its diagonal outwards."""
    size = fft.next_fast_len(len(channel) + order, real=True)
    covariance = fft.irfft(np.abs(fft.rfft(channel.astype(float), size)) ** 2, size)[: order + 1]
    if covariance[0] == 0:
        return None
    covariance[0] *= 1 + 1e-7
    whitener = np.append(1, -linalg.solve_toeplitz(covariance[:-1], covariance[1:]))
    return np.correlate(whitener, whitener, "full")[order:]


def _fill(channel: Reals, unknown: NDArray[np.intp], kernel: Reals) -> None:
    order = len(kernel) // 2
    channel[unknown] = 0
    start = max(unknown[0] - order, 0)
    stretch = np.pad(channel[start : unknown[-1] + order + 1], order)
    pull = np.convolve(stretch, kernel, "valid")[unknown - start]

    by_distance = np.append(kernel[order:], 0)
    bands = np.zeros((min(order + 1, len(unknown)), len(unknown)))
    for offset, band in enumerate(bands):
        distances = unknown[offset:] - unknown[: len(unknown) - offset]
        band[: len(distances)] = by_distance[np.minimum(distances, order + 1)]
    factor = linalg.cholesky_banded(bands, lower=True, overwrite_ab=True)
    channel[unknown] = linalg.cho_solve_banded((factor, True), -pull)
