from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import cache

import numpy as np
import pytest

from tests.support.rods import rod_table
from tests.support.snaps import RATE_HZ, record, snapped
from tierod.analysis import assess, examine
from tierod.recordings import read_recording
from tierod.simulation import SIBENIK_6BC
from tierod.simulation.earthquake import Earthquake
from tierod.simulation.scene import Tap, Tone
from tierod.site.sensor_table import Mounting

START = datetime(2026, 1, 15, tzinfo=UTC)
STEP = timedelta(minutes=10)
TABLE = rod_table(SIBENIK_6BC)


@cache
def seen(seed, *levels, **scene):
    return examine(
        record(seed, *levels, **scene), RATE_HZ, full_scale_ms2=scene.get("full_scale_ms2")
    )


def sound(*levels, **scene):
    return [seen(seed, *levels, **scene) for seed in range(3)]


def story(observations, table=TABLE, step=STEP):
    """A letter for each record: a Force, Broken, Unheard, or a dash for nothing known."""
    state, letters = None, ""
    for index, observation in enumerate(observations):
        result, state = assess(observation, table, Mounting(), START + index * step, state)
        loss = result.loss
        letters += "F" if result.force_kn else "-" if not loss else "B" if loss.blow else "U"
    return letters


@cache
def snap(at_s, *levels, **scene):
    before = record(10, axes=scene.get("axes", "z"))
    return examine(snapped(before, record(11, *levels, **scene), at_s), RATE_HZ)


@pytest.mark.parametrize(
    ("at_s", "leak", "force"),
    [(0, 0, 1), (300, 0.4, 1), (300, 0.15, 1.4), (590, 0.15, 1), (599.9, 0.15, 1.4)],
)
def test_a_jolt_and_then_no_rod_is_broken_in_the_next_record(at_s, leak, force):
    after = [seen(seed, leak, force=force) for seed in (4, 5)]
    letters = story([*sound(), snap(at_s, leak, force=force), *after])
    assert letters[4:] == "BB"
    assert letters[3] == "-" or at_s > 570


@pytest.mark.parametrize("leak", [0, 0.15])
def test_a_snap_needs_no_building_to_be_heard(leak):
    assert story([*sound(1, 0), snap(300, leak, 0), seen(4, leak, 0)]) == "FFF-B"


def test_a_jolt_across_two_records_is_broken_in_the_second():
    both = snapped(record(10, seconds=1200), record(11, 0.15, seconds=1200), 599.95)
    assert story([*sound(), *(examine(half, RATE_HZ) for half in np.split(both, 2))])[-1] == "B"


def test_a_clipped_jolt_counts():
    samples = snapped(record(10), record(11, 0), 300) - 9.81
    jolted = examine(samples.clip(-1, 1), RATE_HZ, full_scale_ms2=1)
    resting = [replace(each, resting_ms2=(0.0,)) for each in (*sound(), seen(4, 0))]
    assert story([*resting[:3], jolted, resting[3]]) == "FFF-B"


@pytest.mark.parametrize("axes", ["z", "xyz"])
def test_a_tilt_in_a_gap_is_broken_without_the_rod_and_harmless_with_it(axes):
    gone, slipped = ([seen(n, rod, axes=axes, roll_deg=40) for n in (4, 5)] for rod in (0.15, 1))
    assert story([*sound(axes=axes), *gone]) == "FFF-B"
    assert set(story([*sound(axes=axes), *slipped, *slipped])) <= set("F-")


def test_a_jolt_and_then_a_flat_signal_is_broken():
    flat = examine(np.full(120_000, 9.81), RATE_HZ)
    assert story([*sound(), snap(599, 0), flat]).endswith("B")


def test_a_sensor_that_dies_without_a_jolt_is_no_broken_rod():
    dying = record(4)
    dying[60_050:] = 0
    dead = examine(np.zeros(120_000), RATE_HZ)
    assert set(story([*sound(), examine(dying, RATE_HZ), dead, dead, seen(5)])) <= set("F-")


@pytest.mark.parametrize("axes", ["z", "xyz"])
def test_a_dead_sensor_whose_offset_steps_has_not_tilted(axes):
    dying = record(4, axes=axes)
    flicker = 1e-3 * np.random.default_rng(0).integers(-1, 2, dying.shape)
    dead = flicker + [6.9, 0, 6.9][-len(axes) :]
    dying[30_000:] = dead[30_000:]
    letters = story([*sound(axes=axes), examine(dying, RATE_HZ), examine(dead, RATE_HZ)])
    assert set(letters) <= set("F-")


def test_a_knock_that_rings_the_modes_is_a_break_only_if_they_then_fall_far():
    knocked = seen(5, taps=(Tap(200, 15),))
    assert knocked.jolt
    assert story([*sound(), knocked, seen(4, 0.4)]) == "FFFFU"
    assert story([*sound(), knocked, seen(4, 0.15)]) == "FFFFB"
    assert story([*sound(8, 1), seen(4), knocked, seen(6)]) == "FFFU-U"


@pytest.mark.parametrize(("leak", "force"), [(0.05, 1), (0.15, 1), (0.4, 1), (0.15, 1.4)])
def test_a_neighbour_gives_no_force_with_no_jolt_seen(leak, force):
    after = [seen(seed, leak, force=force) for seed in (4, 5, 6)]
    assert story([*sound(), *after], step=timedelta(hours=6)) == "FFFUUU"


def test_an_uncalibrated_rod_is_not_taken_for_its_neighbour():
    table = rod_table(SIBENIK_6BC, kappa=False, frequencies=False)
    assert story([*sound(), seen(4, 0.15)], table) == "FFFU"


@pytest.mark.parametrize("building", [0, 1])
def test_wind_does_not_pass_the_neighbour_off_as_a_broken_rod(building):
    after = [seen(4, 0.15 * wind, building * wind, force=1.1) for wind in (1, 8, 0.3)]
    jolted = snap(300, 0.15, building, force=1.1)
    assert story([*sound(1, building), jolted, *after]) == "FFF-BBB"


@pytest.mark.parametrize("length_m", [2.5, 4.8, 5])
def test_a_stub_that_rings_gives_no_force(length_m):
    stub = {"beam": replace(SIBENIK_6BC, length_m=length_m, betas=(2, 2)), "force": 0}
    after = [seen(seed, **stub) for seed in (4, 5, 6)]
    assert story([*sound(), snap(300, **stub), *after]) == "FFF-BBB"


def test_the_rod_at_its_own_level_ends_it():
    assert story([*sound(), snap(300, 0), seen(4, 0), seen(5)]) == "FFF-BF"


@pytest.mark.parametrize(
    "weather",
    [
        pytest.param([(0.15, 0.15)], id="still night"),
        pytest.param([(0.3, 0.3), (0.01, 0.01), (0.1, 0.1)], id="dead of night"),
        pytest.param([(8, 8)], id="wind"),
        pytest.param([(1, 8)], id="wind on the building"),
        pytest.param([(8, 1)], id="draught on the rod"),
    ],
)
def test_weather_loses_no_rod(weather):
    spell = [seen(4, *levels) for levels in weather for _ in range(6)]
    letters = story([*sound(), *spell, *sound()], step=timedelta(hours=1))
    assert set(letters) <= set("F-")
    assert letters.count("F") >= len(letters) - 6 * ((0.01, 0.01) in weather)


@pytest.mark.parametrize(("at_s", "level"), [(0, 1), (599.5, 1), (300, 0.01), (585, 0.01)])
def test_knocks_ring_the_modes_and_are_harmless(at_s, level):
    knocks = (Tap(at_s, 15), Tap(at_s + 600, 15))
    samples = record(7, level, level, seconds=2400, taps=knocks, full_scale_ms2=19.6)
    knocked = [examine(each, RATE_HZ, full_scale_ms2=19.6) for each in np.split(samples, 4)]
    assert knocked[0].jolt
    letters = story([*sound(), seen(4, level, level), *knocked, seen(5)])
    assert set(letters) <= set("F-")
    assert letters.endswith("F")


def test_bells_are_harmless():
    bells = tuple(Tone(hz, 0.3, 100 + hz, damping_ratio=5e-4) for hz in (31, 47, 62))
    assert story([*sound(), seen(4, tones=bells), seen(5)]) == "FFFFF"


@pytest.mark.parametrize("force", [1, 0.02, 1.3])
def test_an_earthquake_after_which_the_rod_is_heard_is_harmless(force):
    shaken = seen(4, earthquakes=(Earthquake(200, 4.0),))
    assert shaken.jolt
    assert story([*sound(), shaken, seen(5, force=force)]).endswith("F")


def test_a_late_record_is_forgotten_within_two_days():
    def state_after(observations):
        state = None
        for index, observation in enumerate(observations):
            _, state = assess(observation, TABLE, Mounting(), START + 18 * index * STEP, state)
        return state

    assert state_after([seen(0, 8, 8), *[seen(1)] * 16]) == state_after([seen(1)] * 17)


def test_a_new_mounting_or_work_on_the_rod_starts_the_level_afresh():
    state = None
    for observation in sound():
        _, state = assess(observation, TABLE, Mounting(), START, state)
    faint, later = seen(4, 0.2), START + STEP

    def force_kn(mounting, **work):
        return assess(faint, TABLE, mounting, later, state, **work)[0].force_kn

    assert force_kn(Mounting()) is None
    assert force_kn(Mounting(), worked_on=START - STEP) is None
    assert force_kn(Mounting(), worked_on=later)
    assert force_kn(Mounting(valid_from=later))


@pytest.mark.parametrize("name", ["phone_slab.csv", "munich_bridge.csv"])
def test_real_footsteps_and_traffic_are_no_jolt(reference_data, name):
    recording = read_recording(reference_data / "recordings" / name)
    assert examine(recording.samples, recording.rate_hz).jolt is None


def test_a_snap_in_the_very_first_record_is_broken_and_a_knock_in_it_is_not():
    assert story([snap(300, 0), seen(4, 0)]) == "-B"
    assert story([snap(300, 1), seen(4, 0, 0)]) == "F-"
