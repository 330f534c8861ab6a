"""Records of the usual size, made to be as costly to identify as they can be."""

from functools import partial

import numpy as np
from scipy import fft, signal

from tests.support.vibration import DURATION_S, RATE_HZ, SIX_MODES_HZ, respond, standard_record

COUNT = round(DURATION_S * RATE_HZ)
TIME_S = np.arange(COUNT) / RATE_HZ


def usual(rng, channels):
    return standard_record(rng, channels, SIX_MODES_HZ)


def looped(rng, channels, length, noise=0):
    samples = usual(rng, channels)[np.arange(COUNT) % length]
    return samples + noise * rng.standard_normal(samples.shape)


def with_wave(rng, channels, wave):
    return usual(rng, channels) + 10 * np.outer(wave(), rng.uniform(0.3, 1, channels))


def resonances(rng, channels, count, half_width_hz):
    """Peaks at random, each with a shape of its own. Narrow ones are tones that wander."""
    frequencies_hz = fft.rfftfreq(COUNT, 1 / RATE_HZ).astype(np.float32)
    responses = half_width_hz / (frequencies_hz[:3000] - frequencies_hz[1500] - 1j * half_width_hz)
    lines = np.zeros((channels, len(frequencies_hz)), complex)
    for start in rng.integers(0, len(frequencies_hz) - 3000, count):
        motion = responses * rng.standard_normal(6000).view(complex)
        lines[:, start : start + 3000] += np.outer(rng.standard_normal(channels), motion)
    samples = fft.irfft(lines).T
    return samples / samples.std() + 0.05 * rng.standard_normal(samples.shape)


def tones(rng, channels, count):
    lines = np.zeros((channels, COUNT + 1), complex)
    lines[:, rng.integers(1000, COUNT, count)] = COUNT * rng.standard_normal((channels, count))
    return usual(rng, channels) + fft.irfft(lines)[:, :COUNT].T


def driven(rng, channels, force):
    motion = np.transpose([respond(force, frequency) for frequency in SIX_MODES_HZ])
    noise = 0.02 * rng.standard_normal((COUNT, channels))
    return motion @ rng.standard_normal((len(SIX_MODES_HZ), channels)) + noise


def steady_taps(rng, channels, every):
    return driven(rng, channels, np.arange(COUNT) % every == 0)


def bursts(rng, channels, count, length):
    samples = usual(rng, channels)
    for start in rng.integers(0, COUNT - length, count):
        samples[start : start + length] += 200 * rng.standard_normal((length, channels))
    return samples


def gaps(rng, channels, count, length):
    samples = usual(rng, channels)
    for start in rng.integers(0, COUNT, count):
        samples[start : start + length] = np.nan
    return samples


def quantised(rng, channels, step):
    return step * np.round(usual(rng, channels) / step)


COSTLY = {
    **{f"a loop of {n}": partial(looped, length=n) for n in (37, 256, 2000, 12_345, 50_000)},
    "a loop of 2000 in noise": partial(looped, length=2000, noise=0.3),
    "a comb": partial(with_wave, wave=lambda: 10.0 * (np.arange(COUNT) % 333 == 0)),
    "a square wave": partial(with_wave, wave=lambda: signal.square(2 * np.pi * 0.37 * TIME_S)),
    "one chirp": partial(with_wave, wave=lambda: signal.chirp(TIME_S, 1, DURATION_S, 95)),
    "a chirp every 7 s": partial(with_wave, wave=lambda: signal.chirp(TIME_S % 7, 1, 7, 95)),
    "a tone on and off": partial(with_wave, wave=lambda: np.sin(150 * TIME_S) * (TIME_S % 9 < 2)),
    "300 tones": partial(tones, count=300),
    "300 wandering tones": partial(resonances, count=300, half_width_hz=0.003),
    "100 resonances": partial(resonances, count=100, half_width_hz=0.03),
    "400 resonances": partial(resonances, count=400, half_width_hz=0.02),
    "3 heavy bursts": partial(bursts, count=3, length=400),
    "40 heavy bursts": partial(bursts, count=40, length=40),
    "a tap every second": partial(steady_taps, every=200),
    "a tap every 20 s": partial(steady_taps, every=4001),
    "20,000 short gaps": partial(gaps, count=20_000, length=2),
    "60 long gaps": partial(gaps, count=60, length=1000),
    "a few counts": partial(quantised, step=4),
    "seldom a count": partial(quantised, step=12),
    "a third clipped": lambda rng, channels: np.clip(usual(rng, channels), -2, 2),
}
