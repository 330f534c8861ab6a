import random
from datetime import timedelta

import pytest

from tests.support import real_quakes
from tests.support.quakes import SCENES, peal, shake, windows_of
from tests.support.server import START
from tierod.simulation import Earthquake, Tap
from tierod_edge.duty import USUAL_TRIGGER, DutyCycle, Gate

PAIR = ("north", "ground")


def quaking(*times_s, seconds=80, sensors=PAIR, **quake):
    quakes = tuple(Earthquake(time_s, **quake) for time_s in times_s)
    return windows_of({each: shake(each, seconds, earthquakes=quakes) for each in sensors})


def starts_s(watch):
    return [round((event.start - START).total_seconds()) for event in watch.events()]


@pytest.mark.parametrize("order", ["in time", "backwards", *range(3)])
def test_one_event_is_found_in_any_order_and_across_restarts(watching, order):
    watch, windows = watching(PAIR), quaking(40, duration_s=5)
    if order == "backwards":
        windows.reverse()
    elif order != "in time":
        random.Random(order).shuffle(windows)
    for index, window in enumerate(windows):
        watch.upload([window])
        watch.wait(1)
        if index % 3 == 0:
            watch.restart()
    watch.settle()
    watch.upload(windows)
    watch.settle()
    assert starts_s(watch) == [40]
    assert [(alert.round, alert.facts.sensors) for alert in watch.alerts()] == [(1, 2)]


def test_bells_that_trigger_every_sensor_and_a_knock_on_one_are_no_events(watching):
    watch, bells = watching(), peal(20)
    samples = {each: shake(each, 120, **bells) for each in SCENES}
    samples["north"] = shake("north", 120, tones=bells["tones"], taps=(Tap(90, 10),))
    watch.live(windows_of(samples))
    watch.settle()
    with watch.context.database.read() as db:
        assert db.execute("SELECT count(DISTINCT sensor) FROM event_picks").fetchone()[0] == 4
        assert db.execute("SELECT count(*) FROM event_suspects").fetchone()[0] == 0
    assert watch.events() == []


@pytest.mark.parametrize(("sensor", "found"), [("ground", [40]), ("north", [])])
def test_a_single_sensor_makes_an_event_only_on_the_ground(watching, sensor, found):
    watch = watching((sensor,))
    watch.live(quaking(40, sensors=(sensor,), duration_s=5))
    assert starts_s(watch) == found


def test_ground_sensor_that_alone_of_several_is_shaken_makes_no_event(watching):
    watch = watching(PAIR)
    watch.live(quaking(40, sensors=("ground",)) + windows_of({"north": shake("north", 80)}))
    watch.settle()
    assert watch.events() == []


@pytest.mark.parametrize(
    ("record", "layout", "pga_ms2"),
    [
        ("short_and_strong", "ground and deck", 6.13),
        ("missed_by_two", "ground and deck", 0.449),
        ("weak_at_ground", "ground and deck", 0.148),
        ("short_and_strong", "ground alone", 6.13),
        ("short_and_strong", "ground z", 3.70),
    ],
)
def test_real_earthquake_wakes_resting_agents_and_makes_one_event(
    watching, reference_data, record, layout, pga_ms2
):
    samples = real_quakes.recorded(reference_data, record, layout, tail_s=130)
    watch = watching(tuple(samples))
    gates = {each: Gate(DutyCycle(1, 3600), USUAL_TRIGGER) for each in samples}
    windows = windows_of(samples, rate_hz=real_quakes.RATE_HZ)
    watch.upload([sent for each in windows for sent in gates[each.sensor].admit(each)])
    watch.settle()
    watch.wait(900)
    [event] = watch.events()
    assert 84 <= starts_s(watch)[0] <= 91
    assert event.pga_ms2 == pytest.approx(pga_ms2, rel=0.02)
    assert (event.sensors_triggered, event.confirmed) == (len(samples), len(samples) > 1)


def test_site_can_raise_its_floor(watching):
    watch = watching(PAIR, "[events]\nfloor_ms2 = 1")
    watch.live(quaking(40))
    assert watch.events() == []


def test_aftershock_joins_the_event_unless_there_was_time_to_measure(watching):
    watch = watching(PAIR)
    watch.live(quaking(60, 150, 400, seconds=560, duration_s=5), 20)
    watch.settle()
    first, second = watch.events()
    assert starts_s(watch) == [60, 400]
    assert (first.end - START).total_seconds() == pytest.approx(155, abs=2)
    assert [first.comparison.unknown_rods, second.comparison.changed_rods] == [[], []]
    assert len(watch.alerts()) == 2


def test_duty_cycled_sensors_are_compared_from_what_their_agents_wake_to_send(watching):
    watch = watching(PAIR)
    gates = {each: Gate(DutyCycle(10, 3600), USUAL_TRIGGER) for each in PAIR}
    sent = [sent for each in quaking(200, seconds=400) for sent in gates[each.sensor].admit(each)]
    watch.now += timedelta(seconds=400)
    watch.upload(sent)
    watch.settle()
    [rod] = watch.events()[0].at_once.rods
    assert (rod.changed, rod.after_kn) == (False, pytest.approx(122.8, rel=0.02))


def test_sensors_that_the_earthquake_cuts_off_still_make_a_summary(watching):
    watch = watching(PAIR)
    watch.live(quaking(62, seconds=80)[:-2])
    for _ in range(10):
        watch.wait(10)
    [event] = watch.events()
    assert event.comparison.unknown_rods == ["north"]
    reason = event.at_once.rods[0].reason
    assert reason == "No force was found afterwards. Its sensor sent too few samples."
    assert (reason.code, reason.values["why"].code) == (
        "event.no_force_after",
        "event.too_few_samples",
    )
    assert len(watch.alerts()) == 1


def test_detector_goes_on_in_a_new_archive(watching):
    watch = watching(PAIR)
    watch.live(quaking(seconds=200))
    watch.context.close()
    for path in watch.context.folder.glob("archive.sqlite*"):
        path.unlink()
    watch.restart()
    watch.wait(1)
    watch.upload(quaking(40, duration_s=5))
    watch.wait(1)
    assert starts_s(watch) == [40]
