from tests.support.edge import window_at
from tests.support.hardware import NOON_S
from tierod_edge.duty import USUAL_TRIGGER, DutyCycle, Gate


def admitted(duty, loud_s=(), seconds=7200, level=5000):
    gate = Gate(duty, USUAL_TRIGGER)
    return {
        window.start_ns // 10**9 - NOON_S: window
        for start_s in range(0, seconds, 10)
        for window in gate.admit(
            window_at(NOON_S + start_s, level=level if start_s in loud_s else 20)
        )
    }


def test_a_duty_cycle_sends_whole_records_and_marks_the_end_of_each():
    sent = admitted(DutyCycle(600, 3600))
    assert list(sent) == [*range(0, 600, 10), *range(3600, 4200, 10)]
    assert [start_s for start_s, window in sent.items() if window.last] == [590, 4190]
    assert not any(window.triggered for window in sent.values())


def test_an_event_during_the_rest_is_sent_with_a_minute_before_and_two_after():
    sent = admitted(DutyCycle(600, 3600), loud_s=[2000], seconds=3600)
    event = {start_s: window for start_s, window in sent.items() if start_s >= 600}
    assert list(event) == list(range(1940, 2130, 10))
    assert all(window.triggered for window in event.values())
    assert [start_s for start_s, window in event.items() if window.last] == [2120]


def test_an_event_just_after_a_record_sends_no_window_twice():
    gate = Gate(DutyCycle(60, 600), USUAL_TRIGGER)
    windows = [window_at(NOON_S + s, level=5000 if s == 80 else 20) for s in range(0, 600, 10)]
    sent = [w.start_ns // 10**9 - NOON_S for window in windows for w in gate.admit(window)]
    assert sent == list(range(0, 210, 10))


def test_a_gust_below_the_floor_costs_no_bandwidth():
    assert max(admitted(DutyCycle(600, 3600), loud_s=[2000], seconds=3600, level=150)) == 590


def test_without_a_duty_cycle_all_is_sent_and_events_are_marked():
    sent = admitted(None, loud_s=[100], seconds=400)
    assert len(sent) == 40
    assert [start_s for start_s, w in sent.items() if w.triggered] == list(range(100, 230, 10))
    assert not any(window.last for window in sent.values())
