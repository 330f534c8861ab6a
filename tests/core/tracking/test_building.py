import csv
from itertools import groupby
from operator import itemgetter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import TypeAdapter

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
