from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from tests.support.trends import FORCE_KN, day, simulate_results, store_results
from tierod.trend import Series
from tierod_server import alerts, trends
from tierod_server.store import outbox
from tierod_server.trends import batch, interventions, job, readings, store, weather

ROD = '[[rod]]\nid = "{}"\nlength_m = 6.9\ndiameter_mm = 60\nmaterial = "iron"\nneighbours = {}\n'
INFLUX = '[influxdb]\nurl = "http://127.0.0.1:1"\ndatabase = "tierod"'


def step(at, factor, back=np.inf):
    return lambda day: factor if at <= day < back else 1.0


def compensated(station):
    return np.array([hour.compensated for hour in station.hours()], float)


def test_the_compensated_force_is_flat_while_the_actual_one_swings(station):
    store_results(station.context, simulate_results(120))
    assert np.std([hour.value for hour in station.hours()]) > 0.05 * FORCE_KN
    assert np.nanstd(compensated(station)) < 0.007 * FORCE_KN
    assert station.rod().trend.baseline.trust == "provisional"
    assert station.alerts() == []


def test_the_first_two_weeks_give_no_trend_and_say_so(station):
    store_results(station.context, simulate_results(10))
    assert station.rod().trend is None
    assert "two weeks" in station.rod().notes[0]


def test_a_backlog_late_results_and_live_results_all_end_alike(new_station, monkeypatch):
    simulated = list(simulate_results(40, every_s=600, scale=step(37.3, 1.04)))
    at_once, live, late = (new_station(every_s=600) for _ in range(3))
    store_results(at_once.context, simulated)
    expected = at_once.rod().trend

    monkeypatch.setattr(batch, "_ROWS", 100)
    store_results(live.context, simulated[:-450])
    for first in range(len(simulated) - 450, len(simulated), 7):
        store_results(live.context, simulated[first : first + 7])
        live.rod()
    wrong = [(replace(result, force_kn=50.0), c) for result, c in simulated[3500:3600]]
    for part in (simulated[:2500], simulated[3000:], wrong, simulated[2500:3600]):
        store_results(late.context, part)
        late.rod()

    assert len(expected.changes) == 1
    for other in (live, late):
        assert other.rod().trend == expected
        np.testing.assert_array_equal(compensated(other)[:-48], compensated(at_once)[:-48])
    assert live.states() == [("change", "firing")]


def test_a_new_result_reads_only_the_last_days_however_long_the_history(station, monkeypatch):
    *history, newest = simulate_results(200)
    store_results(station.context, history)
    station.rod()
    read, starts_s = readings.read, []
    monkeypatch.setattr(readings, "read", lambda *given: starts_s.append(given[3]) or read(*given))
    store_results(station.context, [newest])
    assert station.rod().trend.at == newest[0].time
    assert len(starts_s) == 1
    assert starts_s[0] >= day(196).timestamp()


def test_a_step_fires_once_and_a_step_back_resolves_it(station):
    simulated = list(simulate_results(60, scale=step(40, 0.96, back=50)))
    store_results(station.context, [each for each in simulated if each[0].time < day(45)])
    (alert,) = station.alerts()
    assert (alert.kind, alert.severity, alert.state) == ("change", "warning", "firing")
    assert abs(alert.since - day(40)) < timedelta(hours=6)
    assert alert.facts.size_percent == pytest.approx(-4, abs=1)
    assert "anchorage loosened" in alerts.describe(station.site, alert).text
    store_results(station.context, simulated)
    assert station.states() == [("change", "resolved")]


def test_a_change_that_came_and_went_within_a_backlog_is_kept(station):
    store_results(station.context, simulate_results(60, scale=step(40, 1.15, back=50)))
    (alert,) = station.alerts()
    assert (alert.state, alert.worst_severity) == ("resolved", "critical")
    assert abs(alert.ended - day(50)) < timedelta(hours=6)
    assert alert.facts.came_back


def test_reprocessed_results_open_no_alert(station):
    store_results(station.context, simulate_results(50, scale=step(40, 1.05)), quiet=True)
    assert len(station.rod().trend.changes) == 1
    assert station.alerts() == []


def test_a_history_that_is_half_reprocessed_is_not_judged(station):
    old, new = (list(simulate_results(50, scale=step(0, factor))) for factor in (1, 1.2))
    store_results(station.context, old[:-1])
    station.rod()
    store_results(station.context, new[:700], quiet=True)
    store_results(station.context, new[-1:])
    job.run(station.context, day(50))
    store_results(station.context, new[700:], quiet=True)
    assert station.alerts() == []


def test_months_with_no_force_are_not_read_again_and_the_baseline_starts_after_them(station):
    simulated = list(simulate_results(70))
    blind = [(replace(r, status="no_modes", force_kn=None), c) for r, c in simulated[:1000]]
    store_results(station.context, blind)
    subject = trends.Subject.rod("sibenik", "6B-C")
    assert (
        station.read(store.checkpoint_before, subject, np.inf)[0] == blind[-1][0].time.timestamp()
    )
    store_results(station.context, simulated[1000:])
    assert station.rod().trend.baseline.start == simulated[1000][0].time


def test_a_new_calibration_is_no_step_and_a_later_step_is_still_found(station):
    simulated = simulate_results(
        90,
        scale=lambda day: step(40.4, 1.25)(day) * step(80, 1.04)(day),
        calibration=lambda day: "initial" if day < 40.4 else "second",
    )
    store_results(station.context, simulated)
    trend = station.rod().trend
    assert [offset.cause for offset in trend.offsets] == ["calibration"]
    assert [round((change.began - day(0)) / timedelta(days=1)) for change in trend.changes] == [80]


def test_a_calibration_edited_in_place_is_bridged_and_logged(station):
    simulated = list(simulate_results(50, scale=step(40, 1.1)))
    store_results(station.context, [each for each in simulated if each[0].time < day(40)])
    station.rod()
    station.edit(lambda text: text.replace("length_m = 6.9", "length_m = 6.95\n#"))
    store_results(station.context, simulated)
    assert station.rod().trend.changes == ()
    (logged,) = station.read(interventions.logged, "sibenik")
    assert (logged.kind, logged.logged_by) == ("calibration", "tierod")


def test_a_mounting_entered_afterwards_and_by_its_date_alone_clears_the_false_step(station):
    store_results(station.context, simulate_results(60, scale=step(40.6, 1.03)))
    assert station.states() == [("change", "firing")]
    mounting = f'[[sensor.mounting]]\nserial = "B"\nvalid_from = {day(40).date()}\n'
    wall = '[[sensor]]\nid = "wall"'
    station.edit(lambda text: text.replace(wall, mounting + wall))
    assert station.states() == [("change", "resolved")]
    (offset,) = station.rod().trend.offsets
    assert offset.size_percent == pytest.approx(3, abs=0.8)


def test_retensioning_starts_a_new_baseline_and_withdrawing_it_undoes_that(station):
    store_results(station.context, simulate_results(70, scale=step(40, 1.3)))
    before = station.rod().trend
    entry = station.log("retensioning", day(40))
    trend = station.rod().trend
    assert (trend.baseline.start - day(40)) < timedelta(hours=3)
    assert trend.changes == ()
    assert ("change", "firing") not in station.states()
    assert station.hours()[0].time < day(1)
    with station.context.database.write() as db:
        interventions.withdraw(db, station.site, entry.id, by="Ana")
    assert station.rod().trend == before


def test_an_inspection_accepts_a_change_and_keeps_the_trend(station):
    store_results(station.context, simulate_results(50, scale=step(40, 1.05)))
    assert station.states() == [("change", "firing")]
    station.log("inspection", day(45))
    assert station.states() == [("change", "resolved")]
    assert len(station.rod().trend.changes) == 1


def test_neighbours_that_change_together_are_named(station):
    station.edit(lambda text: text + ROD.format("next", '["6B-C"]') + ROD.format("far", "[]"))
    for rod, factor in (("6B-C", 0.93), ("next", 1.05), ("far", 1.05)):
        store_results(station.context, simulate_results(45, scale=step(40, factor)), rod)
    changes = station.read(trends.rod_changes, station.site)
    together = {change.rod: list(change.neighbours) for change in changes}
    assert together == {"6B-C": ["next"], "next": ["6B-C"], "far": []}
    assert {alert.rod: list(alert.facts.neighbours) for alert in station.alerts()} == together


def test_a_drift_raises_an_alert_that_names_the_winter_of_the_limit(new_station):
    station = new_station("[trend]\nbaseline_days = 200")
    station.edit(lambda text: text.replace("stress_limit_mpa = 60", "stress_limit_mpa = 50"))
    rising = simulate_results(500, every_s=7200, scale=lambda day: 1 + max(day - 200, 0) / 365 / 25)
    store_results(station.context, rising)
    (alert,) = station.alerts()
    rod = station.rod()
    assert alert.kind == "drift"
    assert alert.facts.drift_percent_per_year == pytest.approx(4, abs=0.5)
    years = (50 - rod.cold.stress_mpa) / (0.04 * 33)
    assert int(rod.limit_winter[:4]) == pytest.approx(2025 + years, abs=1.5)
    assert rod.limit_winter in alerts.describe(station.site, alert).text


@pytest.mark.parametrize(
    "fault", [{"stiffness": step(40, 0.985, 46)}, {"split": lambda day: 40 <= day < 46}]
)
def test_a_pattern_that_no_force_explains_raises_and_clears_the_damage_alert(station, fault):
    simulated = list(simulate_results(52, **fault))
    store_results(station.context, [each for each in simulated if each[0].time < day(45)])
    (alert,) = station.alerts()
    assert (alert.kind, alert.facts.split) == ("damage", "split" in fault)
    assert abs(alert.since - day(40)) < timedelta(days=1)
    store_results(station.context, simulated)
    assert station.states() == [("damage", "resolved")]


def test_imported_weather_compensates_a_rod_that_has_no_thermometer(station):
    simulated = list(simulate_results(60, scale=step(50, 1.04)))
    store_results(station.context, simulated, thermometer=False)
    assert station.rod().trend.baseline.trust == "no_temperature"
    assert "no temperature" in station.rod().notes[0]
    assert station.rod().notes[0].code == "trend.no_temperature"
    times_s, temperatures_c = np.array([(each.time.timestamp(), c) for each, c in simulated]).T
    with station.context.database.write() as db:
        weather.save(db, "sibenik", Series(times_s, times_s * np.nan, temperatures_c))
    assert station.rod().temperature_source == "weather"
    assert station.states() == [("change", "firing")]


def test_results_of_a_wrong_clock_spoil_nothing(station):
    simulated = list(simulate_results(30))
    strays = [
        (replace(result, time=result.time + timedelta(days=days)), c)
        for result, c in simulated[:5]
        for days in (-19000, 30000)
    ]
    store_results(station.context, simulated + strays)
    trend = station.rod().trend
    assert day(0) <= trend.baseline.start < trend.at < day(30)


def test_a_compensated_mean_is_of_the_whole_hours_in_its_period(station):
    store_results(station.context, simulate_results(45, scale=step(40, 0.9)))
    subject = trends.Subject.rod("sibenik", "6B-C")
    before, after, never = (
        station.read(trends.compensated_mean, subject, day(first), day(first + 1))
        for first in (39, 40, 50)
    )
    assert after.value / before.value == pytest.approx(0.9, abs=0.015)
    assert 18 <= before.hours <= 24
    assert never is None


def test_what_is_queued_for_influxdb_is_what_a_refill_writes(new_station):
    station = new_station(INFLUX)
    store_results(station.context, simulate_results(20))
    station.log("note", day(3))
    queued = {line for _, line in station.read(outbox.oldest, "sibenik", 10_000)}
    refill = station.read(
        lambda db: set(outbox.lines(station.site, trends.points(db, station.site)))
    )
    assert sum("compensated_force_kn=" in line for line in refill) > 400
    assert refill == {line for line in queued if not line.startswith("rod,")}


def test_one_rods_fault_is_raised_after_the_others_are_done(station):
    station.edit(lambda text: text + ROD.format("next", "[]"))
    for rod in ("6B-C", "next"):
        store_results(station.context, simulate_results(20), rod)
    with station.context.database.write() as db:
        db.execute("UPDATE results SET result = '{' WHERE rod = '6B-C'")
    with pytest.raises(Exception, match="line 1 column"):
        job.catch_up(station.context, day(21))
    with station.context.database.read() as db:
        assert trends.rod_trend(db, station.site, "next").trend is not None
