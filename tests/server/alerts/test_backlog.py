from datetime import timedelta

import pytest

from tests.support.timeline import NOON, RECORD

NO_SUDDEN = "[alerts]\nsudden_change_percent = 100"
YESTERDAY = NOON - timedelta(days=1)
# A warning from 12:20 to 13:00, and from 13:20 to 14:10 one that turns critical.
TWO_SPELLS = [70, 70, 85, 86, 85, 70, 70, 70, 90, 104, 106, 90, 70, 70, 70]


def spells(timeline):
    return sorted(
        (each.since, each.ended, each.worst_severity) for each in timeline.alerts("stress")
    )


def test_three_records_from_last_year_fire_and_deliver(begin):
    timeline = begin()
    timeline.upload([105, 105, 105], NOON - timedelta(days=365))
    timeline.wait(seconds=5)
    assert timeline.states() == [("critical", "firing")]
    [message] = timeline.news()
    assert "2025-01-15 12:20 CET" in message.body


@pytest.mark.parametrize("live_first", [False, True])
def test_backlog_makes_one_summary_with_the_true_times(begin, live_first):
    timeline = begin(NO_SUDDEN)
    if live_first:
        timeline.measure(70, 70)
    timeline.upload(TWO_SPELLS[:10], YESTERDAY)
    timeline.restart()
    timeline.upload(TWO_SPELLS[10:], YESTERDAY + 10 * RECORD)
    assert timeline.news() == []
    timeline.wait(seconds=5)

    [message] = timeline.news()
    assert "It lasted from 2026-01-14 12:20 CET to 2026-01-14 13:00 CET" in message.body
    assert "At 2026-01-14 13:40 CET the stress in rod R1 was 106.0 MPa" in message.body
    assert "It lasted from 2026-01-14 13:20 CET to 2026-01-14 14:10 CET" in message.body
    assert message.title.startswith("Critical, in the past")
    assert spells(timeline) == [
        (YESTERDAY + 2 * RECORD, YESTERDAY + 6 * RECORD, "warning"),
        (YESTERDAY + 8 * RECORD, YESTERDAY + 13 * RECORD, "critical"),
    ]


def test_backlog_that_runs_up_to_the_present_makes_one_summary(begin):
    timeline = begin(NO_SUDDEN)
    stresses = [*TWO_SPELLS, 70, 85, 85, 85]
    timeline.upload(stresses, NOON - len(stresses) * RECORD)
    timeline.wait(minutes=1)
    [message] = timeline.news()
    assert message.title.startswith("Warning: Rod R1 is near its stress limit, and 2 more")


def test_late_low_results_do_not_resolve_a_live_alert(begin):
    timeline = begin(NO_SUDDEN)
    timeline.measure(105, 105)
    timeline.upload([70] * 4, NOON - 4 * RECORD)
    timeline.wait(minutes=1)
    assert timeline.states() == [("critical", "firing")]
    assert timeline.labels() == ["Critical"]


def test_late_high_results_move_the_start_of_a_live_alert(begin):
    timeline = begin()
    timeline.measure(105, 105)
    timeline.upload([105] * 12, NOON - 12 * RECORD)
    timeline.wait(minutes=1)
    assert spells(timeline) == [(NOON - 12 * RECORD, None, "critical")]
    assert timeline.labels() == ["Critical"]


def test_late_result_can_be_the_second_that_the_newest_waits_for(begin):
    timeline = begin()
    timeline.measure(105)
    timeline.upload([105], NOON - RECORD)
    assert timeline.states() == [("critical", "firing")]


def test_late_result_can_be_the_second_that_ends_an_alert(begin):
    timeline = begin(NO_SUDDEN)
    timeline.upload([105, 105], YESTERDAY)
    timeline.upload([60], YESTERDAY + 3 * RECORD)
    timeline.upload([60], YESTERDAY + 2 * RECORD)
    assert spells(timeline) == [(YESTERDAY, YESTERDAY + 3 * RECORD, "critical")]


def test_late_critical_spell_within_a_warning_is_told(begin):
    timeline = begin(NO_SUDDEN)
    timeline.measure(90, 90)
    timeline.wait(hours=3)
    timeline.measure(90, 90)
    timeline.upload([90, 110, 110, 90, 90], NOON + 2 * RECORD)
    timeline.wait(minutes=1)
    assert timeline.states() == [("warning", "firing")]
    assert "It has been worse. At 2026-01-15 12:40 CET" in timeline.news()[1].body


def test_late_sudden_change_is_told_as_past(begin):
    timeline = begin()
    timeline.measure(50, 50)
    timeline.upload([60, 60, 60, 50, 50, 50], NOON - timedelta(days=3))
    timeline.wait(minutes=1)
    assert timeline.states() == [("warning", "resolved")]
    assert timeline.labels() == ["Warning, in the past"]


def test_second_sudden_change_in_a_backlog_does_not_hide_the_first(begin):
    timeline = begin()
    timeline.upload([60, 60, 20, 20, 20, 20, 25], YESTERDAY)
    timeline.wait(minutes=1)
    [message] = timeline.news()
    assert message.title.startswith("Critical")
    assert "Earlier, at 2026-01-14 12:20 CET, it went from 60.0 to 20.0 kN." in message.body


def test_slow_upload_is_waited_for_but_not_for_long_by_a_critical_alert(begin):
    timeline = begin()
    timeline.send_health(backlog_windows=5000)
    timeline.upload([105, 105], YESTERDAY)
    timeline.wait(minutes=9)
    assert timeline.news() == []
    timeline.wait(minutes=1)
    assert timeline.labels() == ["Critical"]


def test_live_alert_does_not_wait_for_another_rods_backlog(begin):
    timeline = begin(rods=2)
    timeline.send_health("s2", backlog_windows=5000)
    timeline.measure(85, 85)
    assert timeline.labels() == ["Warning"]


def test_recomputed_results_neither_raise_nor_resolve(begin):
    timeline = begin()
    timeline.upload([50, 105, 105, 105], YESTERDAY, quiet=True)
    timeline.wait(minutes=1)
    assert timeline.alerts() == []
    start = timeline.now
    timeline.measure(105, 105)
    timeline.upload([50, 50], start, quiet=True)
    timeline.wait(minutes=1)
    assert timeline.states() == [("critical", "firing")]
    assert timeline.labels() == ["Critical"]
