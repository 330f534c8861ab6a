import pytest


@pytest.mark.parametrize(
    ("stresses_mpa", "level", "reason"),
    [
        ([], "unknown", "Not measured yet"),
        ([50], "fine", "Within its limits"),
        ([50, None, None], "fine", "Within its limits"),
        ([50, None, None, None], "unknown", "Nothing vibrates above the noise"),
        ([78, 82], "unknown", "One measurement is near or past a limit, and waits for a second"),
        ([82, 82], "warning", "Rod R1 is near its stress limit"),
        ([105, 105, None, None, None], "critical", "Rod R1 is over its stress limit"),
    ],
)
def test_state_follows_the_results(begin, stresses_mpa, level, reason):
    timeline = begin()
    timeline.measure(*stresses_mpa)
    state = timeline.rod_state()
    assert (state.level, state.reason) == (level, reason)


def test_old_force_is_unknown(begin):
    timeline = begin()
    timeline.measure(50, 50, 50)
    timeline.wait(hours=1)
    state = timeline.rod_state()
    assert (state.level, state.reason) == ("unknown", "Not measured since 2026-01-15 12:20 CET")


def test_rod_with_a_silent_sensor_is_unknown_and_not_a_warning(begin):
    timeline = begin()
    timeline.measure(50)
    timeline.muted = {"s1"}
    timeline.wait(minutes=30)
    state = timeline.rod_state()
    assert (state.level, state.reason) == ("unknown", "Sensor s1 on rod R1 is silent")


def test_rod_on_a_duty_cycle_stays_fine_between_its_records(begin):
    timeline = begin()
    for _ in range(3):
        timeline.measure(50)
        timeline.wait(minutes=110)
    assert timeline.rod_state().level == "fine"


def test_rod_without_a_limit_is_never_fine(begin):
    timeline = begin(rod="")
    timeline.measure(500, 500)
    assert timeline.rod_state().level == "unknown"


def test_acknowledging_and_silencing_leave_the_state(begin):
    timeline = begin()
    timeline.measure(105, 105)
    timeline.acknowledge()
    timeline.silence(hours=1, max_severity="critical")
    assert timeline.rod_state().level == "critical"
