"""Records of many kinds, each with its truth."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import fft, signal

from tests.support.vibration import (
    DAMPING,
    FREQUENCIES_HZ,
    RATE_HZ,
    ambient,
    respond,
    standard_record,
    string_shapes,
)


@dataclass(frozen=True)
class Case:
    samples: np.ndarray
    rate_hz: float = RATE_HZ
    frequencies_hz: tuple = FREQUENCIES_HZ
    dampings: tuple = (DAMPING,) * 3
    shapes: np.ndarray | None = None


def standard(rng, channels=1, **options):
    return Case(standard_record(rng, channels, **options), shapes=string_shapes(channels))


def structure(rng, channels=None, shared_forces=False, coloured=False):
    """Any rate, 2 to 12 modes with 0.1–5% damping, and displacement, velocity or acceleration.

    It is made in the frequency domain, from the continuous oscillator's response.
    """
    rate_hz = float(rng.choice([20, 50, 100, 128, 256, 500, 1000]))
    count = int(rng.integers(20_000, 100_000))
    channels = channels or int(rng.choice([1, 1, 2, 3, 4, 6, 12]))
    typical_damping = _log_uniform(rng, 0.0015, 0.035)
    steps = 1 + np.maximum(rng.uniform(0.08, 0.7, rng.integers(2, 13)), 12 * typical_damping)
    frequencies = rate_hz * rng.uniform(0.15, 0.42) / np.cumprod(steps)[::-1] * steps[0]
    frequencies = frequencies[frequencies > 300 * rate_hz / count]
    dampings = typical_damping * _log_uniform(rng, 0.67, 1.43, len(frequencies))

    size = fft.next_fast_len(2 * count)
    ratios = fft.rfftfreq(size, 1 / rate_hz) / frequencies[:, np.newaxis]
    responses = ratios ** rng.integers(3) / (1 - ratios**2 + 2j * dampings[:, np.newaxis] * ratios)
    forces = fft.rfft(rng.standard_normal((1 if shared_forces else len(frequencies), size)))
    motion = fft.irfft(responses * forces, size)[:, :count]
    motion *= _log_uniform(rng, 0.6, 1.6, (len(motion), 1)) / motion.std(axis=1, keepdims=True)
    shapes = rng.standard_normal((len(motion), channels))
    shapes /= np.abs(shapes).max(axis=1, keepdims=True)
    noise = rng.standard_normal((count, channels))
    if coloured:
        noise = colour(rng, noise)
    samples = motion.T @ shapes + _log_uniform(rng, 0.02, 0.5) * noise
    return Case(samples, rate_hz, tuple(frequencies), tuple(dampings), shapes)


def colour(rng, noise):
    """Pink, brown, blue or low-passed noise of the same RMS."""
    if rng.random() < 0.3:
        lowpass = signal.butter(rng.choice([2, 4, 8]), rng.uniform(0.2, 0.9), output="sos")
        coloured = signal.sosfilt(lowpass, noise, axis=0)
    else:
        slope = np.arange(1, len(noise) + 2)[:, np.newaxis] ** rng.choice([-1.0, -0.5, 0.5])
        coloured = fft.irfft(fft.rfft(noise, 2 * len(noise), axis=0) * slope, axis=0)[: len(noise)]
    return coloured / coloured.std(axis=0)


def close_pair(rng, separation, shapes):
    frequencies = (6.94, 6.94 * (1 + separation), 17.25)
    samples = standard_record(rng, 1, frequencies, shapes)
    return Case(samples, frequencies_hz=frequencies, shapes=np.array(shapes))


def oscillators(rng, frequencies_hz, damping, duration_s, rate_hz=RATE_HZ):
    samples = standard_record(
        rng, 1, frequencies_hz, damping=damping, duration_s=duration_s, rate_hz=rate_hz
    )
    return Case(samples, rate_hz, tuple(frequencies_hz), (damping,) * len(frequencies_hz))


def warming(rng):
    """Every frequency falls by 0.4% during the record."""
    samples = signal.resample_poly(standard_record(rng, noise=0, duration_s=601)[:, 0], 8, 1)
    time = np.linspace(0, 1, 120_000)
    samples = samples[np.rint(960_000 * (1.002 * time - 0.002 * time**2)).astype(int)]
    return Case(samples + 0.3 * rng.standard_normal(len(samples)))


def taps(rng, count=1, duration_s=60, channels=1, noise=0.01, start_s=None, damping=DAMPING):
    """Free decays from rest, the first of them at `start_s` if that is given."""
    force = np.zeros(round(duration_s * RATE_HZ))
    times = (np.arange(count) + rng.uniform(0.02, 0.5, count)) * len(force) / count
    if start_s is not None:
        times[0] = start_s * RATE_HZ
    force[times.astype(int)] = rng.uniform(0.5, 1.5, count)
    motion = np.transpose([respond(force, frequency, damping) for frequency in FREQUENCIES_HZ])
    samples = motion @ string_shapes(channels)
    samples += noise * rng.standard_normal(samples.shape)
    return Case(samples, dampings=(damping,) * 3, shapes=string_shapes(channels))


def tapped_pair(rng):
    """One blow sets two modes beating, 2% apart."""
    frequencies = (17.25, 17.6)
    force = signal.unit_impulse(6000, rng.integers(100, 2000))
    motion = sum(rng.uniform(0.5, 1) * respond(force, frequency) for frequency in frequencies)
    return Case(motion + 0.02 * rng.standard_normal(6000), frequencies_hz=frequencies)


def knocks(rng, channels=1):
    """Five blows on the structure, each far above the ambient vibration."""
    struck = taps(rng, 5, 600, channels, noise=0).samples
    return Case(standard_record(rng, channels) + _log_uniform(rng, 1, 30) * struck)


def one_force(rng):
    """One force drives every mode, and little noise hides the antiresonances between them."""
    force = rng.standard_normal(126_000)
    motion = sum(rng.choice([-1, 1]) * respond(force, frequency) for frequency in FREQUENCIES_HZ)
    return Case(motion[6000:] + 0.01 * rng.standard_normal(120_000))


def rattles(rng):
    """Broadband bursts at the sensor, which don't excite the structure."""
    samples = standard_record(rng)
    for start in rng.integers(0, len(samples) - 400, 6):
        length = rng.choice([1, 10, 40, 400])
        fading = np.exp(-3 * np.arange(length) / length) * rng.standard_normal(length)
        samples[start : start + length, 0] += _log_uniform(rng, 20, 300) * fading
    return Case(samples)


def traffic(rng):
    """The excitation is up to 30 times as strong for a few spells."""
    level = np.ones(120_000)
    for start in rng.integers(0, len(level), 5):
        level[start : start + rng.integers(600, 4000)] = _log_uniform(rng, 3, 30)
    forces = level * rng.standard_normal((3, len(level)))
    motion = sum(map(respond, forces, FREQUENCIES_HZ))
    return Case(motion + 0.1 * rng.standard_normal(len(level)))


def with_tones(rng, kind, channels=1):
    """Three tones of up to ten times a mode's RMS, the first within 1–5% of a mode."""
    samples = standard_record(rng, channels)
    time = np.arange(len(samples)) / RATE_HZ
    beside = rng.choice(FREQUENCIES_HZ) * (1 + rng.choice([-1, 1]) * rng.uniform(0.01, 0.05))
    for frequency in (beside, rng.uniform(20, 30), 50.0):
        phase = 2 * np.pi * frequency * time + rng.uniform(0, 2 * np.pi)
        since = time - rng.uniform(0, 450)
        if kind == "wandering":
            drift = signal.lfilter([1], [1, -0.9999], rng.standard_normal(len(time)))
            phase += 2 * np.pi * np.cumsum(4e-4 * frequency * drift / drift.std()) / RATE_HZ
        envelope = {
            "organ": (since > 0) & (since < rng.uniform(10, 150)),
            "bell": (since > 0) * np.exp(-2e-4 * np.pi * frequency * np.abs(since)),
        }.get(kind, 1)
        tone = _log_uniform(rng, 0.3, 10) * 2**0.5 * envelope * np.sin(phase)
        samples += np.outer(tone, rng.uniform(0.3, 1, channels))
    return Case(samples)


def tune(rng):
    """Some minutes of pedal notes, each 1 to 8 s long, on seven pipes."""
    samples = standard_record(rng)[:, 0]
    pipes_hz = 16.35 * 2 ** (rng.choice(np.setdiff1d(range(24), [1, 12]), 7, replace=False) / 12)
    start, size = rng.integers(40_000), _log_uniform(rng, 1, 10)
    for count in rng.choice([200, 400, 800, 1600], rng.integers(15, 50)):
        phase = 2 * np.pi * (rng.choice(pipes_hz) * np.arange(count) / RATE_HZ + rng.random())
        envelope = signal.windows.tukey(count, 40 / count)
        samples[start : start + count] += size * envelope * np.sin(phase)
        start += count
    return Case(samples)


def tolling(rng):
    """A bell with three partials is struck 3 to 12 times, 2 to 25 s apart."""
    samples = standard_record(rng)[:, 0]
    times_s = rng.uniform(0, 300) + _log_uniform(rng, 2, 25) * np.arange(rng.integers(3, 13))
    blows = np.zeros(len(samples))
    blows[(RATE_HZ * (times_s + rng.uniform(0, 0.1, len(times_s)))).astype(int)] = 1
    for frequency in rng.uniform(36, 44) * np.array([1, 1.52, 2.03]):
        partial_ = respond(blows, frequency, _log_uniform(rng, 1e-4, 5e-4))
        samples += _log_uniform(rng, 0.3, 3) * partial_
    return Case(samples)


def sweeping(rng):
    """A fan's speed rises by up to 1% during the record."""
    samples = standard_record(rng)[:, 0]
    speeds = 1 + rng.uniform(0.002, 0.01) * np.linspace(0, 1, len(samples))
    phase = 2 * np.pi * rng.uniform(20, 30) * np.cumsum(speeds) / RATE_HZ
    return Case(samples + _log_uniform(rng, 0.5, 10) * np.sin(phase))


def gaps(rng, count, length):
    samples = standard_record(rng)
    for start in rng.integers(0, len(samples), count):
        samples[start : start + length] = np.nan
    return Case(samples)


def clipped(rng):
    samples = standard_record(rng)
    return Case(np.clip(samples, *np.quantile(samples, [0.025, 0.975])))


def drifting(rng):
    """Gravity, a warming sensor and a sudden tilt."""
    samples = standard_record(rng)[:, 0]
    time = np.linspace(0, 1, len(samples))
    return Case(9810 + samples + 200 * np.exp(-3 * time) + 50 * (time > rng.random()))


def on_a_building(rng):
    """A rod's modes, with a broad mode of the building close under the second."""
    building = (2.3, 16.0)
    samples = standard_record(rng)[:, 0] + sum(ambient(rng, f, 0.02) for f in building)
    return Case(samples, RATE_HZ, FREQUENCIES_HZ + building, (DAMPING,) * 3 + (0.02,) * 2)


def twins_on_a_building(rng):
    """Three axes see a mode in each plane, 2% apart, on the skirts of two building modes."""
    frequencies, dampings = (9.54, 9.73, 7.8, 10.3), (0.005, 0.005, 0.03, 0.03)
    shapes = np.array([[0, 1, 0.4], [0, -0.4, 1], *rng.uniform(-1, 1, (2, 3))])
    motion = np.transpose(list(map(partial(ambient, rng), frequencies, dampings)))
    samples = motion @ shapes + 0.3 * rng.standard_normal((len(motion), 3))
    return Case(samples, RATE_HZ, frequencies, dampings, shapes)


def noise_alone(rng, channels=None, coloured=False):
    shape = (rng.choice([600, 6000, 30_000, 120_000]), channels or rng.choice([1, 1, 3, 5]))
    noise = rng.standard_normal(shape)
    return Case(colour(rng, noise) if coloured else noise, RATE_HZ, (), ())


def quantised_noise(rng):
    case = noise_alone(rng)
    return replace(case, samples=np.round(_log_uniform(rng, 0.2, 2) * case.samples))


def _log_uniform(rng, low, high, size=None):
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


CASES = {
    "standard": standard,
    "standard, 5 channels": partial(standard, channels=5),
    "30 s": partial(standard, duration_s=30),
    "30 s, 3 channels": partial(standard, channels=3, duration_s=30),
    "no noise": partial(standard, channels=4, noise=0),
    "noise 5 times a mode": partial(standard, noise=5),
    "one force, little noise": one_force,
    "any structure": structure,
    "any structure, one force": partial(structure, shared_forces=True),
    "any structure, coloured noise": partial(structure, coloured=True),
    "any structure, 32 channels": partial(structure, channels=32),
    "pair 2% apart": partial(close_pair, separation=0.02, shapes=[[1], [1], [1]]),
    "pair 1% apart": partial(close_pair, separation=0.01, shapes=[[1], [1], [1]]),
    "pair 0.2% apart, 2 channels": partial(
        close_pair, separation=0.002, shapes=[[1, 0.5], [-0.2, 1], [1, 0.5]]
    ),
    "on a building": on_a_building,
    "twins on a building": twins_on_a_building,
    "40 modes": partial(
        oscillators, frequencies_hz=np.linspace(3, 95, 40), damping=0.003, duration_s=600
    ),
    "5% damping": partial(oscillators, frequencies_hz=FREQUENCIES_HZ, damping=0.05, duration_s=600),
    "0.1% damping, 60 s": partial(
        oscillators, frequencies_hz=FREQUENCIES_HZ, damping=0.001, duration_s=60
    ),
    "a tower, 60 s": partial(
        oscillators, frequencies_hz=(0.62, 1.31, 3.32), damping=0.015, duration_s=60, rate_hz=50
    ),
    "2 kHz, 60 s": partial(
        oscillators, frequencies_hz=FREQUENCIES_HZ, damping=DAMPING, duration_s=60, rate_hz=2000
    ),
    "warming": warming,
    "one tap, no noise": partial(taps, channels=3, noise=0),
    "one tap": taps,
    "one tap, 10 s": partial(taps, duration_s=10, start_s=0),
    "one tap, cut short": partial(taps, duration_s=20, start_s=8, damping=0.001),
    "one tap, noisy": partial(taps, noise=1),
    "five taps, 4 channels": partial(taps, count=5, channels=4),
    "one tap, pair 2% apart": tapped_pair,
    "knocks": knocks,
    "rattles": rattles,
    "traffic": traffic,
    "steady tones": partial(with_tones, kind="steady"),
    "steady tones, 3 channels": partial(with_tones, kind="steady", channels=3),
    "wandering tones": partial(with_tones, kind="wandering"),
    "organ": partial(with_tones, kind="organ"),
    "bells": partial(with_tones, kind="bell"),
    "a tune": tune,
    "a tolling bell": tolling,
    "a sweeping fan": sweeping,
    "many short gaps": partial(gaps, count=600, length=20),
    "long gaps": partial(gaps, count=3, length=12_000),
    "clipped": clipped,
    "drift and a step": drifting,
    "white noise": noise_alone,
    "coloured noise": partial(noise_alone, coloured=True),
    "quantised noise": quantised_noise,
}
