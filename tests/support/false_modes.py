"""Records that tempt an identification to invent modes: steady taps, held values, regular gaps.

Each tap's decay is written out in continuous time, so taps fall between samples. Nothing here
comes from tierod.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import signal

from tests.support.vibration import ambient
from tests.support.vibration_cases import Case


def log_uniform(rng, low, high, size=None):
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def beat(rng, duration_s, period_s=None, jitter=None, tick_tock=None, is_partial=None):
    """The times and strengths of taps. What is not given is drawn."""
    period_s = period_s or min(log_uniform(rng, 0.3, 10), duration_s / 6)
    if rng.random() < 0.3:
        period_s = max(round(2 * period_s) / 2, 0.3)
    count = int(duration_s / period_s) + 2
    times_s = period_s * (np.arange(count) + rng.random())
    errors_s = min(log_uniform(rng, 0.001, 0.05), 0.05 * period_s) * rng.standard_normal(count)
    jitter = jitter or rng.choice(["none", "each", "summed"])
    times_s += {"none": 0, "each": errors_s, "summed": np.cumsum(errors_s)}[jitter]
    strengths = 1 + rng.choice([0, 0.1, 0.5]) * rng.uniform(-1, 1, count)
    if rng.random() < 0.25 if tick_tock is None else tick_tock:
        strengths[::2] *= rng.choice([-1, 1]) * rng.uniform(0.3, 1)
        times_s[::2] += period_s * rng.uniform(0, 0.15)
    start_s, stop_s = 0, duration_s
    if rng.random() < 0.3 if is_partial is None else is_partial:
        length_s = duration_s * rng.uniform(0.15, 0.7)
        start_s = rng.uniform(0, duration_s - length_s)
        stop_s = start_s + length_s
    kept = (start_s < times_s) & (times_s < stop_s)
    return times_s[kept], strengths[kept]


def ringing(times_s, strengths, frequency_hz, damping, count, rate_hz, phase=0.0):
    """The sum of a decay from each tap, which starts with the tap's strength as its amplitude."""
    pole = 2 * np.pi * frequency_hz * complex(-damping, np.sqrt(1 - damping**2))
    firsts = np.ceil(times_s * rate_hz).astype(int)
    kicks = np.zeros(count + 1, complex)
    np.add.at(kicks, firsts, strengths * np.exp(pole * (firsts / rate_hz - times_s) + 1j * phase))
    return signal.lfilter([1], [1, -np.exp(pole / rate_hz)], kicks[:count]).imag


def _rod(rng, rate_hz):
    """Frequencies, dampings and shapes of the modes that the rate can show."""
    numbers = np.arange(1, rng.integers(3, 7))
    stiffening = rng.uniform(0.03, 0.3)
    frequencies = numbers * np.sqrt((1 + stiffening * numbers**2) / (1 + stiffening))
    frequencies *= rng.uniform(4, min(12, rate_hz / 8))
    frequencies = frequencies[frequencies < 0.42 * rate_hz]
    dampings = log_uniform(rng, 0.002, 0.01) * log_uniform(rng, 0.7, 1.4, len(frequencies))
    size = (len(frequencies), rng.choice([1, 1, 3, 5]))
    shapes = rng.choice([-1, 1], size) * rng.uniform(0.4, 1, size)
    return tuple(frequencies), tuple(dampings), shapes


def _shaken(rng, frequencies, dampings, duration_s, rate_hz):
    shake = partial(ambient, rng, duration_s=duration_s, rate_hz=rate_hz, derivative=0)
    return np.transpose(list(map(shake, frequencies, dampings)))


def tapped(rng, shaking=(0, 0), noise=(0.002, 0.2), duration_s=None, **options):
    """`shaking` and `noise` are ranges of RMS, where a tap starts each mode at about 1."""
    rate_hz = float(rng.choice([100, 100, 200, 200, 250, 1000]))
    duration_s = duration_s or float(rng.choice([30, 60, 60, 120, 600 if rate_hz < 250 else 60]))
    frequencies, dampings, shapes = _rod(rng, min(rate_hz, 250))
    taps = beat(rng, duration_s, **options)
    # A third are sampled as a good logger does it, through a filter that rings before each tap.
    finer = rng.choice([1, 1, 4])
    count, phase = round(duration_s * rate_hz), rng.choice([0, np.pi / 2])
    motion = np.transpose(
        [
            ringing(*taps, frequency, damping, finer * count, finer * rate_hz, phase)
            for frequency, damping in zip(frequencies, dampings, strict=True)
        ]
    )
    motion = signal.resample_poly(motion, 1, finer) * rng.uniform(0.5, 1.5, len(frequencies))
    if shaking[1]:
        level = log_uniform(rng, *shaking)
        motion += level * _shaken(rng, frequencies, dampings, duration_s, rate_hz)
    samples = motion @ shapes
    samples += log_uniform(rng, *noise) * rng.standard_normal(samples.shape)
    return Case(samples, rate_hz, frequencies, dampings, shapes)


def _ambient(rng, rate_hz):
    duration_s = float(rng.choice([40, 120, 300]))
    frequencies, dampings, shapes = _rod(rng, rate_hz)
    samples = _shaken(rng, frequencies, dampings, duration_s, rate_hz) @ shapes
    samples += log_uniform(rng, 0.01, 0.5) * rng.standard_normal(samples.shape)
    if rng.random() < 0.5:
        count = log_uniform(rng, 0.002, 0.3)
        samples = count * np.round(samples / count)
    return Case(samples + rng.choice([0, 981]), rate_hz, frequencies, dampings, shapes)


def held(rng, times=None):
    """A logger reads a slower sensor, whose clock drifts, and writes down its newest value."""
    case = _ambient(rng, float(rng.choice([50, 100])))
    times = times or rng.choice([rng.integers(2, 9), rng.uniform(1.1, 6), rng.uniform(1.003, 1.1)])
    reads = np.arange(int(times * (len(case.samples) - 3))) + rng.random()
    if rng.random() < 0.3:
        reads += 0.3 * np.sin(np.linspace(0, 5, len(reads))) + 0.05 * rng.random(len(reads)) + 0.3
    samples = case.samples[(reads / times).astype(int)]
    return replace(case, samples=samples, rate_hz=times * case.rate_hz)


def dropped(rng, fill=np.nan, in_windows=False):
    """One sample in every few is lost, or a stretch between each two windows."""
    case = _ambient(rng, float(rng.choice([100, 200])))
    every, lost = round(log_uniform(rng, 3, 50)), 1
    if in_windows:
        every = log_uniform(rng, 0.3, 10) * case.rate_hz
        lost = max(every * log_uniform(rng, 0.02, 0.5), 2)
    rows = np.arange(len(case.samples))
    is_lost = (rows + rng.integers(1000)) % every < lost
    if fill == "last":
        return replace(case, samples=case.samples[np.maximum.accumulate(rows * ~is_lost)])
    return replace(case, samples=np.where(is_lost[:, np.newaxis], fill, case.samples))


def looped(rng):
    """From some moment on, a logger writes its last buffer again and again."""
    case = _ambient(rng, float(rng.choice([100, 200])))
    rows, length = np.arange(len(case.samples)), round(rng.uniform(5, 15) * case.rate_hz)
    start = rng.choice([0, len(rows) // 4])
    rows[start:] = start + (rows[start:] - start) % length
    return replace(case, samples=case.samples[rows])


KINDS = {
    "exact taps": partial(tapped, jitter="none", tick_tock=False, is_partial=False),
    "jittered taps": partial(tapped, jitter="each", tick_tock=False, is_partial=False),
    "wandering taps": partial(tapped, jitter="summed", tick_tock=False, is_partial=False),
    "tick-tock": partial(tapped, tick_tock=True),
    "taps for a while": partial(tapped, is_partial=True),
    "taps over ambient": partial(tapped, shaking=(0.02, 0.5)),
    "taps under ambient": partial(tapped, shaking=(0.5, 5), noise=(0.05, 1.5)),
    "taps in noise": partial(tapped, noise=(0.2, 2)),
    "held values": held,
    "dropped, as NaN": dropped,
    "dropped, as zero": partial(dropped, fill=0.0),
    "dropped, as the last value": partial(dropped, fill="last"),
    "windows, NaN between": partial(dropped, in_windows=True),
    "windows, zeros between": partial(dropped, fill=0.0, in_windows=True),
    "windows, last value between": partial(dropped, fill="last", in_windows=True),
    "a loop": looped,
}


@dataclass
class Mistakes:
    """A reported mode is false unless it is the nearest to a true one, and close to it.

    Close is within 0.5% or two half-widths, which is about 1% of a force.
    """

    records: int = 0
    expected: int = 0
    missed: int = 0
    false: int = 0

    @property
    def share(self):
        """A false mode counts as much as a missed one, and a misplaced mode as both."""
        return (self.missed + self.false) / self.expected

    def add(self, case, modes):
        found = sum(
            any(abs(mode.frequency_hz / hz - 1) < max(0.005, 2 * damping) for mode in modes)
            for hz, damping in zip(case.frequencies_hz, case.dampings, strict=True)
        )
        self.records += 1
        self.expected += len(case.frequencies_hz)
        self.missed += len(case.frequencies_hz) - found
        self.false += len(modes) - found
