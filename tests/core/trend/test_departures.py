from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from pydantic import TypeAdapter
from scipy.signal import lfilter

from benchmarks.trend import Case
from tierod.simulation.climate import Climate
from tierod.trend import Period, TrendState, follow, summarise

STATE = TypeAdapter(TrendState)


def simulate(days=100, **options):
    return Case.simulate(Climate(), days, 3, baseline_days=40, **options)


def pulsed(case, first_day, last_day, percent):
    within = (case.days >= first_day) & (case.days < last_day)
    return case.scaled(1 + within * percent / 100)


def test_a_small_departure_that_comes_back_is_noted_and_is_never_a_step():
    trend = pulsed(simulate(), 60, 61.5, 3).trend(70)
    (excursion,) = trend.excursions
    assert (trend.changes, excursion.was_change) == ((), False)
    assert excursion.size_percent == pytest.approx(3, abs=0.8)


def test_a_step_that_comes_back_becomes_an_excursion_and_hides_no_later_one():
    case = pulsed(simulate(), 60, 65, -30).stepped(80, 3)
    (step,) = case.trend(61).changes
    assert step.detected_at - case.time(60) <= timedelta(hours=6)
    trend = case.trend(84)
    (excursion,) = trend.excursions
    assert (excursion.detected_at, excursion.was_change) == (step.detected_at, True)
    assert abs(excursion.ended - case.time(65)) <= timedelta(hours=6)
    assert [each.size_percent for each in trend.changes] == [pytest.approx(3, abs=0.8)]


def test_nothing_under_the_least_step_is_listed():
    case = simulate().stepped(60, 3)
    assert (
        replace(case, settings=replace(case.settings, min_change_percent=4)).trend(100).changes
        == ()
    )


def test_an_excluded_period_teaches_nothing_and_raises_nothing():
    case = simulate()
    excluded = (Period(case.time(30), case.time(50)),)
    case = replace(case, settings=replace(case.settings, excluded=excluded))
    assert pulsed(case, 30, 50, 20).trend(70) == case.trend(70)


def test_heating_on_sundays_is_learnt_and_a_step_is_still_found():
    case = simulate()
    case = case.scaled(1 - 0.06 * (case.days % 7 < 0.4) * (case.days > 1))
    trend = case.stepped(88, 3).trend(92)
    assert [each for each in trend.excursions if each.began > case.time(30)] == []
    assert [each.size_percent for each in trend.changes] == [pytest.approx(3, abs=0.8)]


def test_ice_in_a_first_winter_is_no_change_and_a_step_in_spring_is():
    case = simulate(240, start=datetime(2024, 9, 1, tzinfo=UTC))
    air_c = case.series.temperatures_c - 7
    ice = np.tanh(lfilter([0.04], [1, -0.96], np.maximum(-air_c, 0)) / 3)
    assert ice.max() > 0.6
    case = replace(case, series=replace(case.series, temperatures_c=air_c)).scaled(1 + 0.1 * ice)
    trend = case.stepped(235, -3).trend(239)
    assert not any(each.was_change for each in trend.excursions)
    assert [each.size_percent for each in trend.changes] == [pytest.approx(-3, abs=1)]
    assert not trend.drift.significant


@pytest.mark.parametrize(
    ("is_restless", "regained_percent", "is_significant"),
    [(True, 4, False), (True, 9, True), (False, 4, True)],
)
def test_a_step_that_wears_off_is_no_drift_where_excursions_are_as_large(
    is_restless, regained_percent, is_significant
):
    case = Case.simulate(Climate(), 700, 3)
    for day in (200, 250) if is_restless else ():
        case = pulsed(case, day, day + 1, 4)
    case = case.scaled(1 + regained_percent / 100 * np.maximum(case.days - 370, 0) / 330)
    trend = case.stepped(370, -4).trend(700)
    assert len(trend.changes) == 1
    assert trend.drift.low_percent_per_year > 2
    assert trend.drift.significant is is_significant


def test_a_drift_needs_two_months_and_with_no_temperature_a_year():
    case = simulate(110)
    assert case.trend(90).drift is None
    assert case.trend(110).drift is not None
    blind = replace(case.series, temperatures_c=np.full(len(case.days), np.nan))
    assert replace(case, series=blind).trend(110).drift is None


def test_departures_are_judged_alike_at_once_and_reading_by_reading():
    case, state = pulsed(simulate(), 20.3, 21.4, 3).stepped(23.9, 3), None
    for day in np.arange(15, 28.1, 0.25):
        known = case.series.where(case.days < day)
        progress = follow(known, case.settings, state, until=case.time(day))
        state = STATE.validate_json(STATE.dump_json(progress.settled))
    trend = summarise(progress.latest, case.settings)
    assert trend == case.trend(28)
    assert (len(trend.changes), len(trend.excursions)) == (1, 1)


def test_steps_under_a_large_least_step_give_a_true_level_and_add_up():
    case = simulate(130).stepped(60, -4).stepped(110, -4)
    case = replace(case, settings=replace(case.settings, min_change_percent=5))
    trend = case.trend(105)
    assert (trend.changes, trend.level_percent) == ((), pytest.approx(-4, abs=1))
    assert [each.size_percent for each in case.trend(130).changes] == [pytest.approx(-8, abs=1.5)]
