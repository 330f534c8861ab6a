from datetime import UTC, datetime, timedelta

import httpx
import pytest

from tests.support.server import (
    START,
    analyse_pending,
    cut_windows,
    ingest,
    rod_vibration,
    write_site,
)
from tests.support.services import free_port, wait_until
from tierod.analysis import Result
from tierod.site import load_site
from tierod_server.context import Context
from tierod_server.influx import job
from tierod_server.influx.refill import refill
from tierod_server.store import faults, outbox, results


@pytest.fixture
def context(tmp_path, influxdb):
    site = load_site(write_site(tmp_path, f'[influxdb]\nurl = "{influxdb.url}"', record_s=60))
    with Context.open(tmp_path / "data", [site]) as opened:
        yield opened


def state(context):
    with context.database.read() as db:
        return outbox.length(db, "sibenik"), [each.detail for each in faults.current(db, "sibenik")]


def test_results_outlast_an_outage_and_a_restart(context, influxdb):
    influxdb.stop()
    vibration = rod_vibration([122.8, 150], record_s=60)
    vibration[12_000:] = 0
    ingest(context, cut_windows(vibration))
    analyse_pending(context)
    job.run(context, START)
    waiting, [fault] = state(context)
    assert waiting == 2
    assert "cannot be reached" in fault

    influxdb.start()
    with Context.open(context.folder, context.sites.values()) as restarted:
        job.run(restarted, START)
    assert state(context) == (0, [])
    measured, flat = influxdb.query("SELECT * FROM rod GROUP BY site, rod")
    with context.database.read() as db:
        result = next(results.between(db, "sibenik", "6B-C")).result
    assert (measured["site"], measured["rod"]) == ("sibenik", "6B-C")
    assert (measured["time"], measured["status"]) == (START.timestamp(), "ok")
    assert measured["force_kn"] == pytest.approx(result.force_kn, rel=1e-4)
    assert measured["f2_hz"] == pytest.approx(17.245, rel=0.005)
    assert (flat["status"], flat["force_kn"]) == ("flat", None)


def test_one_point_that_influxdb_refuses_does_not_hold_up_the_others(context, influxdb):
    values = [1, 2.5, "text", 4]
    points = [
        outbox.Point("probe", {}, START + timedelta(seconds=index), {"value": value})
        for index, value in enumerate(values)
    ]
    with context.database.write() as db:
        outbox.enqueue(db, context.sites["sibenik"], points)
    job.run(context, START)
    assert [row["value"] for row in influxdb.query("SELECT value FROM probe")] == [1, 2.5, 4]
    waiting, [fault] = state(context)
    assert waiting == 0
    assert "refused" in fault

    with context.database.write() as db:
        outbox.enqueue(db, context.sites["sibenik"], points[:1])
    job.run(context, START + timedelta(hours=1))
    assert state(context) == (0, [fault])
    job.run(context, START + timedelta(days=1))
    assert state(context) == (0, [])


def test_points_are_kept_when_it_is_not_influxdb_that_refuses_them(tmp_path, monkeypatch):
    answer = httpx.Response(400, text="Client sent an HTTP request to an HTTPS server.")
    monkeypatch.setattr(httpx.Client, "post", lambda *_, **__: answer)
    site = load_site(write_site(tmp_path, f'[influxdb]\nurl = "http://127.0.0.1:{free_port()}"'))
    with Context.open(tmp_path / "data", [site]) as context:
        with context.database.write() as db:
            outbox.enqueue(db, site, [outbox.Point("probe", {}, START, {"value": 1})])
        job.run(context, START)
        waiting, [fault] = state(context)
    assert waiting == 1
    assert "HTTPS" in fault


def test_names_and_comments_stay_text_in_line_protocol(context, influxdb):
    name, comment = 'a b,c=d "é"', 'said "no", x=1\\\nrod force_kn=1'
    with context.database.write() as db:
        point = outbox.Point("probe", {"rod": name}, START, {"comment": comment})
        outbox.enqueue(db, context.sites["sibenik"], [point])
    job.run(context, START)
    [row] = influxdb.query("SELECT * FROM /.*/")
    assert (row["rod"], row["comment"]) == (name, comment.replace("\n", " "))


def writes(influxdb):
    """It logs a request just after answering it, so a later query's line ends the count."""
    marks = influxdb.log.read_text().count("POST /query")
    influxdb.query("SHOW DATABASES")
    wait_until(lambda: influxdb.log.read_text().count("POST /query") > marks)
    return influxdb.log.read_text().count("POST /write")


def test_points_older_than_its_retention_cost_no_requests_and_are_no_fault(context, influxdb):
    influxdb.query("CREATE DATABASE tierod WITH DURATION 1d")
    site, now = context.sites["sibenik"], datetime.now(UTC)
    with context.database.write() as db:
        for time in *(START + timedelta(minutes=each) for each in range(50)), now:
            results.save(db, site, "6B-C", Result(time, "ok", 100, 95, 105), sensor="acc")
    job.run(context, now)
    assert (writes(influxdb), state(context)) == (1, (0, []))
    assert sum(refill(context, site)) > 50
    assert writes(influxdb) == 2
    assert len(influxdb.query("SELECT force_kn FROM rod")) == 1


def test_many_points_of_a_wrong_type_cost_one_request_and_are_a_fault(context, influxdb):
    influxdb.query("CREATE DATABASE tierod")
    for values in [0], ["text", 1] * 50:
        points = [
            outbox.Point("probe", {}, START + timedelta(seconds=index), {"value": value})
            for index, value in enumerate(values)
        ]
        with context.database.write() as db:
            outbox.enqueue(db, context.sites["sibenik"], points)
        job.run(context, START)
    assert writes(influxdb) == 2
    assert len(influxdb.query("SELECT value FROM probe")) == 51
    assert "refused" in state(context)[1][0]
