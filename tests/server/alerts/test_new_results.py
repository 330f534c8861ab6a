import pytest

from tests.support.timeline import NOON, RECORD
from tierod_server import schedule
from tierod_server.alerts import delivery, job
from tierod_server.alerts.rules import rods


@pytest.fixture
def broken(monkeypatch):
    """The rods whose rules fail, after they have written their alerts."""
    rod_ids, judge = {"R1"}, rods.judge

    def judge_and_fail(db, site, rod, new, now):
        judge(db, site, rod, new, now)
        if rod.id in rod_ids:
            raise ZeroDivisionError

    monkeypatch.setattr(rods, "judge", judge_and_fail)
    return rod_ids


def fail_to_judge(timeline):
    with pytest.raises(ZeroDivisionError, match='rod "R1" of site "james"'):
        timeline.judge()


def overload(timeline, *rod_ids, records=2):
    for _ in range(records):
        timeline.now += RECORD
        for rod in rod_ids:
            timeline.store(105, timeline.now, rod)
        fail_to_judge(timeline)


def stressed(timeline):
    return [(alert.rod, alert.severity) for alert in timeline.alerts("stress")]


def test_other_rods_alerts_are_sent_while_one_rods_rule_fails(begin, broken):
    timeline = begin(rods=2)
    overload(timeline, "R1", "R2")
    delivery.run(timeline.context, timeline.now)
    delivery.finish(timeline.context)
    assert stressed(timeline) == [("R2", "critical")]
    assert "Critical" in timeline.labels()


def test_failure_goes_on_with_no_new_result_and_raises_the_system_alert(begin, broken):
    timeline = begin(rods=2)
    overload(timeline, "R1")
    timeline.restart()
    supervisor = schedule._Supervisor()
    supervisor.run(schedule.Job("alerts", lambda *_: timeline.judge()), timeline.context)
    supervisor.report(timeline.context, timeline.now)
    timeline.now += RECORD
    fail_to_judge(timeline)
    [alert] = timeline.alerts("system")
    assert alert.facts["detail"] == "the server's alerts job fails (ZeroDivisionError)"


@pytest.mark.parametrize("batch", [1, 2, 500])
def test_results_that_waited_are_judged_once_the_rule_is_mended(begin, broken, monkeypatch, batch):
    monkeypatch.setattr(job, "_BATCH", batch)
    timeline = begin(rods=2)
    overload(timeline, "R1", records=4)
    broken.clear()
    timeline.restart()
    for _ in range(5):
        timeline.wait(seconds=1)
    [alert] = timeline.alerts("stress")
    assert (alert.rod, alert.severity, alert.since) == ("R1", "critical", NOON + RECORD)
    timeline.measure(50, 50, 50)
    assert timeline.states("stress") == [("critical", "resolved")]


def test_failure_ends_when_the_rod_leaves_the_site_file(begin, broken):
    broken.clear()
    broken.add("R2")
    timeline = begin(rods=2)
    timeline.store(105, NOON, "R2")
    with pytest.raises(ZeroDivisionError):
        timeline.judge()
    timeline.write_site(rods=1)
    timeline.restart()
    timeline.measure(105, 105)
    assert stressed(timeline) == [("R1", "critical")]
