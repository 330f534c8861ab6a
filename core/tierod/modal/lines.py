"""A record's Fourier transform at full resolution, with its steady tones taken out."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from tierod.modal.record import Record
from tierod.modal.results import Complexes, Harmonic, Reals
from tierod.modal.tones import remove_tones


@dataclass(frozen=True)
class Lines:
    """Channels by frequency lines. Each channel is divided by its floor, so that all weigh alike.

    They come from `count` samples. Positions and widths along the spectrum are counted in lines,
    each `step_hz` wide.
    """

    values: Complexes
    power: Reals
    floors: Reals
    count: int
    step_hz: float
    tones: tuple[Harmonic, ...]


def transform(record: Record) -> Lines:
    # Trimming to a fast length, unlike padding, leaves the lines independent of each other.
    count = fft.prev_fast_len(record.channels.shape[1])
    step_hz = record.rate_hz / count
    values = fft.rfft(record.channels[:, :count])
    values[:, 0] = 0

    glimpse = np.sort(np.abs(values[:, 1 :: count // 1024 + 1]), axis=1)
    floors = np.maximum(glimpse[:, glimpse.shape[1] // 2], np.float32(1e-4))
    values *= (1 / floors)[:, np.newaxis]
    power = np.abs(values)
    power *= power

    tones = remove_tones(values, power, count)
    harmonics = tuple(Harmonic(line * step_hz, snr) for line, snr in tones)
    return Lines(values, power, floors, count, step_hz, harmonics)
