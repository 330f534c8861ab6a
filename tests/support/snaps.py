"""Records of a rod that snaps or is only knocked, beside a neighbour and in a moving building."""

import numpy as np

from tierod.constants import GRAVITY_MS2
from tierod.simulation import SIBENIK_6BC, Scene, simulate
from tierod.simulation.scene import Resonance

RATE_HZ = 200
LEVEL_MS2 = 3e-3


def record(seed, rod=1.0, building=1.0, *, force=1.0, seconds=600, beam=SIBENIK_6BC, **more):
    """`rod` and `building` scale their usual levels, and `force` the rod's calibrated force."""
    scene = Scene(
        beam.with_force(force * beam.force_n),
        mode_rms_ms2=(rod * LEVEL_MS2,) * 3,
        resonances=tuple(Resonance(hz, building * LEVEL_MS2) for hz in (2.9, 4.4)),
        gravity=True,
        **more,
    )
    return simulate(scene, seconds, RATE_HZ, seed)


def snapped(before, after, at_s, peak_g=1.5):
    """`before` until the snap and `after` from then on, with a jolt on the last axis."""
    at = round(at_s * RATE_HZ)
    samples = np.vstack([before[:at], after[at:]])
    times_s = np.arange(len(samples) - at) / RATE_HZ
    samples[at:, -1] += peak_g * GRAVITY_MS2 * np.exp(-8 * times_s) * np.cos(190 * times_s)
    return samples
