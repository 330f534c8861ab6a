from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from tests.support.pages import Reader
from tests.support.server import cut_windows, ingest, rod_vibration, write_site
from tierod.site import load_site
from tierod.wire import Health
from tierod_server.archive.sensors import SensorState
from tierod_server.web.pages.sensors.checks import check
from tierod_server.web.pages.sensors.listening import Heard

NOW = datetime(2026, 5, 1, tzinfo=UTC)
NOISE = np.random.default_rng(0).normal(0, 1e-3, (2000, 3))
UPRIGHT = NOISE + np.array([0, 0, 9.81])


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return load_site(write_site(tmp_path_factory.mktemp("sensors")))


def worst(site, samples=UPRIGHT, *, quiet_s=5, delay_s=1, health=None, **fields):
    (window,) = cut_windows(samples, **{"temperature_c": 12.0} | fields)
    state = SensorState(NOW - timedelta(seconds=quiet_s), NOW, 2000, 10, health, NOW)
    return check(site, Heard(site.sensor("wall"), state, window, delay_s), NOW).worst


@pytest.mark.parametrize(
    "sound",
    [
        {},
        {"samples": NOISE},
        {"samples": NOISE[:, 0]},
        {"quiet_s": 3000, "health": Health(rest_s=3000)},
        {"delay_s": 1e8, "clock": "recorded"},
    ],
)
def test_a_sound_sensor_passes_every_check(site, sound):
    assert worst(site, **sound).level == "fine"


@pytest.mark.parametrize(
    ("fault", "level", "words"),
    [
        ({"quiet_s": 200}, "critical", "3 minutes ago. Check the power"),
        ({"health": Health(state="lost")}, "critical", "The connection broke"),
        ({"health": Health(state="stopped")}, "critical", "was stopped"),
        ({"health": Health(fault="the sensor does not answer")}, "critical", "does not answer"),
        ({"samples": np.zeros((2000, 3))}, "critical", "Nothing moves on x, y, z"),
        ({"samples": np.full((2000, 3), np.nan)}, "critical", "Nothing moves on x, y, z"),
        ({"samples": UPRIGHT * [0, 1, 1]}, "warning", "Nothing moves on x."),
        ({"samples": UPRIGHT * 2}, "critical", "2.00 g at rest"),
        ({"samples": NOISE + np.array([0, 4.905, -8.496])}, "warning", "z points down, 30° off"),
        ({"samples": NOISE.clip(-1e-3, 1e-3)}, "warning", "end of its range"),
        ({"clock": "unsynchronised"}, "warning", "not synchronised"),
        ({"delay_s": -600}, "warning", "10 minutes ahead"),
        ({"delay_s": 600}, "warning", "10 minutes late"),
        ({"temperature_c": None}, "warning", "no temperature"),
        ({"health": Health(backlog_windows=360, backlog_bytes=4e6)}, "warning", "(4.0 MB) waited"),
        ({"health": Health(on_battery=True)}, "warning", "battery"),
    ],
)
def test_each_fault_is_named_in_plain_words(site, fault, level, words):
    found = worst(site, **fault)
    assert found.level == level
    assert words in found.text


def send(context, samples, ahead=timedelta(0), received=None, stream="test"):
    start = datetime.now(UTC) + ahead - timedelta(seconds=len(samples) / 200)
    ingest(context, cut_windows(samples, start, temperature_c=12.0, stream=stream), received)


def test_the_rods_modes_are_shown_before_any_record_is_analysed(minute_context):
    send(minute_context, rod_vibration([122.8], record_s=90))
    page = Reader(minute_context).get("/sites/sibenik/sensors/acc")
    assert "Sensor acc works." in page.text
    assert page.charts["spectrum"]["marks"][0]["at"] == pytest.approx(6.94, rel=0.01)


def test_a_sensor_that_hears_no_rod_is_not_said_to_work(minute_context):
    send(minute_context, np.random.default_rng(0).normal(0, 1e-3, 12_000))
    page = Reader(minute_context).get("/sites/sibenik/sensors/acc")
    assert "Sensor acc is not yet known to work. It gives no force." in page.text


def test_what_a_wrong_clock_once_dated_ahead_is_not_taken_for_the_present(minute_context):
    an_hour_ago = datetime.now(UTC).timestamp() - 3600
    send(minute_context, np.zeros((2000, 3)), timedelta(days=300), an_hour_ago, "old")
    send(minute_context, UPRIGHT)
    assert "Axis z points up" in Reader(minute_context).get("/sites/sibenik/sensors/acc").text


def test_a_mistyped_sensor_id_is_reported_to_the_technician(minute_context):
    ingest(minute_context, cut_windows(NOISE, sensor="acx"))
    text = Reader(minute_context).get("/sites/sibenik/sensors").text
    assert "acx" in text
    assert "0 of 2 pass every check" in text
