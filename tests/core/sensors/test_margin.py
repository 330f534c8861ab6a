import math

import numpy as np
import pytest
from scipy import signal

from tests.support.server import RATE_HZ, cut_windows
from tierod.reasons import parts_of
from tierod.sensors.margin import describe_margin, margin_db


def heard(seconds, height=0.0, seed=0):
    """White noise, and a resonance at 17 Hz with 0.4% of damping that is `height` times it."""
    floor, drive = np.random.default_rng(seed).normal(size=(2, seconds * RATE_HZ))
    return floor + math.sqrt(height) * signal.lfilter(*signal.iirpeak(17, 125, RATE_HZ), drive)


def judged(samples):
    reason = describe_margin(cut_windows(samples))
    return {part.code.removeprefix("margin."): part.values for part in parts_of(reason)}


def test_the_margin_is_the_strongest_modes_height():
    assert margin_db([0.5, 100, -0.1]) == 20
    assert margin_db([0, math.nan]) is None


@pytest.mark.parametrize(("true_db", "is_thin"), [(30, False), (20, False), (7, True)])
def test_two_minutes_give_the_margin_within_three_decibels(true_db, is_thin):
    parts = judged(heard(120, 10 ** (true_db / 10)))
    assert parts["peak"]["margin_db"] == pytest.approx(true_db, abs=3)
    assert parts["peak"]["peak_hz"] == pytest.approx(17, abs=0.15)
    assert ("remedy" in parts) == is_thin


@pytest.mark.parametrize(("seconds", "advice"), [(12, "listen_longer"), (120, "remedy")])
def test_noise_drift_and_mains_hum_give_no_margin(seconds, advice):
    hum = np.sin(2 * np.pi * 50.03 * np.arange(seconds * RATE_HZ) / RATE_HZ)
    for seed in range(20):
        drift = 0.3 * heard(seconds, seed=seed + 20).cumsum()
        assert set(judged(heard(seconds, seed=seed) + hum + drift)) == {"no_peak", advice}


@pytest.mark.parametrize("samples", [np.zeros(4000), np.full(4000, np.nan), np.arange(9.0)])
def test_a_dead_or_short_signal_is_left_to_the_other_checks(samples):
    assert describe_margin(cut_windows(samples)) is None
