from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import TypeAdapter

from benchmarks.trend import Case
from tierod.simulation.climate import Climate
from tierod.trend import (
    Bridge,
    Series,
    Settings,
    TrendState,
    follow,
    in_the_cold,
    limit_winter,
    study,
    summarise,
)

STATE = TypeAdapter(TrendState)


def simulate(days=130, seed=3, baseline_days=90, **options):
    return Case.simulate(Climate(), days, seed, baseline_days=baseline_days, **options)


def with_temperatures(case, temperatures_c):
    return replace(case, series=replace(case.series, temperatures_c=temperatures_c))


def without(case, first_day, last_day):
    return replace(case, series=case.series.where((case.days < first_day) | (case.days > last_day)))


def days_and_sizes(case, day=130):
    return [
        ((change.began - case.start) / timedelta(days=1), change.size_percent)
        for change in case.trend(day).changes
    ]


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.lists(st.floats(14.1, 30), max_size=4))
def test_any_split_of_the_readings_and_a_stored_state_give_the_same_trend(cuts):
    case = simulate(30, baseline_days=20).stepped(23.9, 5)
    state = None
    for day in [*sorted(cuts), 30]:
        known = case.series.where(case.days < day)
        progress = follow(known, case.settings, state, until=case.time(day))
        state = STATE.validate_json(STATE.dump_json(progress.settled))
    assert summarise(progress.latest, case.settings) == case.trend(30)


def test_a_change_is_dated_by_the_last_reading_that_it_needed():
    case = simulate().stepped(100.3, 3)
    (change,) = case.trend(130).changes
    day = (change.detected_at - case.start) / timedelta(days=1)
    assert [each.detected_at for each in case.trend(day + 1 / 23).changes] == [change.detected_at]
    assert case.trend(day).changes == ()


def test_the_state_is_about_as_small_after_three_years_as_after_half_of_one():
    case = simulate(1100)
    young = case.follow(180).settled
    old = case.follow(1100, young).settled
    assert len(STATE.dump_json(old)) < 1.3 * len(STATE.dump_json(young)) < 80_000


def test_the_slopes_the_lag_and_the_force_in_the_cold_are_learnt():
    case = simulate(365, baseline_days=365)
    state = case.follow(365).latest
    baseline = summarise(state, case.settings).baseline
    assert baseline.trust == "good"
    assert baseline.slope_percent_per_c == pytest.approx(-2.5, abs=0.3)
    assert baseline.settled_slope_percent_per_c == pytest.approx(-1.0, abs=0.15)
    assert baseline.lag_days == pytest.approx(10, abs=3)
    wall_c = -10 + 8 * np.exp(-2 / 10)
    cold = in_the_cold(state, -10)
    assert cold.low < 100 - 2.5 * (-10 - 15) + 1.5 * (wall_c - 15) < cold.high < cold.low + 10


def test_wrong_readings_are_no_change_and_hide_none():
    case = simulate()
    random = np.random.default_rng(0)
    count = len(case.days)
    wrong = np.where(random.random(count) < 0.02, random.choice([0.5, 0.95, 1.1, 2], count), 1)
    # A size is a share of the baseline's mean, and the summer has slackened the rod.
    values = case.series.values
    size = 3 * values[case.days > 110].mean() / values[case.days < 90].mean()
    assert days_and_sizes(case.scaled(wrong).stepped(110, 3)) == [
        (pytest.approx(110, abs=0.3), pytest.approx(size, abs=0.7))
    ]


@pytest.mark.parametrize("percent", [-90, 50])
def test_a_very_large_step_is_one_change_though_it_scales_the_weather(percent):
    ((day, size),) = days_and_sizes(simulate().stepped(100, percent))
    assert (day, size) == (pytest.approx(100, abs=0.1), pytest.approx(percent, rel=0.25))


@pytest.mark.parametrize("seed", range(4))
def test_readings_that_grow_denser_are_no_change(seed):
    case = simulate(seed=seed)
    kept = (case.days >= 110) | (np.round(24 * case.days) % 4 == 0)
    assert days_and_sizes(replace(case, series=case.series.where(kept))) == []


def test_a_gap_is_no_change_and_a_step_within_it_is_found():
    case = without(simulate(), 100, 104)
    assert days_and_sizes(case) == []
    ((day, size),) = days_and_sizes(case.stepped(102, 8))
    assert (day, size) == (pytest.approx(102, abs=2.5), pytest.approx(8, abs=2))


@pytest.mark.parametrize("reading_c", [np.nan, 85.0, "stuck"])
def test_a_thermometer_that_fails_is_said_to_have_and_makes_no_change(reading_c):
    case = simulate()
    temperatures_c = case.series.temperatures_c
    failed_c = temperatures_c[case.days < 100][-1] if reading_c == "stuck" else reading_c
    out = (case.days >= 100) & (case.days < 115)
    case = with_temperatures(case, np.where(out, failed_c, temperatures_c))
    assert "no temperature for 10 days" in " ".join(case.trend(110).notes)
    assert days_and_sizes(case) == []


def test_with_no_temperature_the_thresholds_widen_and_a_large_step_is_still_found():
    case = simulate()
    case = with_temperatures(case, np.full(len(case.days), np.nan))
    trend = case.trend(130)
    assert (trend.changes, trend.baseline.trust) == ((), "no_temperature")
    assert trend.baseline.detectable_percent > 5
    assert len(case.stepped(110, 15).trend(130).changes) == 1


def test_a_temperature_beyond_the_baseline_is_pointed_out():
    case = simulate(200, baseline_days=42, start=simulate(1, seed=1).start + timedelta(days=30))
    assert case.trend(200).outside_baseline
    assert "outside" in case.trend(200).notes[-1]


def test_a_swap_bridges_an_offset_and_a_new_thermometer_but_no_break():
    case = simulate()
    case = replace(case, settings=replace(case.settings, bridges=(Bridge(case.time(100)),)))
    warmer = with_temperatures(case, case.series.temperatures_c + 2 * (case.days >= 100))
    assert days_and_sizes(warmer.stepped(100, 3)) == []
    assert days_and_sizes(case.stepped(100, -40))[0][1] < -25


def test_a_drift_that_begins_late_is_dated_and_is_no_step():
    case = simulate(900, baseline_days=365)
    trend = case.scaled(1 + 0.04 * np.maximum(case.days - 700, 0) / 365).trend(900)
    assert trend.changes == ()
    assert trend.drift.percent_per_year == pytest.approx(4, abs=1)
    assert abs(trend.drift.since - case.time(700)) < timedelta(days=50)

    rising = replace(trend.drift, percent_per_year=1.0)
    in_june = replace(trend, at=trend.at.replace(2030, 6, 1), baseline_mean=100, drift=rising)
    assert limit_winter(in_june, 150, 150.5) == "2030/31"
    assert limit_winter(in_june, 150, 151) == "2031/32"
    assert limit_winter(in_june, 150, 400) is None
    doubtful = replace(in_june, drift=replace(rising, significant=False))
    assert limit_winter(doubtful, 150, 151) is None


@pytest.mark.parametrize("force_kn", [0.0, 100.0])
def test_a_series_that_never_moves_has_no_change(force_kn):
    case = simulate(30, baseline_days=20)
    flat = replace(case.series, values=np.full(len(case.days), force_kn))
    assert replace(case, series=flat).trend(30).changes == ()


def test_the_swings_of_a_frost_leave_no_weekly_habit():
    hours = np.arange(110 * 24)
    is_frost = (hours >= 30 * 24) & (hours < 70 * 24)
    air_c = np.where(is_frost, -4, 10) + 3 * np.sin(2 * np.pi * hours / 24)
    ice = is_frost * 3 * np.sin(2 * np.pi * hours / 24 + 2) ** 8
    values = 100 + ice + np.random.default_rng(0).normal(0, 0.1, len(hours))
    start = datetime(2025, 1, 1, tzinfo=UTC)
    series = Series(start.timestamp() + 3600.0 * hours, values, air_c)
    found = study(series, Settings(start + timedelta(days=20)))
    assert found.progress.latest.week.excess.max() < 0.1**2
