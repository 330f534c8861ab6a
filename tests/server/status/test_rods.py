import pytest

from tests.support.timeline import NOON, RECORD
from tierod.reasons import say


@pytest.mark.parametrize(
    ("stresses_mpa", "state", "reason"),
    [
        ([], "unknown", "Not measured yet"),
        ([50], "fine", "Within its limits"),
        ([50, None, None], "fine", "Within its limits"),
        ([50, None, None, None], "unknown", "Nothing vibrates above the noise."),
        ([78, 82], "unknown", "One measurement is near or past a limit, and waits for a second"),
        ([82, 82], "warning", "Rod R1 is near its stress limit"),
        ([105, 105, None, None, None], "critical", "Rod R1 is over its stress limit"),
    ],
)
def test_state_follows_the_results(begin, stresses_mpa, state, reason):
    timeline = begin()
    timeline.measure(*stresses_mpa)
    status = timeline.rod_status()
    assert (status.state, status.reason) == (state, reason)


def test_old_force_is_unknown(begin):
    timeline = begin()
    timeline.measure(50, 50, 50)
    timeline.wait(hours=1)
    status = timeline.rod_status()
    assert (status.state, status.since) == ("unknown", NOON + 3 * RECORD)
    assert say(status.reason, timeline.site.zone) == "Not measured since 15 Jan 2026, 12:30 CET"


def test_rod_with_a_silent_sensor_is_unknown_and_not_a_warning(begin):
    timeline = begin()
    timeline.measure(50)
    timeline.muted = {"s1"}
    timeline.wait(minutes=30)
    status = timeline.rod_status()
    assert (status.state, status.reason) == ("unknown", "Sensor s1 on rod R1 is silent")


def test_rod_on_a_duty_cycle_stays_fine_between_its_records(begin):
    timeline = begin()
    for _ in range(3):
        timeline.measure(50)
        timeline.wait(minutes=110)
    assert timeline.rod_status().state == "fine"


def test_rod_without_a_limit_is_never_fine(begin):
    timeline = begin(rod="")
    timeline.measure(500, 500)
    assert timeline.rod_status().state == "unknown"


def test_acknowledging_and_silencing_leave_the_state(begin):
    timeline = begin()
    timeline.measure(105, 105)
    timeline.acknowledge()
    timeline.silence(hours=1, max_severity="critical")
    assert timeline.rod_status().state == "critical"


def test_critical_rod_is_critical_since_it_became_so_and_not_since_its_warning(begin):
    timeline = begin()
    timeline.measure(78, 81, 81, 85, 89, 93, 97)
    assert timeline.rod_status().since == NOON + RECORD
    timeline.measure(101, 101, 101)
    assert timeline.rod_status().since == NOON + 8 * RECORD


def test_fine_rod_is_fine_since_its_first_result_or_the_end_of_its_last_alert(begin):
    timeline = begin()
    timeline.measure(60, 60, 60)
    assert timeline.rod_status().since == NOON
    timeline.measure(*[None] * 3)
    assert timeline.rod_status().since == NOON + 3 * RECORD
    timeline.report("drift", "warning")
    timeline.measure(60)
    timeline.report("drift", None)
    status = timeline.rod_status()
    assert (status.state, status.since) == ("fine", timeline.alerts()[0].ended)


def test_interval_from_under_the_warning_to_past_the_limit_is_not_fine(begin):
    timeline = begin()
    timeline.measure(75, 75, width=0.4)
    status = timeline.rod_status()
    assert (status.state, status.reason.code) == ("unknown", "limit.interval_too_wide")
