"""Simulated buildings with no thermometer, whose modes all follow weather that nothing measures."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from pydantic import TypeAdapter
from scipy.signal import lfilter

from tierod.trend import Bridge, Change, Series, Settings, TrendState, follow, study, summarise
from tierod.trend.causes import by_cause
from tierod.trend.companions import Companion, chosen

START = datetime(2025, 3, 1, tzinfo=UTC)
HOURS = np.arange(60 * 24)
STEP_DAY = 45.3
AFTER = HOURS >= STEP_DAY * 24


def at(day):
    return START + timedelta(days=day)


SETTINGS = Settings(at(20))


def building(*changes_percent, weather_percent=1.0):
    """Four modes, of which the first few take these changes."""
    rng = np.random.default_rng(3)
    decay = np.exp(-1 / 72)
    weather = lfilter([(1 - decay**2) ** 0.5], [1, -decay], rng.normal(size=len(HOURS)))
    shared = weather_percent * weather + 0.7 * np.sin(2 * np.pi * HOURS / 24)
    modes = []
    for gain, change in zip((1, 1.3, 0.8, 1.6), [*changes_percent, 0, 0, 0, 0], strict=False):
        percent = gain * shared + rng.normal(0, 0.15, len(HOURS)) + change
        percent[rng.random(len(HOURS)) < 0.15] = np.nan
        percent[rng.random(len(HOURS)) < 0.01] -= 7
        times_s = START.timestamp() + 3600.0 * HOURS
        modes.append(Series(times_s, 3 * gain * (1 + percent / 100), np.full(len(HOURS), np.nan)))
    return modes


def companions_of(modes):
    return [Companion(str(number), mode) for number, mode in enumerate(modes[1:])]


def first_mode(modes, settings=SETTINGS):
    return study(modes[0], settings, companions_of(modes)).trend


def test_companions_reveal_a_step_that_the_weather_hides():
    modes = building(-1.5 * AFTER)
    assert not study(modes[0], SETTINGS).trend.changes
    (change,) = first_mode(modes).changes
    assert at(STEP_DAY) < change.detected_at <= at(STEP_DAY + 3)
    assert abs(change.began - at(STEP_DAY)) <= timedelta(hours=12)
    assert change.size_percent == pytest.approx(-1.5, abs=0.3)


def test_a_channel_in_any_unit_serves_beside_a_mode():
    modes = building(-1.5 * AFTER)
    humidity = Series(modes[3].times_s, 400 - 70 * modes[3].values, modes[3].temperatures_c)
    (change,) = first_mode([*modes[:2], humidity]).changes
    assert change.size_percent == pytest.approx(-1.5, abs=0.3)


@pytest.mark.parametrize("percents", [(0,), (-3,), (30,), (-4, -4), (-5, -5, -5)])
def test_steps_of_companions_make_none_here(percents):
    trend = first_mode(building(0, *(percent * AFTER for percent in percents)))
    assert not trend.changes


@pytest.mark.parametrize(("percent", "within_h"), [(-3, 72), (3, 72), (-7, 6)])
def test_a_step_that_all_share_is_still_found(percent, within_h):
    (change,) = first_mode(building(*[percent * AFTER] * 4, weather_percent=0.3)).changes
    assert change.detected_at <= at(STEP_DAY + within_h / 24)
    assert change.size_percent == pytest.approx(percent, abs=1)


def test_a_long_frost_and_its_thaw_leave_no_step():
    frost = np.interp(HOURS / 24, [30, 30.5, 48, 48.2], [0, 5, 8, 0])
    assert not first_mode(building(*[frost] * 4, weather_percent=0.3)).changes


def test_a_step_that_comes_back_is_an_excursion():
    trend = first_mode(building(-1.5 * (AFTER & (HOURS < (STEP_DAY + 4) * 24))))
    assert not trend.changes
    (excursion,) = trend.excursions
    assert at(STEP_DAY + 4) < excursion.ended < at(STEP_DAY + 7)


def test_a_small_step_hides_no_large_one_that_follows():
    later = HOURS >= (STEP_DAY + 2.5) * 24
    changes = first_mode(building(-1.5 * AFTER - 8 * later)).changes
    assert min(each.size_percent for each in changes) < -7


def test_a_new_sensor_is_no_step():
    settings = Settings(at(20), bridges=(Bridge(at(STEP_DAY)),))
    assert not first_mode(building(-1.5 * AFTER), settings).changes


def test_stored_pieces_give_the_answer_of_the_whole_in_any_order_of_companions():
    modes, stored, state = building(-1.5 * AFTER), TypeAdapter(TrendState), None
    for turn, day in enumerate([17, 31.7, 46.1, 47.6, 49, 60]):
        companions = companions_of(modes)[:: (-1) ** turn]
        progress = follow(modes[0], SETTINGS, state, until=at(day), companions=companions)
        state = stored.validate_json(stored.dump_json(progress.settled))
    assert summarise(progress.latest, SETTINGS).changes == first_mode(modes).changes != ()


def test_companions_may_come_and_go():
    modes, state = building(-1.5 * AFTER), None
    empty = Companion("new", modes[1].where(np.zeros(len(HOURS), bool)))
    three = companions_of(modes)
    for day, companions in [(16, []), (30, three), (40, three[1:]), (60, [*three, empty])]:
        progress = follow(modes[0], SETTINGS, state, until=at(day), companions=companions)
        state = progress.settled
    assert len(summarise(progress.latest, SETTINGS).changes) == 1


def test_a_rod_of_a_large_site_has_only_its_neighbours_and_a_few_channels():
    rods = [str(number) for number in range(200)]
    assert chosen("50", rods, list("abcde")) == ["49", "51", "48", "52", "a", "b", "c"]


def test_steps_that_began_together_have_one_cause_in_whatever_order_they_come():
    fall, rise = Change(at(5.1), at(5), -4, 0.3), Change(at(8), at(5.5), 2, 0.3)
    later = Change(at(31), at(30), -2, 0.3)
    causes = by_cause({"B": [rise], "A": [later, fall]})
    assert [each.steps for each in causes] == [(("A", fall), ("B", rise)), (("A", later),)]
    assert (causes[0].began, causes[0].detected_at) == (at(5), at(5.1))
    assert causes == by_cause({"A": [fall, later], "B": [rise]})


@pytest.mark.parametrize("onset_h", [677, 699, 721])
def test_a_large_step_keeps_its_dates_when_the_companions_see_its_echo(onset_h):
    rng, hours = np.random.default_rng(0), HOURS[: 35 * 24]
    air_c = 3 * np.sin(2 * np.pi * hours / 24) + lfilter([0.35], [1, -0.99], rng.normal(size=840))
    times_s = START.timestamp() + 3600.0 * hours
    modes = [
        Series(times_s, (3 + 0.003 * air_c + rng.normal(0, 0.006, 840)) * scale, air_c)
        for scale in (1 - 0.07 * (hours > onset_h), 1.5, 2)
    ]
    (change,) = first_mode(modes).changes
    assert at(onset_h / 24) <= change.began <= change.detected_at <= at((onset_h + 6) / 24)
