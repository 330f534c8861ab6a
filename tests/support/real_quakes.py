"""Three real earthquakes at a bridge, from the reference data, as its sensors would send them."""

from functools import cache

import numpy as np

RATE_HZ = 100
RECORDS = ("short_and_strong", "missed_by_two", "weak_at_ground")
_DECK = {"west": [3], "east": [4]}
LAYOUTS = {
    "ground and deck": {"ground": [0, 1, 2], **_DECK},
    "ground x and deck": {"ground": [0], **_DECK},
    "deck alone": _DECK,
    "ground alone": {"ground": [0, 1, 2]},
    "ground x": {"ground": [0]},
    "ground y": {"ground": [1]},
    "ground z": {"ground": [2]},
}
"""Each sensor's columns."""


@cache
def _read(path):
    return np.loadtxt(path, delimiter=",", skiprows=1)[:, 1:]


def recorded(reference_data, record, layout, *, noise_ms2=1e-3, lead_s=60, tail_s=0, seed=0):
    """Each sensor's samples, with its noise before, during and after the record."""
    motion = _read(reference_data / "earthquakes" / f"{record}.csv")
    motion = np.pad(motion, ((round(lead_s * RATE_HZ), round(tail_s * RATE_HZ)), (0, 0)))
    samples = motion + noise_ms2 * np.random.default_rng(seed).standard_normal(motion.shape)
    return {sensor: samples[:, columns] for sensor, columns in LAYOUTS[layout].items()}
