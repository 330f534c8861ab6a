"""The job that judges new results and the sensors' state, and queues the messages."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from sqlite3 import Connection

from tierod.site import Site
from tierod_server.alerts import annotations, lifecycle, store, trail
from tierod_server.alerts.alert import Alert
from tierod_server.alerts.memory import Memory, recall
from tierod_server.alerts.messages import gathering
from tierod_server.alerts.messages.dispatch import dispatch
from tierod_server.alerts.new_results import Judging
from tierod_server.alerts.rules import faults, sensors, system
from tierod_server.alerts.rules.limits import limits_of
from tierod_server.context import Context
from tierod_server.store import cursors, records

__all__ = ["run"]

_RECORDS = "alerts.records"
_BATCH = 500
_MOST_BATCHES_A_RUN = 10
# All sensors are looked at once a second, or less often where that would be more than this many.
_SENSORS_A_SECOND = 200
_LONGEST_BETWEEN_SWEEPS = timedelta(seconds=15)


def run(context: Context, now: datetime) -> None:
    sites = context.sites
    memory = recall(context, now)
    judging = Judging(context.database, sites, now)
    try:
        judging.retry_held(_BATCH)
        for _ in range(_MOST_BATCHES_A_RUN):
            counts = (judging.judge_new(_BATCH), _judge_records(context, sites, now))
            if max(counts) < _BATCH:
                break
    finally:
        # Should a rule fail, people must still hear of that, and of all else.
        if is_sweep_due := _is_sweep_due(sites, memory, now):
            judging.failures.extend(_sweep_all(context, sites, memory, now))
        if is_sweep_due or _has_news(context, memory):
            _tell(context, sites, memory, now)
    if judging.failures:
        # In every run while a rule fails: the schedule makes a system alert of a failing job.
        raise judging.failures[0]
    memory.worked = now


def _has_news(context: Context, memory: Memory) -> bool:
    with context.database.read() as db:
        return trail.newest_id(db) != memory.trail_id


def _tell(context: Context, sites: Mapping[str, Site], memory: Memory, now: datetime) -> None:
    with context.database.write() as db:
        for site in sites.values():
            dispatch(db, site, memory.is_uploading.get(site.id, False), now)
        annotations.enqueue_new(db, sites)
        memory.trail_id = trail.newest_id(db)


def _judge_records(context: Context, sites: Mapping[str, Site], now: datetime) -> int:
    with context.database.read() as db:
        batch = records.written_after(db, cursors.position(db, _RECORDS), _BATCH)
    if batch:
        with context.database.write() as db:
            for site_id, sensor in {(each.site, each.sensor) for each in batch if not each.quiet}:
                if site_id in sites and sensor in sites[site_id].sensors_by_id:
                    faults.judge_record(db, sites[site_id], sensor, now)
            cursors.advance(db, _RECORDS, batch[-1].seq)
    return len(batch)


def _is_sweep_due(sites: Mapping[str, Site], memory: Memory, now: datetime) -> bool:
    count = sum(len(site.sensors) for site in sites.values())
    pause = min(timedelta(seconds=count / _SENSORS_A_SECOND), _LONGEST_BETWEEN_SWEEPS)
    return memory.swept is None or abs(now - memory.swept) >= pause


def _sweep_all(
    context: Context, sites: Mapping[str, Site], memory: Memory, now: datetime
) -> list[Exception]:
    """Returns what the rules raised. The sweep then stays due, and is tried again."""
    failures = []
    for site in sites.values():
        try:
            _sweep(context, site, memory, now)
        except Exception as error:
            failures.append(error)
        with context.database.write() as db:
            lifecycle.reconcile(db, site.id, "system", system.find(db, site, now), now)
    if not failures:
        memory.swept = now
    return failures


def _sweep(context: Context, site: Site, memory: Memory, now: datetime) -> None:
    """The rules that the mere passing of time can set off."""
    with context.archive.read() as archive:
        heard = sensors.listen(archive, site, memory, now)
        memory.is_uploading[site.id] = gathering.is_uploading(archive, site, heard, now)
    with context.database.write() as db:
        _close_finished(db, site, now)
        sensors.sweep(db, site, heard, now)
    memory.examined.update(heard.examined)


def _close_finished(db: Connection, site: Site, now: datetime) -> None:
    for alert in store.open_alerts(db, site.id):
        if lifecycle.is_dealt_with(alert, now):
            lifecycle.close(db, alert, now, "a day after it was acknowledged")
        elif not _is_still_watched(site, alert):
            lifecycle.close(db, alert, now, "the site file no longer asks for it")


def _is_still_watched(site: Site, alert: Alert) -> bool:
    if alert.kind in ("shock", "sensor_silent", "sensor_faulty", "mains"):
        return alert.subject in site.sensors_by_id
    if alert.rod is None:
        return True
    rod = site.rods_by_id.get(alert.rod)
    if rod is not None and alert.kind in ("stress", "anchor", "slack"):
        return any(limit.kind == alert.kind for limit in limits_of(site, rod))
    if alert.kind == "unmeasurable":
        return bool(site.sensors_on(alert.rod))
    return rod is not None
