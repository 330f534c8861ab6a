"""Short seeded runs of `benchmarks.trend`, in each of its climates."""

import pytest

from benchmarks.trend import CLIMATES, drift_estimates, first_winter, steps_and_false_alerts

climates = pytest.mark.parametrize("name", CLIMATES)


def seed_of(name):
    return list(CLIMATES).index(name)


@climates
def test_steps_are_found_in_time_and_the_weather_raises_no_alert(name):
    false_alerts, delays_h = steps_and_false_alerts(CLIMATES[name], [seed_of(name)], years=2)
    assert false_alerts == 0
    assert max(delays_h[2] + delays_h[-2]) <= 72
    assert max(delays_h[5] + delays_h[-5]) <= 6


@climates
def test_a_drift_of_one_percent_a_year_is_estimated_also_across_a_swap(name):
    for drift in drift_estimates(CLIMATES[name], seed_of(name)):
        assert drift.percent_per_year == pytest.approx(1, abs=0.2)
        assert drift.significant


@climates
def test_six_weeks_of_summer_pass_through_winter_quietly_and_find_a_large_step(name):
    is_quiet, delay_h = first_winter(CLIMATES[name], seed_of(name))
    assert is_quiet
    assert delay_h <= 6
