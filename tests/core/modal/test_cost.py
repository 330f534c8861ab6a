"""The work that a record takes, counted. benchmarks/modal.py times it."""

import numpy as np
import pytest
from scipy import fft

from tests.support.costly_records import COSTLY, usual
from tests.support.vibration import RATE_HZ, SIX_MODES_HZ, TWIN_MODES_HZ, standard_record
from tierod.modal import identify, tones
from tierod.modal.lines import transform
from tierod.modal.record import prepare
from tierod.modal.whittle import fitting


@pytest.fixture
def steps(monkeypatch):
    """The size of each evaluation of a likelihood, counted apart from the budget's own sums."""
    sizes, move_to = [], fitting._Posterior.move_to

    def counted(posterior, parameters):
        cost = move_to(posterior, parameters)
        sizes.append(posterior.slopes.size)
        return cost

    monkeypatch.setattr(fitting._Posterior, "move_to", counted)
    return sizes


def is_unfitted(found):
    return any("left unfitted" in note for note in found.notes)


@pytest.mark.parametrize("frequencies_hz", [SIX_MODES_HZ, TWIN_MODES_HZ])
@pytest.mark.parametrize("channels", [1, 3, 5])
def test_six_modes_take_few_steps(frequencies_hz, channels, steps):
    found = identify(standard_record(0, channels, frequencies_hz), RATE_HZ)
    assert [mode.frequency_hz for mode in found.modes] == pytest.approx(frequencies_hz, rel=0.002)
    assert len(steps) < 80
    assert not found.notes


@pytest.mark.parametrize(
    "name", ["a loop of 2000 in noise", "a chirp every 7 s", "400 resonances", "3 heavy bursts"]
)
def test_a_crowded_spectrum_takes_a_bounded_number_of_steps(name, steps):
    identify(COSTLY[name](np.random.default_rng(0), 1), RATE_HZ)
    assert len(steps) < 7000
    assert sum(steps) < 56e6


def test_what_is_left_unfitted_is_noted_and_the_highest_peaks_are_not_among_it():
    rng = np.random.default_rng(0)
    samples = COSTLY["400 resonances"](rng, 1) + standard_record(1, 1, (31.0,), noise=0)
    found = identify(samples, RATE_HZ)
    assert is_unfitted(found)
    assert any(abs(mode.frequency_hz - 31) < 0.05 for mode in found.modes)


def test_hundreds_of_pure_tones_share_the_work_of_their_subtraction(monkeypatch):
    sizes, leakage = [], tones._leakage
    monkeypatch.setattr(tones, "_leakage", lambda *a: sizes.append(len(a[1])) or leakage(*a))
    time = np.arange(120_000) % 601
    lines = transform(prepare(time + 1e-3 * usual(np.random.default_rng(0), 1)[:, 0], RATE_HZ))
    assert len(lines.tones) > 100
    assert sum(sizes) < 20 * lines.values.size


@pytest.mark.parametrize("channels", [1, 3, 4, 6])
@pytest.mark.parametrize("count", [1000, 1500, 1250, 3375])
def test_the_transform_is_scipys_for_any_number_of_channels(channels, count):
    record = prepare(np.random.default_rng(0).standard_normal((count, channels)), RATE_HZ)
    lines = transform(record)
    values = lines.values * lines.floors[:, np.newaxis]
    assert values[:, 1:] == pytest.approx(fft.rfft(record.channels)[:, 1:], abs=1e-3)
