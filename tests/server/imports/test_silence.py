"""Imported history is the baseline, and sends no message."""

from datetime import timedelta

import numpy as np
import pytest

from tests.support.old_system import rod_rows
from tests.support.timeline import NOON
from tierod_server import trends
from tierod_server.imports import run_import
from tierod_server.reports import monthly
from tierod_server.store import cursors, results
from tierod_server.trends import job as trend_job


def take(timeline, *paths):
    return run_import(timeline.context, timeline.site, paths)


def trend_of(timeline):
    with timeline.context.database.read() as db:
        return trends.rod_trend(db, timeline.site, "R1").trend


@pytest.mark.parametrize("force_kn", [50, 110])
def test_history_up_to_an_hour_ago_leaves_the_state_unknown(begin, table, force_kn):
    timeline = begin()
    timeline.wait(seconds=1)
    take(timeline, table("rod,force_kn", [f"R1,{force_kn}"] * 5, ago_h=0))
    timeline.wait(minutes=1)
    status = timeline.rod_status()
    assert (status.state, status.reason.code) == ("unknown", "status.only_imported")
    timeline.write_site(rod="stress_limit_mpa = 40")
    timeline.restart()
    timeline.wait(minutes=1)
    assert timeline.alerts() == timeline.news() == []


def test_times_past_a_limit_are_listed_and_the_first_live_result_alerts(begin, table):
    timeline = begin()
    summary = take(timeline, table("rod,force_kn", ["R1,50", "R1,120", "R1,105", "R1,110"]))
    (finding,) = summary.findings
    assert (finding.values["count"], finding.values["worst"]) == (3, NOON - timedelta(hours=3))
    timeline.wait(minutes=1)
    assert timeline.news() == []
    timeline.measure(110)
    assert timeline.states() == [("critical", "firing")]
    assert timeline.labels() == ["Critical"]


def test_live_results_do_not_queue_behind_imported_ones(begin, table):
    timeline = begin()
    take(timeline, table("rod,force_kn", ["R1,50"] * 20))
    with timeline.context.database.read() as db:
        assert cursors.unread(db, "results", 0, 100) == (20, [])
        assert [each.seq for each in results.written_after(db, 0)] == [20]


def test_no_monthly_report_is_mailed_for_an_imported_month(begin, table):
    timeline = begin('[report]\nmail_to = ["keeper"]')
    take(timeline, table("rod,force_kn", ["R1,50"] * 3, ago_h=24 * 30))
    monthly.run(timeline.context, NOON)
    timeline.wait(seconds=1)
    assert timeline.news() == []


def test_a_step_and_a_drift_are_listed_and_the_change_of_system_is_bridged(begin, table):
    """The live system reads 4% higher, and has run beside the old one for its last two days."""
    timeline, days = begin(rod="stress_limit_mpa = 400"), 760

    def planted(day):
        return np.where(day > 500, 0.94, 1.0) * (1 + 0.02 * day / 365.25)

    start = NOON - timedelta(days=days)
    rows = rod_rows(start, days + 3, scale=planted)
    forces_kn = 122.8 * (1 + (rows[:, 1] ** 2 - 6.9397**2) / (8.4356**2 - 6.9397**2))

    def measure_live(hours):
        for hour in hours:
            time = start + timedelta(hours=hour)
            timeline.store(1.04 * forces_kn[hour], time, temperature_c=rows[hour, 3])
        timeline.now = time + timedelta(minutes=10)
        trend_job.catch_up(timeline.context, timeline.now)
        timeline.wait(seconds=1)

    end = 24 * days
    measure_live(range(end - 48, end))
    old = [f"R1,{kn:.2f},{c:.2f}" for kn, c in zip(forces_kn[:end], rows[:, 3], strict=False)]
    summary = take(timeline, table("rod,force_kn,temperature_c", old))
    step, drift = summary.findings
    assert step.values["size"] == pytest.approx(-6, abs=1)
    assert drift.values["size"] == pytest.approx(2, abs=0.5)
    assert trend_of(timeline).baseline.trust == "good"

    measure_live(range(end, end + 72))
    trend = trend_of(timeline)
    assert len(trend.changes) == len(trend.offsets) == 1
    assert timeline.alerts() == timeline.news() == []
