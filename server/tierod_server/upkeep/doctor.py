"""Examines an installation from the outside, whether or not its server runs."""

import sqlite3
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from pathlib import Path

from tierod.errors import InputError
from tierod.site import Site
from tierod_server.archive import pending, rejections, sensors
from tierod_server.context import Context
from tierod_server.database import Database
from tierod_server.disk import Disk
from tierod_server.folder_lock import is_locked
from tierod_server.influx.client import InfluxClient, UnavailableError
from tierod_server.ingest.brokers import broker_of
from tierod_server.ingest.inbox import Inbox
from tierod_server.ingest.subscriber import Subscriber
from tierod_server.site_files import load_for_serving
from tierod_server.store import faults, outbox
from tierod_server.upkeep.findings import Finding, review

_BROKER_PATIENCE_S = 5
_OVERDUE = timedelta(minutes=10)
_QUIET_RECORDS = 3


def diagnose(site_files: Sequence[Path], data: Path, now: datetime) -> Iterator[Finding]:
    sites = []
    for path in site_files:
        try:
            sites.append(load_for_serving(path))
        except InputError as error:
            yield Finding("failed", "site file", str(error))
    try:
        context = Context.open(data, sites, create=False)
    except InputError as error:
        yield Finding("failed", "data folder", str(error))
        return
    with context:
        yield from _folder(context)
        for site in sites:
            yield Finding("ok", "site file", str(site.path))
            yield from review(site)
            yield _broker(site)
            yield from _influxdb(context, site)
            yield from _work(context, site, now)
            yield from _sensors(context, site, now)


def _folder(context: Context) -> Iterator[Finding]:
    if is_locked(context.folder):
        yield Finding("ok", "server", "It is running.")
    else:
        yield Finding("failed", "server", f"None is running on {context.folder}.")
    disk = Disk(context.folder)
    problem = disk.problem() or disk.warning()
    yield Finding("failed" if problem else "ok", "disk", problem or f"{disk.free_mb:,.0f} MB free.")
    yield _integrity(context.database)
    yield _integrity(context.archive)


def _integrity(database: Database) -> Finding:
    try:
        with database.read() as db:
            verdict = db.execute("PRAGMA quick_check(1)").fetchone()[0]
    except sqlite3.DatabaseError as error:
        verdict = str(error)
    if verdict != "ok":
        return Finding("failed", database.path.name, f"It is damaged: {verdict}. Restore a backup.")
    return Finding(
        "ok", database.path.name, f"Sound, {database.path.stat().st_size / 1e6:,.0f} MB."
    )


def _broker(site: Site) -> Finding:
    broker = broker_of(site)
    if broker is None:
        return Finding("ok", "broker", "The embedded one, which only this machine can reach.")
    subscriber = Subscriber(broker, [site.id], Inbox())
    subscriber.start()
    subscriber.subscribed.wait(_BROKER_PATIENCE_S)
    problem = subscriber.problem
    subscriber.stop()
    return Finding("failed" if problem else "ok", "broker", problem or f"{broker} answers.")


def _influxdb(context: Context, site: Site) -> Iterator[Finding]:
    if site.influxdb is None:
        return
    with context.database.read() as db:
        waiting = f"Points waiting: {outbox.length(db, site.id)}."
    try:
        with InfluxClient(site) as client:
            client.check()
    except UnavailableError as error:
        yield Finding("failed", "InfluxDB", f"{error}. {waiting}")
    else:
        yield Finding("ok", "InfluxDB", f"{site.influxdb.url} answers. {waiting}")


def _work(context: Context, site: Site, now: datetime) -> Iterator[Finding]:
    with context.database.read() as db:
        for fault in faults.current(db, site.id):
            yield Finding(
                "failed", fault.kind, f"Since {_local(site, fault.since)}, {fault.detail}"
            )
    with context.archive.read() as db:
        overdue = pending.count(db, site.id, (now - _OVERDUE).timestamp())
    yield Finding("warning" if overdue else "ok", "analysis", f"Records overdue: {overdue}.")


def _sensors(context: Context, site: Site, now: datetime) -> Iterator[Finding]:
    with context.archive.read() as db:
        states = sensors.states(db, site.id)
        rejected = rejections.counts(db, site.id)
    sound = 0
    for sensor in site.sensors:
        problem = _sensor_problem(site, states.get(sensor.id, sensors.SensorState()), now)
        if problem:
            yield Finding("failed", f'sensor "{sensor.id}"', problem)
        sound += not problem
    if sound:
        yield Finding("ok", "sensors", f"{sound} of {len(site.sensors)} are sending.")
    for sensor_id, each in rejected.items():
        subject = f'sensor "{sensor_id}"' if sensor_id else "unknown sensors"
        last = f"The last, at {_local(site, each.last_received)}: {each.last_reason}"
        yield Finding("warning", subject, f"Messages rejected: {each.count}. {last}")


def _sensor_problem(site: Site, state: sensors.SensorState, now: datetime) -> str | None:
    if state.health and state.health.fault:
        return state.health.fault
    if state.last_seen is None:
        return "It has never sent any samples."
    rest_s = state.health.rest_s if state.health else 0
    if (now - state.last_seen).total_seconds() > _QUIET_RECORDS * site.analysis.every_s + rest_s:
        return f"It has been silent since {_local(site, state.last_seen)}."
    return None


def _local(site: Site, time: datetime) -> str:
    return f"{time.astimezone(site.zone):%Y-%m-%d %H:%M %Z}"
