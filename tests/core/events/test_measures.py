import numpy as np
import pytest

from tierod.events.comparison import judge_change
from tierod.events.motion import extremes, measure_peaks
from tierod.events.succession import successors
from tierod.modal import Mode
from tierod.recordings import Recording

RATE_HZ = 200


def burst(frequency_hz=2.0, peak_ms2=1.0):
    """A sine under a slow bell curve, on a tilted sensor. Its velocity is a / ω."""
    times_s = np.arange(100 * RATE_HZ) / RATE_HZ - 40
    wave = np.cos(2 * np.pi * frequency_hz * times_s) * np.exp(-((times_s / 8) ** 2))
    noise = np.random.default_rng(0).normal(0, 1e-3, (len(wave), 2))
    return np.outer(wave, [peak_ms2, 0.3]) + np.array([0.4, 9.8]) + noise


def peaks(samples, **fields):
    return measure_peaks(Recording(samples, RATE_HZ, ("x", "z"), **fields), 20, 60)


@pytest.mark.parametrize("frequency_hz", [0.5, 2, 10])
def test_peaks_of_a_sine_are_its_amplitude_and_that_over_omega(frequency_hz):
    found = peaks(burst(frequency_hz))
    assert found.acceleration_ms2 == pytest.approx(1, rel=0.01)
    assert found.velocity_m_s == pytest.approx(1 / (2 * np.pi * frequency_hz), rel=0.02)
    assert (found.clipped, found.gaps) == (False, False)


def test_gap_in_the_shaking_leaves_no_velocity():
    samples = burst()
    samples[41 * RATE_HZ : 43 * RATE_HZ] = np.nan
    assert (peaks(samples).gaps, peaks(samples).velocity_m_s) == (True, None)
    assert peaks(samples * np.nan) is None


def test_clipping_is_seen_with_or_without_a_stated_range():
    assert peaks(burst(), full_scale_ms2=10.1).clipped
    assert peaks(np.minimum(burst(), [1.3, 20])).clipped
    assert not peaks(np.round(burst(2.03, 0.05) / 0.02) * 0.02).clipped


def test_outline_keeps_a_single_spike_and_marks_gaps():
    samples = np.zeros((1001, 1))
    samples[[333, 1000], 0], samples[500:700] = (7, -3), np.nan
    step, lows, highs = extremes(samples, 10)
    assert (step, len(lows), np.nanmax(highs), lows[-1, 0]) == (101, 10, 7, -3)
    assert np.isnan(highs[5, 0])


def test_change_counts_only_beyond_scatter_and_weather():
    assert judge_change(100, 97) == (pytest.approx(-3), 2, True)
    assert judge_change(100, 97, std=0.5, weather=1.5) == (pytest.approx(-3), 3.5, False)


def test_modes_are_followed_by_shape_and_a_missing_one_takes_no_neighbour():
    def mode(hz, shape=(1.0, 0.0)):
        return Mode(hz, 0.01, 0.02, shape, 100)

    sway, twist = mode(2.7), mode(2.95, (0.0, 1.0))
    assert successors([mode(3.0), mode(3.2, (0.0, 1.0))], [sway, twist]) == [sway, twist]
    assert successors([mode(2.7), mode(3.0)], [sway]) == [sway, None]
    assert successors([mode(3.0)], []) == [None]
