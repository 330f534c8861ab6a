"""Turns down the stretches of a record that passing traffic or a gust makes loud."""

from dataclasses import replace

import numpy as np
from scipy import fft, ndimage

from tierod.modal.record import Record
from tierod.modal.results import Reals

_BLOCK = 128
# A burst lasts for most of this many blocks. A tap is shorter, and is left as it is.
_SUSTAINED = 5
_LOUD = 3.0


def level_bursts(record: Record) -> Record | None:
    """The record with its bursts brought down to the usual level, or None if it has none.

    Every second of ambient vibration says as much about the modes as any other, but a spectrum
    weighs it by its power. Loudness is judged by the floor between the peaks, which follows the
    excitation and not the modes' own swell and decay.
    """
    channels, count = record.channels.shape
    blocks = record.channels[:, : count // _BLOCK * _BLOCK].reshape(channels, -1, _BLOCK)
    if blocks.shape[1] < 8 * _SUSTAINED:
        return None
    window = np.hanning(_BLOCK).astype(np.float32)
    # Looking at some blocks of two channels is enough to notice a burst.
    glimpse = blocks[:: channels // 2 + 1, :: _SUSTAINED - 1]
    if not (_loudness(glimpse * window) > _LOUD).any():
        return None
    loudness = ndimage.median_filter(_loudness(blocks * window), _SUSTAINED, mode="mirror")
    if not (loudness > _LOUD).any():
        return None

    loudness = ndimage.maximum_filter1d(loudness, 3)
    gains = ndimage.uniform_filter1d(np.maximum(loudness / 1.5, 1) ** -0.5, 3)
    centres = _BLOCK * (np.arange(len(gains)) + 0.5)
    gain = np.interp(np.arange(count), centres, gains).astype(np.float32)
    return replace(record, channels=record.channels * gain)


def _loudness(blocks: Reals) -> Reals:
    """The geometric mean of each block's spectrum, over that of the median block."""
    levels = 2 * np.log(np.abs(fft.rfft(blocks)[..., 2:]) + np.float32(1e-6)).mean(axis=(0, 2))
    loudness: Reals = np.exp(levels - np.median(levels))
    return loudness
