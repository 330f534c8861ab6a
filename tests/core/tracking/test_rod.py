"""The tracker's decisions, on lists of modes that are written out and not identified."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import TypeAdapter

from tests.support.rods import rod_keys, rod_table
from tierod.analysis import Observation, Result, assess
from tierod.modal import Mode
from tierod.simulation import SIBENIK_6BC
from tierod.site.rod_table import RodTable
from tierod.site.sensor_table import Mounting
from tierod.tracking.activity import SLICES, Activity

TABLE = rod_table(SIBENIK_6BC)
TABLES = [
    TABLE,
    rod_table(SIBENIK_6BC, 1),
    rod_table(SIBENIK_6BC, kappa=False),
    rod_table(SIBENIK_6BC, frequencies=False),
    rod_table(SIBENIK_6BC, kappa=False, frequencies=False),
]
START = datetime(2026, 3, 1, tzinfo=UTC)


def peaks(factor, modes=(1, 2, 3), shift=1.0, level=1.0, rod=SIBENIK_6BC):
    frequencies_hz = rod.with_force(factor * rod.force_n).frequencies_hz(4)
    return [(shift * frequencies_hz[mode - 1], level, 0.004) for mode in modes]


def observe(listed):
    listed = sorted(listed)
    return Observation(
        modes=tuple(Mode(hz, 4e-4 * hz, damping, (1.0,), 100.0) for hz, _, damping in listed),
        activities=tuple(Activity(level, (0,) * SLICES) for _, level, _ in listed),
    )


def follow(*records, table=TABLE):
    """Each record's result, and the tracker's own state after each."""
    results, states = [], [None]
    for index, listed in enumerate(records):
        time = START + timedelta(minutes=10 * index)
        result, state = assess(observe(listed), table, Mounting(), time, states[-1])
        results.append(result)
        states.append(state)
    return results, [replace(state, presences=()) for state in states[1:]]


def loads(*records):
    return [result.force_kn and result.force_kn / 122.8 for result in follow(*records)[0]]


@given(st.floats(0, 3), st.floats(0, 3), st.sampled_from([(1, 2, 3), (1, 2), (1, 3), (2, 3)]))
def test_any_jump_between_slack_and_three_times_the_force_is_found_at_once(first, second, modes):
    assert loads(peaks(first), peaks(second, modes)) == pytest.approx([first, second], abs=0.01)


@pytest.mark.parametrize("shift", [0.95, 1.02, 1.04])
def test_a_weaker_twin_that_lands_on_the_old_frequencies_does_not_hide_a_jump(shift):
    factor = 1 + 4.2 * (1 / shift - 1)
    jumped = peaks(factor) + peaks(factor, shift=shift, level=0.5)

    assert loads(peaks(1), jumped)[1] == pytest.approx(factor, abs=0.01)


def test_a_known_twin_that_grows_louder_than_its_mode_is_no_jump():
    records = [peaks(1.5) + peaks(1.5, shift=1.03, level=level) for level in (0.4, 1.0, 1.4)]

    assert loads(*records) == pytest.approx([1.5] * 3, abs=0.01)


def test_a_faint_neighbour_is_no_rival():
    assert loads(peaks(2) + peaks(1, level=0.2)) == pytest.approx([2], abs=0.01)


def test_a_lone_mode_gives_a_force_only_where_the_rod_last_was():
    alone = peaks(1.5, modes=[1])

    assert loads(alone, peaks(1.5), alone, peaks(2.5, modes=[1])) == pytest.approx(
        [None, 1.5, 1.5, None], abs=0.01
    )


def test_a_building_mode_near_a_missing_first_mode_gives_the_right_force_or_none():
    nearby_hz = [6.3, 6.5, 6.7, 6.8, 7.1, 7.2, 7.4, 7.6]
    found = [loads([*peaks(1, modes=(2, 3)), (hz, 3.0, 0.025)])[0] for hz in nearby_hz]

    assert found.count(None) <= 2
    assert all(load == pytest.approx(1, abs=0.005) for load in found if load is not None)


def test_higher_modes_stand_in_once_they_have_been_seen_with_the_calibrated_ones():
    real = replace(SIBENIK_6BC, ratios=(1, 1, 1.02, 1.025))
    high = peaks(1.02, modes=(3, 4), rod=real)
    (unseen, _, seen), _ = follow(high, peaks(1, modes=(1, 2, 3, 4), rod=real), high)

    assert unseen.force_kn is None
    assert seen.force_kn == pytest.approx(1.02 * 122.8, rel=0.005)
    assert "stand in" in seen.reason


def test_modes_that_keep_disagreeing_are_believed_and_their_misfit_shows():
    cracked = peaks(1, rod=replace(SIBENIK_6BC, ratios=(0.97,)))
    results, _ = follow(peaks(1), *[cracked] * 4)

    assert [result.status for result in results] == ["ok", "ambiguous", "ambiguous", "ok", "ok"]
    assert "disagree" in results[1].reason
    assert results[0].misfits == pytest.approx([0, 0, 0], abs=0.0005)
    assert results[-1].misfits[0] < -0.01 < 0.005 < results[-1].misfits[1]


@pytest.mark.parametrize("modes", [(1, 2), (1, 2, 3)])
@pytest.mark.parametrize("factor", [0.5, 1, 2, 3])
def test_modes_that_disagree_a_little_from_the_first_record_give_a_force_at_once(factor, modes):
    # As published, the second mode is 1.5% above the beam's.
    published = {"kappa": [3.534, 6.777], "frequencies_hz": [6.94, 17.5]}
    table = RodTable(**rod_keys(SIBENIK_6BC) | published)
    results, _ = follow(*[peaks(factor, modes)] * 2, table=table)

    assert [result.force_kn for result in results] == pytest.approx([factor * 122.8] * 2, rel=0.03)


def test_modes_that_disagree_widely_in_the_first_record_give_no_force():
    results, _ = follow(peaks(1, (1, 2), rod=replace(SIBENIK_6BC, ratios=(0.94,))))

    assert results[0].force_kn is None


@pytest.mark.parametrize("beta", [0.01, 1, 2, 4])
@pytest.mark.parametrize("factor", [0, 0.1, 0.25])
def test_a_slack_rod_with_loose_anchors_is_not_read_as_an_overloaded_one(factor, beta):
    loose = peaks(factor, rod=replace(SIBENIK_6BC, betas=(beta, beta)))

    for result in (follow(loose)[0][0], *follow(peaks(1), *[loose] * 4)[0][1:]):
        assert result.force_kn is None or result.force_kn < 50


def test_an_overload_is_believed_above_a_mode_of_the_building():
    assert loads([*peaks(5), (2.9, 1.0, 0.02)]) == pytest.approx([5], rel=0.01)


def test_ends_that_soften_read_as_a_falling_force():
    softer = peaks(1, rod=replace(SIBENIK_6BC, betas=(8, 8)))

    assert 0.82 < loads(peaks(1), softer)[1] < 0.88


def test_a_late_record_changes_the_state_only_until_the_next_reading():
    _, without = follow(peaks(1), [], peaks(1.01))
    _, with_late = follow(peaks(1), peaks(2) + peaks(2, shift=1.03, level=0.3), peaks(1.01))

    assert with_late[1] != without[1]
    assert with_late[2] == without[2]


def test_a_mode_that_is_never_seen_again_is_forgotten():
    later = [peaks(1, modes=(1, 2))] * 13

    assert follow(peaks(1), *later)[1][-1] == follow([], *later)[1][-1]


def test_what_was_learnt_under_another_calibration_is_not_used():
    state = replace(follow(peaks(1.5))[1][0], calibration="older")
    result, _ = assess(observe(peaks(1.5, modes=[1])), TABLE, Mounting(), START, state)

    assert result.force_kn is None


ANY_PEAK = st.tuples(st.floats(0.05, 100), st.floats(0, 1e3), st.floats(0, 0.1))


@given(st.lists(st.lists(ANY_PEAK, max_size=40), max_size=3), st.sampled_from(TABLES))
def test_any_peaks_give_a_storable_result_with_a_force_or_a_reason(records, table):
    adapter = TypeAdapter(Result)
    for result in follow(*records, table=table)[0]:
        assert adapter.validate_json(adapter.dump_json(result)) == result
        assert (result.force_kn is not None) == (result.status in ("ok", "uncalibrated"))
        assert result.force_kn is not None or result.reason
