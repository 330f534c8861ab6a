"""The cold forecast is judged against the limits as the rod's own results are."""

from dataclasses import replace

import pytest

from tests.support.trends import day, simulate_results, store_results
from tierod.analysis import Result
from tierod.limits import judge
from tierod_server.trends import manual


def as_ranges(simulated, half_width_kn):
    for result, temperature_c in simulated:
        low_kn, high_kn = result.force_kn - half_width_kn, result.force_kn + half_width_kn
        ends = {"force_low_kn": low_kn, "force_high_kn": high_kn}
        yield replace(result, status="uncalibrated", **ends), temperature_c


def test_a_calibrated_rod_is_judged_by_its_forecast_force(station):
    store_results(station.context, simulate_results(20))
    cold = station.rod().cold
    assert cold.utilisation == cold.stress_mpa / station.site.rod("6B-C").stress_limit_mpa
    assert cold.judged_utilisation == pytest.approx(cold.utilisation)
    assert not cold.judged.at_most


def test_an_uncalibrated_rod_is_judged_by_the_top_of_its_range_even_after_a_survey(station):
    simulated = list(as_ranges(simulate_results(20), 80))
    store_results(station.context, simulated)
    with station.context.database.write() as db:
        manual.add(db, station.site, "6B-C", Result(day(21), "ok", 120.0), "survey", now=day(22))

    cold = station.rod().cold
    assert cold.judged.at_most
    top = (cold.force_kn + 80) / cold.force_kn
    assert cold.judged_utilisation == pytest.approx(cold.utilisation * top)
    today = judge(simulated[-1][0].force, station.site.rod("6B-C").limits)
    assert cold.judged_utilisation > today.share > cold.utilisation
