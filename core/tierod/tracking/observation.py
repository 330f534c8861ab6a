"""What one record shows, whatever rod it came from."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import g

from tierod.errors import InputError
from tierod.modal import Harmonic, Mode, identify
from tierod.modal.record import MAX_CHANNELS
from tierod.modal.results import Reals
from tierod.tracking.activity import Activity, measure
from tierod.tracking.quality import Quality, judge

# Cheap sensors are off by a tenth of g.
_GRAVITY_TOLERANCE = 0.15


@dataclass(frozen=True)
class Observation:
    """All that tracking needs of a record, so that it can outlive the samples."""

    modes: tuple[Mode, ...] = ()
    harmonics: tuple[Harmonic, ...] = ()
    quality: Quality = "good"
    duration_s: float = 600.0
    rate_hz: float = 200.0
    rms_ms2: tuple[float, ...] = ()
    """Each channel's vibration about its mean."""
    gravity: tuple[float, ...] | None = None
    """The unit vector that points up, in the sensor's two or three axes, if it feels gravity."""
    activities: tuple[Activity, ...] = ()
    """One for each mode, or none where only the modes are known."""
    notes: tuple[str, ...] = ()
    version: int = 1


def examine(
    samples: ArrayLike, rate_hz: float, *, full_scale_ms2: float | None = None
) -> Observation:
    """Identify a record's modes, and judge whether its samples can be trusted.

    `samples` is one channel or samples by channels, in m/s², with NaN for what is missing.
    """
    if not 0 < rate_hz < math.inf:
        raise InputError(f"The sample rate must be a positive number of hertz, not {rate_hz}.")
    table = _as_table(samples)
    channels = [_present(column) for column in table.T]
    quality = judge(channels, full_scale_ms2)
    duration_s = len(table) / rate_hz
    if quality == "too_short":
        return Observation(quality=quality, duration_s=duration_s, rate_hz=rate_hz)

    found = identify(table, rate_hz)
    means = np.array([channel.mean() if len(channel) else 0.0 for channel in channels])
    return Observation(
        modes=found.modes,
        harmonics=found.harmonics,
        quality=quality,
        duration_s=duration_s,
        rate_hz=rate_hz,
        rms_ms2=tuple(float(channel.std()) if len(channel) else 0.0 for channel in channels),
        gravity=_gravity(means),
        activities=measure(_centred(table, means), rate_hz, found.modes, found.harmonics),
        notes=found.notes,
    )


def _as_table(samples: ArrayLike) -> Reals:
    try:
        table: Reals = np.ma.filled(np.ma.asarray(samples, dtype=float), np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"The samples are not a table of numbers: {error}") from error
    if table.ndim == 1:
        return table[:, np.newaxis]
    problem = f"The samples must be samples by channels, not of shape {table.shape}."
    if table.ndim != 2:
        raise InputError(problem)
    if table.shape[1] > max(len(table), MAX_CHANNELS):
        raise InputError(f"{problem} Is the array transposed?")
    return table


def _present(column: Reals) -> Reals:
    channel = np.ascontiguousarray(column)
    finite = np.isfinite(channel)
    return channel if finite.all() else channel[finite]


def _centred(table: Reals, means: Reals) -> Reals:
    """Channels by samples, from the first that is present to the last, with zeros in the gaps."""
    channels = np.empty(table.shape[::-1], np.float32)
    np.subtract(table.T, means[:, np.newaxis], out=channels, casting="same_kind")
    finite = np.isfinite(channels)
    if finite.all():
        return channels
    channels[~finite] = 0
    present = np.flatnonzero(finite.any(axis=0))
    return channels[:, present[0] : present[-1] + 1]


def _gravity(means: Reals) -> tuple[float, ...] | None:
    size = float(np.linalg.norm(means))
    if len(means) in (2, 3) and abs(size / g - 1) < _GRAVITY_TOLERANCE:
        return tuple((means / size).tolist())
    return None
