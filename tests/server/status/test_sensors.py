from datetime import timedelta

import numpy as np
import pytest

from tests.support.server import START, cut_windows, ingest
from tierod.analysis import Result
from tierod.site import load_site
from tierod_server.context import Context
from tierod_server.sensors import job
from tierod_server.sensors.job import SensorWatch
from tierod_server.status import sensor_statuses
from tierod_server.store import results

AT_REST = np.random.default_rng(0).normal([0, 0, 9.81], 1e-3, (2000, 3))


def second(number):
    return START + timedelta(seconds=number)


def send(context, gain, at, sensor="wall"):
    start, stream = second(at - 10), str(at)
    windows = cut_windows(gain * AT_REST, start, sensor=sensor, stream=stream, temperature_c=12)
    ingest(context, windows, second(at).timestamp())


def status(context, at, sensor="wall"):
    statuses = sensor_statuses(context, context.sites["sibenik"], second(at))
    return next(each for each in statuses if each.sensor.id == sensor)


def test_a_state_keeps_its_start_across_restarts_until_it_changes(minute_context):
    seen = []
    for at, gain in [(0, 1), (10, 1), (20, 1.12), (30, 1.2), (40, 1)]:
        send(minute_context, gain, at)
        SensorWatch().run(minute_context, second(at))
        found = status(minute_context, at)
        seen.append((found.state, (found.since - START).total_seconds()))
    assert seen == [("fine", 0), ("fine", 0), ("critical", 20), ("critical", 20), ("fine", 40)]


def test_a_sensor_is_not_fine_on_old_samples_even_while_the_job_stands_still(minute_context):
    send(minute_context, 1, 0)
    SensorWatch().run(minute_context, second(0))
    assert (status(minute_context, 100).state, status(minute_context, 100).since) == (
        "unknown",
        None,
    )


def test_a_damaged_window_makes_only_its_own_sensor_unknown(minute_context):
    send(minute_context, 1, 0, "acc")
    with minute_context.archive.write() as db:
        db.execute("UPDATE windows SET payload = x'00'")
    send(minute_context, 1, 0)
    assert status(minute_context, 1, "acc").reason.code == "sensor.unreadable"
    assert status(minute_context, 1).state == "fine"


def test_a_check_that_raises_for_one_sensor_holds_up_no_other(minute_context, monkeypatch):
    judge = job.judge_sensor
    monkeypatch.setattr(job, "judge_sensor", lambda facts: judge(facts) if facts.signal else 1 / 0)
    send(minute_context, 1, 0)
    with pytest.raises(ZeroDivisionError):
        SensorWatch().run(minute_context, second(0))
    assert status(minute_context, 1).since == START


def test_among_many_sensors_the_job_measures_the_signal_in_turn_and_a_list_at_once(tmp_path):
    tables = "".join(f'[[sensor]]\nid = "s{number}"\n' for number in range(300))
    (tmp_path / "site.toml").write_text(f'[site]\nid = "sibenik"\n{tables}', "utf-8")
    site = load_site(tmp_path / "site.toml")
    with Context.open(tmp_path / "data", [site]) as context:

        def state(at, **how):
            return sensor_statuses(context, site, second(at), **how)[0].state

        for at, gain in [(0, 1), (10, 1.12)]:
            send(context, gain, at, "s0")
            assert state(at, is_thrifty=True) == "fine"
        assert state(30, is_thrifty=True) == "critical"
        send(context, 1, 31, "s0")
        assert (state(31), state(32, is_thrifty=True)) == ("fine", "fine")
        for gain, at in [(1, 40), (1.12, 50)]:
            for number in range(101):
                send(context, gain, at, f"s{number}")
            states = [each.state for each in sensor_statuses(context, site, second(at))]
        assert states[:101] == ["critical"] * 100 + ["fine"]


def test_a_survey_of_its_rod_does_not_make_a_sensor_wait_for_modes(minute_context):
    site = minute_context.sites["sibenik"]
    with minute_context.database.write() as db:
        results.save(db, site, "6B-C", Result(second(0), "ok", 120.0), sensor="acc")
        results.save(db, site, "6B-C", Result(second(30), "ok", 121.0), source="survey")
    send(minute_context, 1, 60, "acc")
    assert status(minute_context, 60, "acc").state == "fine"
