"""Checks samples, and makes them fit for a Fourier transform."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tierod.errors import InputError
from tierod.modal.repair import bridge_gaps, find_spikes
from tierod.modal.results import Reals

MIN_SAMPLES = 128
MAX_CHANNELS = 256

_ROWS_PER_COPY = 8192


@dataclass(frozen=True)
class Record:
    """Channels by samples in single precision: centred, without gaps, and of about unit size.

    Only the channels that vary are here. `live` marks them among those that were given, and
    `scales` restores their units.
    """

    channels: Reals
    rate_hz: float
    scales: Reals
    live: NDArray[np.bool_]
    notes: tuple[str, ...]

    @property
    def is_empty(self) -> bool:
        return self.channels.size == 0

    def restore(self, shape: NDArray[np.inexact]) -> NDArray[np.complex128]:
        """A shape over `channels`, in the units and the order of the samples that were given."""
        restored = np.zeros(len(self.live), complex)
        restored[self.live] = shape * (self.scales / self.scales.max())
        return restored


def prepare(samples: ArrayLike, rate_hz: float) -> Record:
    if not (math.isfinite(rate_hz) and rate_hz > 0):
        raise InputError(f"The sample rate must be a positive number of hertz, not {rate_hz}.")
    table = _checked(samples)
    notes: list[str] = []
    channels, scales = _centred(table)
    missing = ~np.isfinite(channels)
    live = scales > 0

    if missing.any():
        live &= missing.sum(axis=1) <= len(table) - MIN_SAMPLES
    if not live.any():
        note = "The record is flat, or nearly all of it is missing."
        return Record(np.empty((0, 0), np.float32), rate_hz, scales[live], live, (note,))
    if not live.all():
        numbers = ", ".join(str(index + 1) for index in np.flatnonzero(~live))
        notes.append(f"Flat or empty channels were left out: {numbers}.")
        channels, missing, scales = channels[live], missing[live], scales[live]

    if missing.any():
        notes.append(f"{100 * missing.mean():.2g}% of the samples are missing.")
        present = np.flatnonzero(~missing.all(axis=0))
        span = slice(present[0], present[-1] + 1)
        channels, missing = channels[:, span], missing[:, span]

    spikes = sum(_mend(channel, gaps) for channel, gaps in zip(channels, missing, strict=True))
    if spikes:
        notes.append(f"Spikes were left out: {spikes} of {channels.size} samples.")
    return Record(channels, float(rate_hz), scales, live, tuple(notes))


def _checked(samples: ArrayLike) -> NDArray[np.number]:
    try:
        table = np.asarray(samples)
        if np.ma.isMaskedArray(samples):
            table = np.where(np.ma.getmaskarray(samples), np.nan, table)
        if table.dtype.kind == "O":
            table = table.astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"The samples are not a table of numbers: {error}") from error
    if table.dtype.kind not in "fiu":
        raise InputError(f"The samples must be real numbers, not {table.dtype}.")
    if table.ndim == 1:
        table = table[:, np.newaxis]
    if table.ndim != 2 or table.shape[1] == 0:
        raise InputError(f"The samples must be samples by channels, not of shape {table.shape}.")

    count, channels = table.shape
    if channels > count and channels >= MIN_SAMPLES:
        raise InputError(
            f"The array has {count} samples of {channels} channels. Is it transposed? "
            "Give samples by channels."
        )
    if count < MIN_SAMPLES:
        raise InputError(f"{count} samples are too few: identification needs {MIN_SAMPLES}.")
    if channels > MAX_CHANNELS:
        raise InputError(f"{channels} channels are too many: the limit is {MAX_CHANNELS}.")
    return table


def _centred(table: NDArray[np.number]) -> tuple[Reals, Reals]:
    """Each channel less its offset and over its scale, and those scales: 0 for a flat channel.

    The offset goes before the precision does, or gravity would swallow the vibration.
    """
    glimpse = table[:: len(table) // 256 + 1].astype(float)
    offsets, scales = np.zeros((2, table.shape[1]))
    for index, values in enumerate(glimpse.T):
        if not np.isfinite(values).all() or values.min() == values.max():
            values = table[:, index].astype(float)
            values = values[np.isfinite(values)]
        if len(values) and values.min() < values.max():
            offsets[index] = values.mean()
            scales[index] = np.abs(values - offsets[index]).mean()

    gains = 1 / np.where(scales > 0, scales, 1)
    channels = np.empty(table.shape[::-1], np.float32)
    with np.errstate(over="ignore"):
        for start in range(0, len(table), _ROWS_PER_COPY):
            rows = slice(start, start + _ROWS_PER_COPY)
            block = table[rows].T.astype(float, order="C")
            block -= offsets[:, np.newaxis]
            block *= gains[:, np.newaxis]
            channels[:, rows] = block
    return channels, scales


def _mend(channel: Reals, missing: NDArray[np.bool_]) -> int:
    """Remove a channel's spikes, drift and gaps in place, and count the spikes' samples."""
    if missing.any():
        present = np.flatnonzero(~missing)
        channel[missing] = np.interp(np.flatnonzero(missing), present, channel[present])
    spikes = find_spikes(channel)
    if len(spikes):
        missing[spikes] = True
        present = np.flatnonzero(~missing)
        channel[spikes] = np.interp(spikes, present, channel[present])

    # The transform joins the record's ends, and a step between them would leak into every line.
    end = max(len(channel) // 50, 16)
    first, last = channel[:end].mean(), channel[-end:].mean()
    if abs(last - first) > 0.5:
        channel -= np.linspace(first, last, len(channel), dtype=np.float32)

    if missing.any():
        bridge_gaps(channel, missing)
    return len(spikes)
