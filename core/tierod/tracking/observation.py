"""What one record shows, whatever rod it came from."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import g

from tierod.modal import Harmonic, Mode, identify
from tierod.modal.record import MIN_SAMPLES

Quality = Literal["good", "flat", "clipped", "too_short"]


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
    """The unit vector that points up, in the sensor's three axes, if it feels gravity."""
    notes: tuple[str, ...] = ()
    version: int = 1


def examine(
    samples: ArrayLike, rate_hz: float, *, full_scale_ms2: float | None = None
) -> Observation:
    """Identify a record's modes, and judge whether its samples can be trusted."""
    table = np.asarray(samples, dtype=float)
    table = table.reshape(len(table), -1)
    duration_s = len(table) / rate_hz
    present = table[np.isfinite(table).all(axis=1)]
    if len(present) < MIN_SAMPLES:
        return Observation(quality="too_short", duration_s=duration_s, rate_hz=rate_hz)
    mean = present.mean(axis=0)
    size = float(np.linalg.norm(mean))
    quality: Quality = "good"
    if not np.ptp(present, axis=0).any():
        quality = "flat"
    elif full_scale_ms2 and (np.abs(present) >= 0.999 * full_scale_ms2).mean() > 0.001:
        quality = "clipped"
    found = identify(table, rate_hz)
    feels_gravity = len(mean) == 3 and abs(size / g - 1) < 0.2
    return Observation(
        modes=found.modes,
        harmonics=found.harmonics,
        quality=quality,
        duration_s=duration_s,
        rate_hz=rate_hz,
        rms_ms2=tuple(present.std(axis=0).tolist()),
        gravity=tuple((mean / size).tolist()) if feels_gravity else None,
        notes=found.notes,
    )
