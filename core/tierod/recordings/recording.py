"""A record of acceleration, whatever file it came from."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from tierod.reasons import Reason


@dataclass(frozen=True, eq=False)
class Recording:
    """Evenly spaced samples of acceleration."""

    samples: NDArray[np.float64]
    """Samples by channels, in m/s². A missing value is NaN, and a gap is rows of them."""
    rate_hz: float
    channels: tuple[str, ...]
    start: datetime | None = None
    """The time of the first sample, always with a zone."""
    notes: tuple[Reason, ...] = ()
    """What was assumed, left out or mended in reading, to be shown to the user."""
    full_scale_ms2: float | None = None
    """The size at which the sensor saturates, if the file states it or the samples show it."""
    unit_known: bool = True
    """False when nothing gave the unit: frequencies hold, but amplitudes may be off by a factor."""
    name: str | None = None
    """Its file's name, for messages and for the record of a calibration."""
    temperature_c: float | None = None
    """The mean of its temperature column, if it has one."""

    @property
    def duration_s(self) -> float:
        return len(self.samples) / self.rate_hz
