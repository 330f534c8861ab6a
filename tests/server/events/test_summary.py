from datetime import timedelta
from functools import cache

import numpy as np
import pytest
from fastapi.testclient import TestClient

from tests.support.quakes import SCENES, random_slackening, shake, windows_of
from tests.support.server import RATE_HZ, START
from tierod.simulation import SIBENIK_6BC, Earthquake, Resonance
from tierod_server import alerts
from tierod_server.status import rod_status
from tierod_server.web.app import create_app

SLACK = {"rod": SIBENIK_6BC.with_force(0.7 * SIBENIK_6BC.force_n)}


@cache
def slackening(time_s=250, seconds=600, sensors=tuple(SCENES)):
    """An earthquake in which the north rod loses 30% of its force."""
    common = {"earthquakes": (Earthquake(time_s),), "at_s": time_s + 6}
    return {
        each: shake(each, seconds, then=SLACK if each == "north" else None, **common)
        for each in sensors
    }


def notify(webhook, keys=""):
    return f'[[notify]]\nurl = "{webhook.url}"\n{keys}'


@pytest.mark.parametrize("time_s", [250, 335], ids=["change seen first", "summary made first"])
def test_earthquake_that_slackens_one_rod_gives_one_summary_which_names_it(
    watching, webhook, time_s
):
    watch = watching(tables=notify(webhook))
    windows = windows_of(slackening(time_s))
    watch.live(windows[:110], everything=True)
    watch.restart()
    watch.live(windows[110:], everything=True)

    [message] = webhook.messages
    assert message.title == "Critical: The building was shaken, and rod north changed (sibenik)"
    assert "the force fell or the anchorage loosened: inspect" in message.body
    assert "Rod south" in message.body
    assert "The event: https://rods.example.org/sites/sibenik/events/1\n" in message.body
    assert "Building mode Nave" in message.body
    assert [alert.rod for alert in watch.alerts("sudden_change")] == ["north"]
    [event] = watch.events()
    north, south = event.at_once.rods
    assert north.size_percent == pytest.approx(-30, abs=1.5)
    assert (south.changed, abs(south.size_percent) < 1.5) == (False, True)
    assert [(mode.mode, mode.changed) for mode in event.at_once.modes] == [("Nave", False)]
    assert (event.start - START).total_seconds() == pytest.approx(time_s, abs=2)
    assert (event.end - START).total_seconds() == pytest.approx(time_s + 12, abs=4)


def test_violent_ground_alone_is_an_event_that_says_so_until_another_sensor_confirms_it(
    watching, webhook
):
    watch, doubt = watching(("north", "south", "ground"), notify(webhook)), "No other sensor could"
    quake = {"earthquakes": (Earthquake(40, 3, 2.5),)}
    watch.upload(
        windows_of({"ground": shake("ground", 180, **quake), "north": shake("north", 180)})
    )
    watch.settle()
    watch.wait(900)
    watch.settle(everything=True)
    client = TestClient(create_app(watch.context), base_url="http://127.0.0.1")
    [message] = [each for each in webhook.messages if "shaken" in each.title]
    assert doubt in message.body
    assert doubt in client.get("/sites/sibenik/events/1").text
    assert "Unconfirmed" in client.get("/sites/sibenik/events").text
    event = client.get("/api/v1/events/1").json()
    assert event["confirmed"] is False
    assert [each["code"] for each in event["at_once"]["reasons"]] == ["event.unconfirmed"]

    watch.upload(windows_of({"south": shake("south", 180, **quake)}))
    watch.settle()
    event = client.get("/api/v1/events/1").json()
    assert (event["confirmed"], event["at_once"]["notes"]) == (True, [])


def test_summary_is_made_two_minutes_after_the_shaking_and_before_any_record_ends(watching):
    watch = watching(record_s=600)
    watch.live(windows_of(slackening())[: 4 * 40])
    [event] = watch.events()
    assert event.comparison.changed_rods == ["north"]
    ground = Earthquake(0).ground_ms2(0, 20 * RATE_HZ, RATE_HZ)
    assert event.pga_ms2 == pytest.approx(0.5, rel=0.01)
    assert event.pgv_m_s == pytest.approx(np.abs(ground.cumsum(axis=0)).max() / RATE_HZ, rel=0.1)
    assert [each.sensor for each in event.sensors if each.peak_m_s] == ["ground"]
    assert (event.sensors_triggered, event.clipped) == (4, False)
    with watch.context.database.read() as db:
        levels = [
            rod_status(db, watch.site, watch.site.rod(rod), watch.now).state
            for rod in ("north", "south")
        ]
    assert levels == ["critical", "unknown"]


def test_rod_is_measured_though_its_first_mode_rings_on_after_a_strong_earthquake(watching):
    watch = watching()
    loss, samples = random_slackening(15)
    watch.upload(windows_of(samples))
    watch.settle()
    assert watch.events()[0].at_once.rods[0].size_percent == pytest.approx(-100 * loss, abs=1.5)


def test_replay_of_old_data_gives_one_summary_with_its_true_time(watching, webhook):
    watch = watching(("north", "south"), notify(webhook))
    watch.now += timedelta(days=100)
    for sensor in ("south", "north"):
        watch.upload(windows_of({sensor: slackening()[sensor]}))
        watch.wait(1, everything=True)
    watch.settle(everything=True)
    [message] = webhook.messages
    assert "rod north changed" in message.title
    assert "2025-03-01 12:04" in message.body
    assert watch.events()[0].pga_ms2 is None
    assert "ground" not in message.body


def test_destination_that_takes_no_events_still_hears_of_the_sudden_change(watching, webhook):
    watch = watching(("north", "south"), notify(webhook, 'kinds = ["sudden_change"]'))
    watch.live(windows_of(slackening(sensors=("north", "south"))), 20, everything=True)
    [message] = webhook.messages
    assert "Sudden fall of the force in rod north" in message.title


def test_rod_that_falls_only_after_the_summary_has_its_own_message(watching, webhook):
    watch = watching(("north", "south"), notify(webhook))
    south = shake("south", 600, earthquakes=(Earthquake(250),), then=SLACK, at_s=480)
    samples = {"north": slackening()["north"], "south": south}
    watch.live(windows_of(samples), 20, everything=True)
    summary, fall = webhook.messages
    assert "rod north changed" in summary.title
    assert "Sudden fall of the force in rod south" in fall.title


@pytest.mark.parametrize(("late", "messages"), [("south", 1), ("north", 2)])
def test_late_sensor_completes_the_summary_and_is_told_only_if_its_rod_changed(
    watching, webhook, late, messages
):
    watch = watching(tables=notify(webhook, 'kinds = ["event"]'))
    windows = windows_of(slackening())
    watch.upload([each for each in windows if each.sensor != late])
    watch.now += timedelta(seconds=600)
    watch.settle(everything=True)
    assert watch.events()[0].comparison.unknown_rods == [late]
    assert f"Rod {late}: unknown" in webhook.messages[0].body

    watch.upload([each for each in windows if each.sensor == late])
    watch.settle(everything=True)
    [event] = watch.events()
    assert (event.comparison.unknown_rods, event.comparison.changed_rods) == ([], ["north"])
    assert len(webhook.messages) == messages
    assert "rod north changed" in webhook.messages[-1].title


def test_sensor_that_slept_through_it_is_compared_by_its_nearest_records(watching):
    watch = watching()
    windows = windows_of(slackening(seconds=720))

    def is_sent(window):
        time_s = window.start_ns / 1e9 - START.timestamp()
        return window.sensor != "north" or time_s < 120 or time_s >= 600

    watch.live(list(filter(is_sent, windows)), 30, everything=True)
    watch.wait(60)
    assert watch.events()[0].at_once.rods[0].size_percent == pytest.approx(-30, abs=1.5)


def test_building_that_loses_stiffness_is_critical_and_clipping_is_flagged(watching):
    watch = watching(("vault", "ground"))
    softer = {"resonances": (Resonance(2.6, direction=(0.1, 1, 0.1)),)}
    common = {"earthquakes": (Earthquake(200, 3.0),), "at_s": 205}
    vault = shake("vault", 360, then=softer, full_scale_ms2=11, **common)
    watch.upload(windows_of({"vault": vault}, full_scale_ms2=11))
    watch.upload(windows_of({"ground": shake("ground", 360, **common)}))
    watch.settle()
    [event], [alert] = watch.events(), watch.alerts()
    assert [each.clipped for each in event.sensors] == [True, False]
    assert event.at_once.modes[0].size_percent == pytest.approx(-10.3, abs=2)
    words = alerts.describe(watch.site, alert)
    assert (alert.severity, "its own vibration changed" in words.title) == ("critical", True)
    assert "end of their range" in words.text
