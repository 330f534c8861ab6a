from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from tests.support.pages import Reader
from tests.support.server import cut_windows, ingest, rod_vibration

NOISE = np.random.default_rng(0).normal(0, 1e-3, (2000, 3))
UPRIGHT = NOISE + np.array([0, 0, 9.81])


def send(context, samples, ahead=timedelta(0), received=None, stream="test"):
    start = datetime.now(UTC) + ahead - timedelta(seconds=len(samples) / 200)
    ingest(context, cut_windows(samples, start, temperature_c=12.0, stream=stream), received)


def test_the_rods_modes_are_shown_before_any_record_is_analysed(minute_context):
    send(minute_context, rod_vibration([122.8], record_s=90))
    page = Reader(minute_context).get("/sites/sibenik/sensors/acc")
    assert "Sensor acc works." in page.text
    assert page.charts["spectrum"]["marks"][0]["at"] == pytest.approx(6.94, rel=0.01)


def test_the_list_agrees_with_the_live_view_before_that_is_opened(minute_context):
    send(minute_context, rod_vibration([122.8], record_s=90))
    reader = Reader(minute_context)
    assert "acc Works Its modes show at 6.9" in reader.get("/sites/sibenik/sensors").text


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
