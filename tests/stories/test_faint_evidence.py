"""What a force that is gathered from faint spectra may do, and what it may not."""

from contextlib import ExitStack
from dataclasses import replace
from datetime import timedelta

import pytest

from tests.support.receivers import Webhook
from tests.support.timeline import RECORD, Timeline
from tierod.analysis import Result
from tierod.presence import Blow, Loss
from tierod_server import alerts
from tierod_server.events import at_once
from tierod_server.events.spans import Spans
from tierod_server.store import results
from tierod_server.trends import interventions

AWAITS = "stays as it is until the rod is heard clearly"


class Night(Timeline):
    """Results that are made by hand, for a rod that has as many MPa as kN."""

    def put(self, result):
        with self.context.database.write() as db:
            results.save(db, self.site, "R1", result, sensor="s1")
        self.wait(minutes=10)

    def force(self, kn, **fields):
        interval = (0.95 * kn, 1.05 * kn)
        return Result(self.now, "ok", kn, *interval, stress_mpa=kn, calibration="a", **fields)

    def gather(self, *forces_kn, records=1, std=0.005):
        for kn in forces_kn:
            since = self.now - (records - 1) * RECORD
            faint = {"is_gathered": True, "gathered_since": since, "listened_s": 600.0 * records}
            self.put(self.force(kn, force_std_kn=std * kn, **faint))

    def show_modes(self, *misfits):
        for misfit in misfits:
            self.put(self.force(50, frequencies_hz=(7, 17 * (1 + misfit)), misfits=(0, misfit)))

    def text(self, kind):
        return alerts.describe(self.site, self.alerts(kind)[-1]).text


@pytest.fixture
def begin(tmp_path):
    with ExitStack() as stack:
        webhook = stack.enter_context(Webhook())

        def start(tables="", **site):
            night = Night(tmp_path, webhook, tables, **site)
            stack.callback(lambda: night.context.close())
            return night

        yield start


@pytest.mark.parametrize(
    ("kind", "keys", "bad_kn"),
    [
        ("stress", "stress_limit_mpa = 55", 58),
        ("anchor", "anchor_limit_kn = 55", 58),
        ("slack", "min_force_kn = 38", 35),
    ],
)
def test_it_raises_a_limits_alert_and_only_two_clear_forces_resolve_it(begin, kind, keys, bad_kn):
    night = begin(rod=keys)
    first = night.now
    night.gather(bad_kn, bad_kn, records=7)
    (message,) = night.news()
    assert "gathered over 70 minutes around" in message.body
    assert night.alerts(kind)[0].since == first - 3 * RECORD
    fired = night.states(kind)

    # No faster than the weather, so that no inspection is awaited.
    for step in range(1, 16):
        night.gather(bad_kn + (41 - bad_kn) * step / 15, records=7)
        night.wait(minutes=50)
    night.measure(41)
    assert night.states(kind) == fired
    assert AWAITS in night.text(kind)
    assert "Resolved" not in night.labels()

    night.gather(41)
    night.measure(41)
    assert night.labels() == ["Resolved"]
    assert AWAITS not in night.text(kind)
    assert not night.alerts(kind)[0].facts.awaits_clear_reading


def test_a_held_alert_keeps_the_figures_that_bear_it_out(begin):
    night = begin()
    night.measure(101, 101)
    night.gather(94, 94)
    assert "was 101.0 MPa" in night.text("stress")
    assert AWAITS in night.text("stress")
    assert night.rod_status().state == "critical"

    night.gather(102)
    assert "was 102.0 MPa" in night.text("stress")
    assert AWAITS not in night.text("stress")


def test_a_sudden_fall_that_is_heard_faintly_still_awaits_an_inspection(begin):
    night = begin()
    night.measure(101, 101)
    night.gather(*[60] * 14)
    night.measure(60, 60, 60)
    assert night.states("stress") == [("critical", "firing")]

    with night.context.database.write() as db:
        interventions.log(db, night.site, "R1", "inspection", night.now, by="Ana", now=night.now)
    night.gather(60, 60)
    assert night.states("stress") == [("critical", "firing")]
    night.measure(60, 60)
    assert night.states("stress") == [("critical", "resolved")]


def test_an_edit_of_the_limit_does_not_let_it_end_an_alert(begin):
    night = begin()
    night.measure(82, 82)
    night.gather(75, 75)
    night.write_site(rod="stress_limit_mpa = 101")
    night.restart()
    night.wait(seconds=1)

    (alert,) = night.alerts("stress")
    assert (alert.state, alert.unwatched) == ("firing", None)


def test_it_does_not_mend_a_broken_rod(begin):
    night = begin()
    night.measure(50)
    night.put(Result(night.now, "no_modes", loss=Loss(Blow(night.now, 1.5))))
    night.gather(50, 50, 50)
    assert night.rod_status().state == "critical"
    assert AWAITS in night.text("broken")

    night.measure(50)
    assert night.labels() == ["Critical", "Resolved"]


def test_it_does_not_end_a_shock(begin):
    night = begin()
    night.report("shock", "critical", subject="s1", peak_g=1.0)
    night.gather(50, 50)
    assert AWAITS in night.text("shock")

    night.measure(50)
    assert night.labels() == ["Critical", "Resolved"]


def test_a_new_pattern_is_found_across_a_faint_night_and_outlasts_the_next(begin):
    night = begin()
    night.show_modes(0, 0, 0, 0)
    night.gather(*[50] * 13)
    night.show_modes(-0.03, -0.03)
    assert night.states("mode_pattern") == [("warning", "firing")]

    for _ in range(3):
        along_the_old = night.force(50, frequencies_hz=(7, 17), misfits=(0, 0))
        night.put(replace(along_the_old, is_gathered=True))
    assert AWAITS in night.text("mode_pattern")
    night.show_modes(0, 0)
    assert night.labels() == ["Warning", "Resolved"]


def test_it_ends_and_prevents_an_unmeasurable_rod(begin):
    night = begin("[alerts]\nunmeasurable_after_h = 1")
    night.measure(50, *[None] * 7)
    night.gather(*[50] * 8, records=18)

    assert night.labels() == ["Warning", "Resolved"]


def test_fine_goes_by_the_middle_of_the_listening(begin):
    night = begin()
    night.gather(50, records=3)
    assert night.rod_status().state == "fine"

    night.gather(50, records=13)
    status = night.rod_status()
    assert (status.state, status.reason.code) == ("unknown", "status.faint")
    assert status.since == status.measured == night.now - timedelta(hours=1)


def test_the_weather_that_a_long_listening_missed_is_no_sudden_change(begin):
    night = begin()
    night.gather(50, 50, 50, records=36)
    night.measure(57, 57)

    assert not night.alerts()


def test_its_wider_repeatability_is_no_sudden_change(begin):
    night = begin()
    night.measure(50, 50, 50)
    night.gather(56, 56, 56, std=0.03)
    night.measure(50, 50, 50)

    assert not night.alerts()


def test_a_step_that_a_long_listening_smears_is_told_once(begin):
    night = begin()
    night.gather(*[70] * 4, records=30)
    night.gather(*(70 - 0.8 * min(record, 30) for record in range(50)), records=30)

    (message,) = night.news()
    assert "Sudden fall" in message.title
    assert "heard only faintly" in message.body


def test_the_force_after_an_event_is_one_whose_listening_began_after_it(begin):
    night = begin()
    night.measure(50, 50)
    shaken_s = night.now.timestamp()
    night.gather(50, 49, 47, 45, 42, records=6)
    night.gather(40, 40, records=6)
    spans = Spans((shaken_s - 300, shaken_s), (shaken_s + 20, shaken_s + 140), (0, 2 * shaken_s))

    with night.context.database.read() as db:
        (rod,) = at_once.compare(db, night.site, spans, {}).rods

    assert rod.size_percent == pytest.approx(-20)
