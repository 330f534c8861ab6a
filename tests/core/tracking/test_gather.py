from dataclasses import replace
from datetime import timedelta
from functools import cache

import numpy as np
import pytest
from pydantic import TypeAdapter

from tests.support.quiet import (
    CLEAR,
    FORCE_KN,
    RATE_HZ,
    START,
    Watch,
    building_modes,
    rod_modes,
    samples,
    seen,
)
from tests.support.rods import rod_table
from tests.support.snaps import snapped
from tierod.analysis import TrackState, examine
from tierod.simulation import SIBENIK_6BC
from tierod.site.sensor_table import Mounting


@cache
def records(r, load=1.0, building=0, count=3, misfits=(1, 1, 1, 1)):
    random = np.random.default_rng([round(100 * r), round(100 * load), building])
    modes = [*rod_modes(r, load, np.array(misfits)), *building_modes(building)]
    return [seen(random, modes) for _ in range(count)]


def after(*observations, **options):
    watch = Watch(**options)
    for observation in observations:
        watch(observation)
    return watch


def heard(building=0):
    return after(*records(CLEAR, building=building))


def forces(watch, observations):
    return [result for result in map(watch, observations) if result.force_kn is not None]


def very_faint():
    return records(0.15, 1.1, count=18)


def test_a_clear_record_has_its_length_and_its_margin():
    result = Watch()(records(CLEAR)[0])
    assert (result.is_gathered, result.listened_s) == (False, 600)
    assert result.margin_db == pytest.approx(20, abs=3)


@pytest.mark.parametrize("load", [0.4, 1.1, 2.0])
def test_one_faint_record_gives_the_force_however_far_it_has_moved(load):
    watch = heard()
    for result in map(watch, records(0.6, load)):
        assert (result.status, result.is_gathered, result.listened_s) == ("ok", True, 600)
        assert result.force_kn == pytest.approx(load * FORCE_KN, rel=0.05)
        assert result.force_kn == pytest.approx(load * FORCE_KN, abs=3 * result.force_std_kn)
        assert result.margin_db == pytest.approx(-2, abs=2)
        assert result.evidence_time == result.time
        assert [reason.code for reason in result.reasons] == ["result.faint"]


def test_higher_modes_are_sought_where_the_rod_showed_them():
    misfits = (1, 1, 1.02, 0.98)
    watch = after(*records(CLEAR, count=1, misfits=misfits))
    found = [each.force_kn for each in map(watch, records(0.5, misfits=misfits))]
    assert found == pytest.approx([FORCE_KN] * 3, rel=0.03)


def test_a_very_faint_rod_is_gathered_over_many_records_after_a_step():
    found = forces(heard(), very_faint())
    assert len(found) >= 2
    for result in found:
        assert result.force_kn == pytest.approx(1.1 * FORCE_KN, rel=0.05)
        assert result.gathered_since >= START + timedelta(minutes=30)
        assert 600 < result.listened_s <= (result.time - result.gathered_since).seconds + 600


@pytest.mark.parametrize("earlier", [list, lambda: records(0.6, 1.1), very_faint])
def test_noise_gives_no_force_from_its_first_record_on(earlier):
    watch = after(*records(CLEAR), *earlier())
    assert not [each for noise in records(0, count=8) for each in forces(watch.copy(), [noise])]
    assert not forces(watch, records(0, count=8))


def test_a_record_given_again_and_again_counts_once():
    assert not forces(heard(), [very_faint()[0]] * 12)


@pytest.mark.parametrize(
    "strays",
    [
        [(hz, 0.004, 0.8) for hz, _, _ in rod_modes(1)[1:2]],
        [(hz, 0.004, 0.5) for hz, _, _ in rod_modes(1)[2:]],
        [(hz, 0.02, 0.6) for hz, _, _ in rod_modes(1)],
        [(hz, 0.013, 20) for hz, _, _ in rod_modes(1)[:2]],
    ],
    ids=["one narrow", "two narrow", "four faint and broad", "two loud and broad"],
)
def test_other_modes_that_lie_on_the_pattern_give_no_force(strays):
    random = np.random.default_rng(1)
    assert not forces(heard(), [seen(random, strays, colour_hz=10) for _ in range(6)])


def test_tones_too_weak_to_be_found_give_no_force_on_the_rods_own_modes():
    random, tones = np.random.default_rng(5), [(hz, 18) for hz, _, _ in rod_modes(1)]
    assert not forces(heard(), [seen(random, tones=tones) for _ in range(20)])


def test_the_rod_is_read_beside_loud_tones_and_on_its_own_axis_of_three():
    random = np.random.default_rng(2)

    def three_axes(r):
        upright = samples(random, rod_modes(r), [(17.6, 3000), (50, 1e5)]) + 9.81
        twins = samples(random, rod_modes(r, 1.25))
        return examine(np.column_stack([samples(random), twins, upright]), RATE_HZ)

    result = after(three_axes(CLEAR))(three_axes(0.6))
    assert result.force_kn == pytest.approx(FORCE_KN, rel=0.03)


@pytest.mark.parametrize("load", [1.0, 1.3])
@pytest.mark.parametrize("own", [CLEAR, 8])
def test_a_leak_gives_no_force_while_the_building_is_as_loud_nor_once_it_is_still(own, load):
    watch = after(*records(own, building=30))
    levels = watch.state.presences[0].recent
    assert not forces(watch, [*records(0.6, load, building=30), *records(0.6, load)])
    assert watch.state.presences[0].recent == levels


def test_a_still_night_is_read_and_teaches_no_level():
    watch = after(*records(20, building=300))
    levels = watch.state.presences[0].recent
    assert len(forces(watch, [*records(0.6, building=9), *records(0.6)])) == 6
    assert watch.state.presences[0].recent == levels


def test_a_building_that_is_barely_found_does_not_make_the_rod_a_leak():
    random, tower = np.random.default_rng(6), lambda r: building_modes(r)[:1]
    watch = after(seen(random, [*rod_modes(CLEAR), *tower(250)]))
    night = [seen(random, [*rod_modes(0.6), *tower(1.5)]) for _ in range(16)]
    assert any(each.modes for each in night)
    assert "result.too_faint" not in {r.code for each in map(watch, night) for r in each.reasons}


@pytest.mark.parametrize("at_s", [300, 595])
@pytest.mark.parametrize("own", [CLEAR, 0.8])
def test_a_leak_after_a_jolt_gives_no_force(own, at_s):
    random = np.random.default_rng(3)
    jolted = snapped(samples(random, rod_modes(own))[:, None], samples(random)[:, None], at_s)
    watch = after(*records(CLEAR), *records(own), examine(jolted, RATE_HZ))
    assert watch.state.presences[0].evidence is None
    assert not forces(watch, records(0.3, count=5))


@pytest.mark.parametrize("change", ["none", "gap", "mounting", "calibration", "work"])
def test_evidence_spans_no_gap_and_no_change(change):
    watch, options = after(*records(CLEAR), *very_faint()[:4]), {}
    if change == "gap":
        watch.time += timedelta(hours=2)
    elif change == "mounting":
        options["mounting"] = Mounting(serial="another")
    elif change == "calibration":
        watch.table = rod_table(SIBENIK_6BC.with_force(130e3))
    elif change == "work":
        options["worked_on"] = watch.time
    time = watch.time
    watch(very_faint()[4], **options)
    assert (watch.state.presences[0].evidence.since == time) == (change != "none")


def test_evidence_is_small_in_storage_and_forgotten_within_two_days():
    adapter = TypeAdapter(TrackState)
    one, other = heard(), after(*records(CLEAR), very_faint()[0])
    one.time = other.time
    for observation in very_faint() * 3:
        for watch in (one, other):
            watch(observation)
            watch.time += timedelta(minutes=50)
    assert one.state == other.state == adapter.validate_json(adapter.dump_json(one.state))
    assert len(one.state.presences[0].evidence.cells) <= 350


def test_peaks_alone_still_give_a_force_and_a_margin():
    result = heard()(replace(records(CLEAR)[0], spectrum=None))
    assert result.force_kn == pytest.approx(FORCE_KN, rel=0.01)
    assert result.margin_db > 10


def test_a_tone_that_wanders_over_a_mode_gives_no_force():
    random, times_s = np.random.default_rng(4), np.arange(600 * RATE_HZ) / RATE_HZ

    def wandering(period_s):
        hz = rod_modes(1)[0][0] * (1 + 0.003 * np.sin(2 * np.pi * times_s / period_s))
        tone = 3e-4 * np.sin(2 * np.pi * np.cumsum(hz) / RATE_HZ)
        return examine(samples(random) + tone, RATE_HZ)

    assert not forces(heard(), map(wandering, (400, 700, 1000, 1300)))


def test_weak_peaks_teach_no_level():
    watch = heard()
    levels = watch.state.presences[0].recent
    assert len(forces(watch, records(1.8))) == 3
    assert watch.state.presences[0].recent == levels
