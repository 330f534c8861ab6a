"""Bare frequencies from the finite-element rod, rounded as a wireless sensor rounds them."""

from datetime import timedelta

import numpy as np
import pytest

from tests.support.server import START, write_site
from tierod.analysis import assess
from tierod.simulation import SIBENIK_6BC
from tierod.site import load_site
from tierod.tracking.observation import of_peaks


@pytest.fixture
def track(tmp_path):
    site = load_site(write_site(tmp_path))

    def results(*reports):
        state, rod, mounting = None, site.rod("6B-C"), site.sensor("acc").mounting_at(None)
        for number, peaks_hz in enumerate(reports):
            time, peaks = START + timedelta(hours=6 * number), np.round(peaks_hz, 2).tolist()
            result, state = assess(of_peaks(peaks), rod, mounting, time, state)
            yield result

    return lambda *reports: list(results(*reports))


def modes_hz(force_kn):
    return SIBENIK_6BC.with_force(1e3 * force_kn).frequencies_hz(3)


@pytest.mark.parametrize("force_kn", [90, 122.8, 180])
def test_strays_twins_and_a_missing_mode_leave_the_force_within_2_percent(track, force_kn):
    f1, f2, f3 = modes_hz(force_kn)
    reports = [f3, f1, f2], [2.1, f1, 11.3, f2, f3, 50], [f2, f3], [f1, 1.04 * f1, f2, f3], [f1, f2]
    for result in track(*reports):
        assert result.force_kn == pytest.approx(force_kn, rel=0.02)
        assert (result.split, result.loss, result.margin_db) == (False, None, None)


def test_two_peaks_among_strays_give_a_new_force_only_when_they_come_again(track):
    moved = [2.1, 4.4, *modes_hz(240)[:2]]
    _, first, second = track(modes_hz(122.8), moved, moved)
    assert first.force_kn is None
    assert second.force_kn == pytest.approx(240, rel=0.02)


def test_random_peaks_seldom_give_a_wrong_force(track):
    random = np.random.default_rng(5)
    lists = [random.uniform(2, 50, 1 + number % 6) for number in range(200)]
    forces_kn = [each.force_kn for each in track(modes_hz(122.8), *lists) if each.force_kn]
    assert sum(abs(force_kn / 122.8 - 1) > 0.05 for force_kn in forces_kn) <= 2
