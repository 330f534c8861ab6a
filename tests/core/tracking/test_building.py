import csv
from itertools import groupby
from operator import itemgetter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import TypeAdapter

from tests.support.falling_modes import Building
from tierod.modal import Mode
from tierod.tracking import BuildingState, follow_building, track_building

TOWER_HZ = (0.353, 0.622, 1.31, 2.05, 3.32)
EAST, NORTH = (1.0, 0.1, 0.0), (-0.1, 1.0, 0.0)


def mode(frequency_hz, shape=(), damping=0.015):
    return Mode(frequency_hz, 0.001, damping, shape, 10.0)


def tower(reference_data, last_days_factor=1.0):
    with (reference_data / "history" / "tower_modes.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    return [
        [
            mode(
                float(row["frequency_hz"]) * (last_days_factor if time > "2026-06-19T12" else 1),
                damping=float(row["damping_percent"]) / 100,
            )
            for row in reported
        ]
        for time, reported in groupby(rows, itemgetter("time"))
    ]


def test_the_towers_five_bands_are_tracked_without_a_jump(reference_data):
    records = tower(reference_data)
    histories = track_building(records)

    assert [history.median_hz for history in histories] == pytest.approx(TOWER_HZ, rel=0.003)
    for history, band_hz in zip(histories, TOWER_HZ, strict=True):
        found = [hz for hz in history.frequencies_hz if hz]
        assert found == pytest.approx([band_hz] * len(found), rel=0.03)
        shown = sum(any(abs(m.frequency_hz / band_hz - 1) < 0.02 for m in r) for r in records)
        assert len(found) > 0.9 * shown


@pytest.mark.parametrize("factor", [0.97, 0.88])
def test_each_of_the_towers_tracks_follows_a_lasting_drop(reference_data, factor):
    histories = track_building(tower(reference_data, factor))

    ends_hz = [np.median([hz for hz in each.frequencies_hz if hz][-5:]) for each in histories]
    assert ends_hz == pytest.approx(factor * np.array(TOWER_HZ), rel=0.012)


def test_modes_that_cross_in_frequency_are_kept_apart_by_shape():
    rising, falling = np.linspace(2.4, 2.6, 60), np.linspace(2.62, 2.42, 60)
    records = [[mode(a, EAST), mode(b, NORTH)] for a, b in zip(rising, falling, strict=True)]

    east, north = track_building(records)

    assert east.frequencies_hz[10:] == pytest.approx(rising[10:])
    assert north.frequencies_hz[10:] == pytest.approx(falling[10:])


def test_a_drop_is_followed_in_the_same_record_when_the_shapes_come_back():
    before = [[mode(2.3, EAST), mode(2.6, NORTH)]] * 20
    east, north = track_building([*before, [mode(2.0, EAST), mode(2.3, NORTH)]])

    assert (east.frequencies_hz[-1], north.frequencies_hz[-1]) == (2.0, 2.3)


def test_a_passing_peak_does_not_stand_in_for_a_missing_mode():
    usual = [[mode(2.3), mode(5.0)]] * 20
    low, _ = track_building([*usual, [mode(2.1), mode(5.0)], *usual])

    assert low.frequencies_hz[19:22] == (2.3, None, 2.3)


def test_a_long_calm_forgets_nothing():
    usual = [[mode(2.3)]] * 20
    (history,) = track_building([*usual, *[[]] * 500, [mode(2.31)]], min_presence=0)

    assert history.frequencies_hz[-1] == 2.31


@given(
    st.lists(
        st.lists(
            st.builds(mode, st.floats(2, 2.5), st.sampled_from([(), EAST, NORTH])), max_size=5
        ),
        max_size=30,
    )
)
def test_a_stored_state_carries_on_as_the_live_one_and_no_id_is_shared(records):
    adapter, state = TypeAdapter(BuildingState | None), None
    for modes in records:
        restored = adapter.validate_json(adapter.dump_json(state))
        by_id, state = follow_building(modes, state)
        assert follow_building(modes, restored) == (by_id, state)
        ids = [track.id for track in state.tracks if track.id is not None]
        assert len(ids) == len(set(ids))


def frosty(random, count=300):
    """Four modes, two of them close, that scatter by 1% and stiffen by up to a fifth."""
    frost = np.interp(np.arange(count), [60, 120, 150, 170], [0, 1, 1, 0])[:, np.newaxis]
    scatter = random.normal(1, [0.004, 0.006, 0.008, 0.01], (count, 4))
    return np.array([3.1, 4.4, 8.0, 8.5]) * (1 + frost * [0.15, 0.2, 0.16, 0.17]) * scatter


@pytest.mark.parametrize("outage", [slice(0), slice(60, 120)])
def test_frost_mixes_no_modes_that_have_neither_shape_nor_damping(outage):
    random = np.random.default_rng(0)
    table = np.delete(frosty(random), outage, axis=0)
    table[random.random(table.shape) < 0.1] = np.nan
    records = [
        [
            mode(hz, damping=0)
            for hz in (*row, *random.uniform(1, 20, random.poisson(0.3)))
            if hz > 0
        ]
        for row in table
    ]
    histories = track_building(records, min_presence=0)

    assert len(histories) == 4
    for history, true_hz in zip(histories, table.T, strict=True):
        found_hz = np.array(history.frequencies_hz, float)
        assert (np.abs(found_hz / true_hz - 1) < 0.011).sum() > 0.93 * np.isfinite(true_hz).sum()


@pytest.mark.parametrize("fallen", [[0.94, 1], [1, 0.92], [0.94, 0.94], [0.85, 0.8]])
@pytest.mark.parametrize("between", ["both", "smeared", "overlapping"])
def test_a_mode_that_falls_within_a_record_stays_its_track(fallen, between):
    old_hz = np.array([2.9, 4.3])
    new_hz = old_hz * fallen
    both = [mode(hz) for hz in {*old_hz, *new_hz}]
    smeared = [mode(hz, damping=0.07) for hz in (old_hz + new_hz) / 2]
    during = {"both": [both], "smeared": [smeared], "overlapping": [both] * 8}[between]
    records = [[mode(hz) for hz in old_hz]] * 50 + during + [[mode(hz) for hz in new_hz]] * 20

    histories = track_building(records, min_presence=0)

    followed = 50 + 2 * len(during) + 1
    assert [history.frequencies_hz[followed] for history in histories] == list(new_hz)


def test_modes_that_fall_in_real_samples_alert_within_six_hours():
    building = Building(0, every_s=1800, examined=3)
    for is_alone in (True, False):
        outcome = building.fall(0.06, is_alone=is_alone)
        assert outcome.is_same_track
        assert outcome.delay_h <= 6


def test_a_stray_peak_does_not_pass_for_a_mode_that_has_long_been_gone():
    usual, without = [[mode(2.3), mode(5.0)]], [[mode(5.0)]]
    low, _ = track_building(usual * 50 + without * 40 + usual + without * 20 + usual * 20)

    assert set(low.frequencies_hz[50:111]) == {None}
    assert low.frequencies_hz[-10:] == (2.3,) * 10
