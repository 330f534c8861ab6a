"""Records of a faint rod, drawn line by line from their spectrum, with the rod as finite elements.

A mode's height r is that of its spectral peak above the floor, as a share of the floor.
"""

from datetime import UTC, datetime, timedelta
from functools import cache

import numpy as np
from scipy import fft

from tests.support.rods import rod_table
from tierod.analysis import assess, examine
from tierod.simulation import SIBENIK_6BC
from tierod.site.sensor_table import Mounting

RATE_HZ = 200
FLOOR = (25e-6 * 9.81) ** 2
"""An ADXL355's, in (m/s²)²/Hz."""
CLEAR = 100
FORCE_KN = SIBENIK_6BC.force_n / 1e3
TABLE = rod_table(SIBENIK_6BC)
START = datetime(2026, 1, 15, 20, tzinfo=UTC)
_LOADS = np.linspace(0.2, 2.6, 25)


@cache
def _table_hz():
    rods = (SIBENIK_6BC.with_force(load * SIBENIK_6BC.force_n) for load in _LOADS)
    return np.array([rod.frequencies_hz(4) for rod in rods])


def rod_modes(r, load=1.0, misfits=1.0):
    """Four of (frequency, damping, height). `r` is one height, or one for each mode."""
    hz = np.array([np.interp(load, _LOADS, column) for column in _table_hz().T]) * misfits
    return [(each, 0.004, height) for each, height in zip(hz, np.broadcast_to(r, 4), strict=True)]


def building_modes(r):
    return [(2.9, 0.02, r), (4.4, 0.02, r)]


def density(hz, modes, colour_hz=0.0):
    """Over the white floor. Below `colour_hz` the floor rises as 1/f."""
    total = 1 + colour_hz / np.maximum(hz, 0.1)
    for natural_hz, damping, r in modes:
        ratio = (hz / natural_hz) ** 2
        total += r * 4 * damping**2 * ratio / ((1 - ratio) ** 2 + 4 * damping**2 * ratio)
    return total


def samples(random, modes=(), tones=(), *, seconds=600, colour_hz=0.0):
    """`tones` are pairs of a frequency and a power, in lines of the floor."""
    count = seconds * RATE_HZ
    hz = fft.rfftfreq(count, 1 / RATE_HZ)
    lines = random.standard_normal(2 * len(hz)).view(complex)
    signal = fft.irfft(lines * np.sqrt(density(hz, modes, colour_hz) * FLOOR * RATE_HZ * count / 4))
    for tone_hz, power in tones:
        phases = 2 * np.pi * (tone_hz * np.arange(count) / RATE_HZ + random.random())
        signal += np.sqrt(2 * power * FLOOR / seconds) * np.sin(phases)
    return signal


def seen(random, modes=(), tones=(), **options):
    return examine(samples(random, modes, tones, **options), RATE_HZ)


class Watch:
    """One rod's records, assessed one after another."""

    def __init__(self, table=TABLE, state=None, time=START):
        self.table, self.state, self.time = table, state, time

    def __call__(self, observation, mounting=None, **options):
        result, self.state = assess(
            observation, self.table, mounting or Mounting(), self.time, self.state, **options
        )
        self.time += timedelta(seconds=observation.duration_s)
        return result

    def copy(self):
        return Watch(self.table, self.state, self.time)
