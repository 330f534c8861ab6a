import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tierod.trigger import Trigger

RATE_HZ = 100


def noise(seconds=120, seed=0):
    return np.random.default_rng(seed).normal([0, 0, 9.81], 1e-3, (seconds * RATE_HZ, 3))


def shaken(*starts_s, size_ms2=0.05):
    samples = noise()
    for start_s in starts_s:
        samples[start_s * RATE_HZ :][:300, 0] += size_ms2 * np.cos(np.arange(300))
    return samples


def test_each_shake_has_one_onset_at_its_start_and_noise_under_gravity_has_none():
    assert Trigger().onsets(shaken(30, 90), RATE_HZ) == [3000, 9000]
    assert Trigger().onsets(noise(3600), RATE_HZ) == []


def test_a_shake_below_the_floor_does_not_count():
    assert Trigger(floor_ms2=0.05).onsets(shaken(30), RATE_HZ) == []
    assert len(Trigger(floor_ms2=0.03).onsets(shaken(30), RATE_HZ)) == 1


def test_a_sensor_that_tilts_triggers():
    samples = noise()
    samples[5000:, 1] += 0.1
    assert Trigger().onsets(samples, RATE_HZ) == [5000]


def test_gaps_neither_trigger_nor_hide_a_later_shake():
    samples = shaken(90)
    samples[:50] = samples[2000:4000] = samples[8800:8810] = np.nan
    assert Trigger().onsets(samples, RATE_HZ) == [9000]


@pytest.mark.parametrize("samples", [[], np.ones(5), np.ones(5000), np.full(5000, np.nan)])
def test_a_short_flat_or_missing_record_has_no_onset(samples):
    assert Trigger().onsets(samples, RATE_HZ) == []


@given(st.integers(1099, 11_999))
def test_the_energies_are_those_of_their_definition(index):
    samples = shaken(30, 90)
    recent, before = samples[index - 99 : index + 1], samples[index - 1099 : index - 99]
    short, long = Trigger().energies(samples, RATE_HZ)
    assert short[index] == pytest.approx(((recent - before.mean(axis=0)) ** 2).mean(axis=0).sum())
    assert long[index] == pytest.approx(before.var(axis=0).sum())
