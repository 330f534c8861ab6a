from dataclasses import replace

import pytest

from tests.support.timeline import NOON, RECORD
from tierod_server.alerts import delivery, evaluation
from tierod_server.alerts.rules import RULES
from tierod_server.alerts.rules.rule import RodRule
from tierod_server.alerts.store import marks
from tierod_server.store import cursors, faults


@pytest.fixture
def broken(monkeypatch):
    """The rules that fail once they have done their work, each by its name and a subject."""
    failing = set()

    def breakable(rule):
        def judge(check, *result):
            condition = rule.judge(check, *result)
            subject = check.rod.id if isinstance(rule, RodRule) else check.subject
            if (rule.name, subject) in failing:
                raise ZeroDivisionError("json://ana:hunter2@host")
            return condition

        return replace(rule, judge=judge)

    monkeypatch.setattr(evaluation, "RULES", [breakable(rule) for rule in RULES])
    return failing


def firing(timeline):
    return {(alert.kind, alert.subject) for alert in timeline.alerts() if not alert.ended}


def test_failing_rule_holds_up_neither_another_rod_nor_the_same_rods_other_rules(begin, broken):
    broken.add(("stress", "R1"))
    timeline = begin(rods=2, rod="stress_limit_mpa = 100\nanchor_limit_kn = 100")
    for _ in range(2):
        timeline.store(105, timeline.now, "R2")
        timeline.measure(105)
    assert firing(timeline) == {
        ("anchor", "R1"),
        ("stress", "R2"),
        ("anchor", "R2"),
        ("system", "rule"),
    }
    failure, overload = timeline.news()
    assert failure.title.startswith("Warning: Some checks cannot be made")
    assert "the stress rule fails for R1 (ZeroDivisionError)" in failure.body
    assert "hunter2" not in failure.body
    assert "the stress in rod R2 was 105.0 MPa" in overload.body


def test_failing_rule_holds_up_neither_another_sensor_nor_the_same_sensors_others(begin, broken):
    broken.add(("mains", "s1"))
    timeline = begin(rods=2)
    timeline.send_health("s1", on_battery=True, fault="No answer on the bus")
    timeline.send_health("s2", on_battery=True)
    timeline.measure(105, 105)
    assert firing(timeline) == {
        ("mains", "s2"),
        ("sensor_faulty", "s1"),
        ("stress", "R1"),
        ("system", "rule"),
    }


def test_failing_rule_resolves_nothing_until_it_is_mended(begin, broken):
    timeline = begin("[alerts]\nsudden_change_percent = 100")
    timeline.send_health(on_battery=True)
    timeline.measure(105, 105)
    broken.update({("stress", "R1"), ("mains", "s1")})
    timeline.send_health(on_battery=False)
    timeline.measure(60, 60, 60)
    timeline.restart()
    timeline.wait(minutes=10)
    assert firing(timeline) == {("stress", "R1"), ("mains", "s1"), ("system", "rule")}
    assert "Resolved" not in timeline.labels()
    broken.clear()
    timeline.wait(minutes=10)
    assert firing(timeline) == set()


@pytest.mark.parametrize("batch", [1, 2, 500])
def test_results_that_waited_are_judged_once_the_rule_is_mended(begin, broken, monkeypatch, batch):
    monkeypatch.setattr(evaluation, "_BATCH", batch)
    broken.add(("stress", "R1"))
    timeline = begin(rods=2)
    timeline.measure(105, 105, 105, 105)
    broken.clear()
    timeline.restart()
    for _ in range(5):
        timeline.wait(seconds=1)
    [alert] = timeline.alerts("stress")
    assert (alert.rod, alert.severity, alert.since) == ("R1", "critical", NOON)
    assert alert.at == NOON + 3 * RECORD
    timeline.measure(*range(104, 72, -1))
    assert timeline.states("stress") == [("warning", "resolved")]


def test_rod_that_the_first_release_held_back_is_judged(begin):
    timeline = begin()
    timeline.store(105, NOON - RECORD)
    timeline.store(105, NOON)
    with timeline.context.database.write() as db:
        cursors.advance(db, "alerts.results", 2)
        marks.put(db, "james", "held", "R1", 0)
    timeline.wait(minutes=1)
    assert timeline.states() == [("critical", "firing")]


def test_failure_ends_when_the_rod_leaves_the_site_file(begin, broken):
    broken.add(("stress", "R2"))
    timeline = begin(rods=2)
    timeline.measure(105, rod="R2")
    timeline.write_site(rods=1)
    timeline.restart()
    timeline.measure(105, 105)
    assert firing(timeline) == {("stress", "R1")}
    assert timeline.states("system") == [("warning", "resolved")]


def test_heartbeat_stops_while_a_rule_fails(begin, broken, monkeypatch):
    beats = []
    monkeypatch.setattr(delivery, "_beat", beats.append)
    timeline = begin('[alerts]\nheartbeat_url = "http://127.0.0.1:9/"')
    timeline.measure(50)
    broken.add(("stress", "R1"))
    timeline.measure(50, 50)
    assert len(beats) == 1


def test_error_outside_the_rules_is_raised_after_the_fault_has_been_queued(begin, monkeypatch):
    timeline = begin()
    monkeypatch.setattr(evaluation, "judge_results", lambda *_: 1 / 0)
    faults.note(timeline.context.database, "james", "job", "the alerts job fails", NOON)
    with pytest.raises(ZeroDivisionError):
        timeline.wait(minutes=5)
    delivery.run(timeline.context, timeline.now)
    delivery.finish(timeline.context)
    assert "the alerts job fails" in timeline.news()[0].body
