import numpy as np
import pytest

from tests.support.false_modes import KINDS, Mistakes, held, ringing
from tests.support.vibration import standard_record
from tests.support.vibration_cases import CASES
from tierod.analysis import examine
from tierod.modal import METHODS, identify
from tierod.modal.beat import find_beat
from tierod.recordings import read_recording

MODES_HZ = (6.94, 17.5, 32.4)


def codes(notes):
    return {note.code for note in notes}


def frequencies(found):
    return [mode.frequency_hz for mode in found.modes]


def taps(jitter_s):
    rng = np.random.default_rng(0)
    times_s = np.arange(1, 59, 2) + jitter_s * rng.standard_normal(29)
    strengths = rng.uniform(0.7, 1.3, 29)
    motion = sum(ringing(times_s, strengths, hz, 0.003, 6000, 100) for hz in MODES_HZ)
    return motion + 0.005 * rng.standard_normal(6000)


@pytest.mark.parametrize("kind", KINDS)
def test_drawn_records_give_no_false_modes_and_miss_few(kind):
    mistakes = Mistakes()
    for seed in (2, 5):
        case = KINDS[kind](np.random.default_rng([list(KINDS).index(kind), seed]))
        mistakes.add(case, identify(case.samples, case.rate_hz).modes)
    assert mistakes.false == 0
    assert mistakes.missed <= 1


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("jitter_s", [0, 0.02])
def test_steady_taps_give_the_true_modes_by_every_method(method, jitter_s):
    found = identify(taps(jitter_s), 100, method=method)
    assert frequencies(found) == pytest.approx(MODES_HZ, rel=2e-4)
    assert [mode.damping_ratio for mode in found.modes] == pytest.approx([0.003] * 3, rel=0.1)
    assert codes(found.notes) == {"modal.beat"}


def test_an_observation_says_whether_its_spectrum_is_a_comb():
    assert examine(1e-3 * taps(0), 100).is_combed
    assert not examine(1e-3 * standard_record(0, duration_s=60), 200).is_combed


@pytest.mark.parametrize("name", ["40 modes", "traffic", "rattles"])
def test_echoes_and_bursts_are_no_beat(name):
    case = CASES[name](np.random.default_rng(1))
    assert not identify(case.samples, case.rate_hz).is_combed


def test_the_evenly_spaced_modes_of_a_string_are_no_teeth():
    modes_hz = (2.0, 4.0, 6.0, 8.0, 10.0)
    found = identify(standard_record(0, 1, modes_hz, rate_hz=50), 50)
    assert frequencies(found) == pytest.approx(modes_hz, rel=0.003)


@pytest.mark.parametrize("times", [1.01, 1.28, 2.5, 4])
def test_the_note_says_how_often_each_value_was_logged(times):
    case = held(np.random.default_rng(1), times)
    (note,) = identify(case.samples, case.rate_hz).notes
    assert (note.code, note.values["times"]) == ("modal.held", pytest.approx(times, rel=2e-4))


@pytest.mark.parametrize("count", [0.01, 0.3, 2])
def test_a_coarse_converter_repeats_values_but_makes_none_up(count):
    samples = np.round(standard_record(0, duration_s=60) / count)
    assert not identify(samples, 200).notes


@pytest.mark.parametrize("jitter_s", [0, 2e-5])
@pytest.mark.parametrize("every", [3, 10])
def test_rows_lost_at_a_steady_beat_are_gaps_and_no_slower_clock(tmp_path, every, jitter_s):
    samples = standard_record(0, duration_s=40, rate_hz=100, noise=0.05)[:, 0]
    times_s = 1 + np.arange(4000) / 100 + np.random.default_rng(0).normal(0, jitter_s, 4000)
    rows = np.column_stack([times_s, samples])[np.arange(4000) % every < every - 1]
    np.savetxt(tmp_path / "a.csv", rows, "%.6f", ",", header="time (s),z (m/s2)", comments="")
    recording = read_recording(tmp_path / "a.csv")
    assert recording.rate_hz == pytest.approx(100, rel=1e-3)
    assert np.isnan(recording.samples).mean() == pytest.approx(1 / every, rel=0.01)


def test_a_beat_only_a_few_samples_long_is_found_at_a_low_rate():
    random = np.random.default_rng(0)
    samples = random.normal(size=(1, 15_000)) * np.resize([5, 1, 1, 1, 1], 15_000)
    beat = find_beat(samples, 25.0, np.zeros(15_000, bool))
    assert beat.period_s == pytest.approx(0.2, rel=0.1)
