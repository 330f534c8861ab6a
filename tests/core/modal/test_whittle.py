"""The default method on simulated records. benchmarks/modal.py runs the same cases at full size."""

import tracemalloc

import numpy as np
import pytest

from tests.support.vibration import (
    FREQUENCIES_HZ,
    RATE_HZ,
    ambient,
    nearest,
    respond,
    standard_record,
)
from tests.support.vibration_cases import CASES
from tests.support.vibration_score import score
from tierod.modal import identify, identify_modes, mac
from tierod.simulation import SIBENIK_6BC, Scene, simulate

TIME_S = np.arange(120_000) / RATE_HZ


def scored(name, records):
    return score(CASES[name], identify_modes, range(records))


def test_standard_records_are_identified_at_the_limit_with_honest_uncertainty():
    total = scored("standard", 150)
    assert total.found == 1
    assert total.records_with_false_modes == 0
    assert total.error <= 1.2
    assert 0.92 <= total.coverage <= 0.98
    assert total.damping == pytest.approx(1, abs=0.05)


def test_five_channels_give_the_shapes_too():
    total = scored("standard, 5 channels", 25)
    assert (total.found, total.records_with_false_modes) == (1, 0)
    assert total.error <= 1.2
    assert min(total.macs) > 0.9999


def test_the_modes_of_a_finite_element_rod_are_found():
    positions_m = (0.9, 2.0, 3.1, 5.2)
    modes = identify_modes(simulate(Scene(SIBENIK_6BC, positions_m), seed=1), RATE_HZ)
    truths = zip(SIBENIK_6BC.frequencies_hz(3), SIBENIK_6BC.shapes(positions_m, 3), strict=True)
    for mode, (frequency_hz, shape) in zip(modes, truths, strict=True):
        assert abs(mode.frequency_hz - frequency_hz) < 3.5 * mode.frequency_std_hz
        assert mac(mode.shape, shape) > 0.999
        assert max(mode.shape) == 1


@pytest.mark.parametrize("name", ["white noise", "coloured noise", "quantised noise"])
def test_noise_has_no_modes(name):
    assert scored(name, 100).records_with_false_modes <= 1


@pytest.mark.parametrize(
    ("name", "records", "max_error"),
    [
        ("30 s", 20, 1.6),
        ("30 s, 3 channels", 10, 1.6),
        ("no noise", 3, 1.6),
        ("noise 5 times a mode", 6, 2.5),
        ("one force, little noise", 6, 1.6),
        ("any structure", 6, 2),
        ("any structure, one force", 6, 2),
        ("any structure, coloured noise", 4, 2),
        ("any structure, 32 channels", 2, 1.6),
        ("pair 2% apart", 6, 2.5),
        ("pair 0.2% apart, 2 channels", 6, 1.6),
        ("on a building", 4, 2.5),
        ("twins on a building", 6, 2.5),
        ("40 modes", 1, 2.5),
        ("5% damping", 4, 3),
        ("0.1% damping, 60 s", 10, 1.8),
        ("a tower, 60 s", 15, 1.8),
        ("2 kHz, 60 s", 5, 1.6),
        ("warming", 4, 1.6),
        ("one tap, no noise", 3, 0.2),
        ("one tap", 3, 0.2),
        ("one tap, 10 s", 3, 0.4),
        ("one tap, cut short", 3, 0.6),
        ("one tap, noisy", 5, 0.4),
        ("one tap, pair 2% apart", 6, 0.3),
        ("five taps, 4 channels", 5, 0.4),
        ("knocks", 6, 1),
        ("rattles", 5, 1.6),
        ("traffic", 5, 2.5),
        ("steady tones", 5, 1.6),
        ("steady tones, 3 channels", 3, 1.6),
        ("wandering tones", 6, 1.6),
        ("bells", 5, 1.6),
        ("many short gaps", 3, 1.6),
        ("long gaps", 3, 2),
        ("clipped", 4, 1.6),
        ("drift and a step", 3, 1.6),
    ],
)
def test_every_mode_is_found_and_no_other(name, records, max_error):
    total = scored(name, records)
    assert (total.found, total.records_with_false_modes) == (1, 0)
    assert total.error < max_error
    assert total.coverage >= 0.75
    assert total.damping == pytest.approx(1, abs=0.25)
    assert np.quantile(total.macs or [1], 0.2) > 0.95


def test_two_modes_one_percent_apart_are_mostly_told_apart_by_one_channel():
    total = scored("pair 1% apart", 12)
    assert total.found > 0.9
    assert total.records_with_false_modes == 0


@pytest.mark.parametrize("seed", [10_007, 10_013])
def test_two_modes_that_come_out_as_one_have_an_uncertainty_that_covers_both(seed):
    case = CASES["pair 1% apart"](np.random.default_rng(seed))
    modes = identify_modes(case.samples, RATE_HZ)
    for frequency_hz in case.frequencies_hz[:2]:
        mode = nearest(modes, frequency_hz)
        assert abs(mode.frequency_hz - frequency_hz) < 2 * mode.frequency_std_hz


def test_a_broad_mode_beside_a_sharp_one_is_not_split_in_two():
    total = score(CASES["on a building"], identify_modes, [10_009, 10_018, 10_030, 10_052])
    assert (total.found, total.records_with_false_modes) == (1, 0)


@pytest.mark.parametrize(
    ("name", "records", "most_false"),
    [("organ", 15, 1), ("a tune", 6, 2), ("a tolling bell", 6, 1), ("a sweeping fan", 6, 0)],
)
def test_a_sound_seldom_passes_for_a_mode_and_hides_none(name, records, most_false):
    total = scored(name, records)
    assert total.found == 1
    assert total.records_with_false_modes <= most_false


def test_a_note_that_is_played_again_and_again_is_one_harmonic():
    starts_s = np.array([[40], [95], [210], [290], [470]])
    is_held = ((starts_s < TIME_S) & (starts_s + 6 > TIME_S)).any(axis=0)
    note = 3 * is_held * np.sin(2 * np.pi * (24.5 * TIME_S + 0.37 * (TIME_S // 35) ** 2))
    found = identify(standard_record(6)[:, 0] + note, RATE_HZ)
    assert any(abs(tone.frequency_hz - 24.5) < 0.1 for tone in found.harmonics)
    assert [mode.frequency_hz for mode in found.modes] == pytest.approx(FREQUENCIES_HZ, rel=0.002)


@pytest.mark.parametrize(("damping", "is_mode"), [(0.0005, False), (0.004, True)])
def test_what_only_a_blow_excites_is_a_bell_if_it_rings_far_longer_than_the_modes(damping, is_mode):
    blow = respond(TIME_S == 300, 60, damping)
    found = identify(standard_record(7)[:, 0] + blow, RATE_HZ)
    assert any(abs(mode.frequency_hz - 60) < 0.1 for mode in found.modes) == is_mode
    assert any(abs(tone.frequency_hz - 60) < 0.1 for tone in found.harmonics) != is_mode


@pytest.mark.parametrize("seed", range(4))
def test_modes_that_end_or_begin_during_the_record_are_no_notes(seed):
    after_hz = (8.4, 19.7, 35.3)
    before, after = standard_record(seed), standard_record(seed + 10, frequencies_hz=after_hz)
    modes = identify_modes(np.concatenate([before[:40_000], after[40_000:]]), RATE_HZ)
    expected_hz = sorted(FREQUENCIES_HZ + after_hz)
    assert [mode.frequency_hz for mode in modes] == pytest.approx(expected_hz, rel=0.003)


@pytest.mark.parametrize("offset", [0, 0.002, 0.01])
def test_a_strong_tone_on_a_mode_is_labelled_and_leaves_the_mode_as_it_was(offset):
    clean = standard_record(3)[:, 0]
    tone_hz = 17.25 * (1 + offset)
    found = identify(clean + 10 * np.sin(2 * np.pi * tone_hz * TIME_S), RATE_HZ)
    assert [tone.frequency_hz for tone in found.harmonics] == pytest.approx([tone_hz], abs=1e-3)
    for mode, before in zip(found.modes, identify_modes(clean, RATE_HZ), strict=True):
        assert mode.frequency_hz == pytest.approx(before.frequency_hz, abs=before.frequency_std_hz)


def test_a_note_that_starts_and_stops_is_a_harmonic():
    note = 3 * np.sin(2 * np.pi * 24.5 * TIME_S) * ((TIME_S > 200) & (TIME_S < 230))
    found = identify(standard_record(4)[:, 0] + note, RATE_HZ)
    assert [tone.frequency_hz for tone in found.harmonics] == pytest.approx([24.5], abs=0.02)
    assert [mode.frequency_hz for mode in found.modes] == pytest.approx(FREQUENCIES_HZ, rel=0.002)


def test_a_weak_mode_is_found_beside_one_a_hundred_times_its_size():
    rng = np.random.default_rng(5)
    samples = 100 * ambient(rng, 7, derivative=0) + ambient(rng, 17.5, derivative=0)
    modes = identify_modes(samples + 0.1 * rng.standard_normal(len(samples)), RATE_HZ)
    assert [mode.frequency_hz for mode in modes] == pytest.approx([7, 17.5], rel=0.002)


def test_a_tap_gives_a_smaller_uncertainty_than_ambient_vibration():
    tapped = CASES["one tap"](np.random.default_rng(0)).samples
    steady = standard_record(0, duration_s=60)
    stds = [nearest(identify_modes(x, RATE_HZ), 17.25).frequency_std_hz for x in (tapped, steady)]
    assert stds[0] < 0.7 * stds[1]


def test_memory_grows_no_faster_than_the_record():
    peaks = []
    for duration_s in (600, 6000):
        samples = standard_record(0, duration_s=duration_s)
        tracemalloc.start()
        identify_modes(samples, RATE_HZ)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] <= 12 * peaks[0]
    assert peaks[1] <= 3 * samples.nbytes
