"""Vibration with known modes, made by filtering in time. It shares nothing with tierod.modal."""

import numpy as np
from scipy import signal

RATE_HZ = 200.0
DURATION_S = 600.0
DAMPING = 0.004
FREQUENCIES_HZ = (6.94, 17.25, 32.36)
# A longer rod's modes, and the first three with their twins in the other plane.
SIX_MODES_HZ = (4.3, 9.9, 17.9, 28.9, 43.0, 60.3)
TWIN_MODES_HZ = (6.94, 7.3, 17.25, 18.4, 32.36, 35.0)
NOISE = 0.3


def respond(force, frequency_hz, damping=DAMPING, rate_hz=RATE_HZ, derivative=2):
    """An oscillator's response to a force, of unit RMS. Its poles are exact at any rate."""
    pole = np.exp(2 * np.pi * frequency_hz / rate_hz * (-damping + 1j * np.sqrt(1 - damping**2)))
    response = signal.lfilter(np.poly([1] * derivative), np.poly([pole, pole.conjugate()]), force)
    return response / response.std()


def ambient(rng, frequency_hz, damping=DAMPING, duration_s=DURATION_S, rate_hz=RATE_HZ, **options):
    """One mode under white noise, already in its steady state."""
    settling = round(3 * rate_hz / (2 * np.pi * frequency_hz * damping))
    force = rng.standard_normal(settling + round(duration_s * rate_hz))
    return respond(force, frequency_hz, damping, rate_hz, **options)[settling:]


def string_shapes(channels, modes=3):
    """Modes by channels. A single channel sees every mode at full size."""
    if channels == 1:
        return np.ones((modes, 1))
    positions = np.linspace(0.13, 0.8, channels)
    return np.sin(np.pi * np.outer(np.arange(1, modes + 1), positions))


def standard_record(
    seed, channels=1, frequencies_hz=FREQUENCIES_HZ, shapes=None, noise=NOISE, **options
):
    """By default 600 s at 200 Hz: three modes with 0.4% damping, and noise of 30% of each."""
    rng = np.random.default_rng(seed)
    if shapes is None:
        shapes = string_shapes(channels, len(frequencies_hz))
    motion = np.transpose([ambient(rng, frequency, **options) for frequency in frequencies_hz])
    samples = motion @ np.asarray(shapes, float)
    return samples + noise * rng.standard_normal(samples.shape)


def limit_hz(frequency_hz, damping=DAMPING, duration_s=DURATION_S):
    """The least standard deviation that any estimate from ambient vibration can have."""
    return frequency_hz * np.sqrt(damping / (2 * np.pi * frequency_hz * duration_s))


def nearest(modes, frequency_hz):
    return min(modes, key=lambda mode: abs(mode.frequency_hz - frequency_hz))
