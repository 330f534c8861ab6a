"""Stores what a batch has found, and queues it for InfluxDB."""

import math
from datetime import UTC, datetime
from sqlite3 import Connection
from typing import Any

import numpy as np

from tierod.site import Site
from tierod.trend.damage import DamageDay
from tierod.trend.series import HOUR_S
from tierod_server.store import outbox
from tierod_server.trends import checkpoints, influx, standing
from tierod_server.trends.batch import MEMORY, Batch
from tierod_server.trends.history import Hour
from tierod_server.trends.standing import SUMMARY
from tierod_server.trends.subjects import WHERE, Subject, Work


def keep(db: Connection, site: Site, work: Work, batch: Batch) -> None:
    subject = work.subject
    checkpoints.discard_after(db, subject, work.since_s)
    if batch.after is not None:
        checkpoints.save(db, subject, batch.horizon_s, MEMORY.dump_json(batch.after).decode())
    period_s = (batch.before.start_s, math.inf if batch.is_last else batch.end_s)
    hours, withdrawn = _keep_hours(db, subject, batch, period_s)
    days = _keep_days(db, subject, batch, period_s) if subject.kind == "rod" else []
    _keep_changes(db, subject, batch, period_s[1])
    if batch.is_last:
        _keep_summary(db, subject, batch)
    if site.influxdb is None:
        return
    if subject.kind == "rod":
        outbox.enqueue(db, site, influx.rod_points(subject.name, hours, days if hours else []))
        outbox.enqueue(db, site, influx.rod_withdrawals(subject.name, withdrawn))
        if batch.is_last and hours:
            outbox.enqueue(db, site, influx.outlook(standing.rod_trend(db, site, subject.name)))
    else:
        for mode in standing.building_modes(db, site):
            if mode.subject == subject:
                outbox.enqueue(db, site, influx.mode_points(mode, hours))
                outbox.enqueue(db, site, influx.mode_withdrawals(mode, withdrawn))


def _keep_hours(
    db: Connection, subject: Subject, batch: Batch, period_s: tuple[float, float]
) -> tuple[list[Hour], list[datetime]]:
    """Write the hours that differ. Returns them, and the times of those that are no more.

    Those of the open block are revised once, when it settles.
    """
    rows = db.execute(
        "SELECT time, value, compensated, temperature_c FROM trend_hours"
        f" WHERE {WHERE} AND time >= ? AND time < ?",
        (*subject, *period_s),
    )
    old = {row[0]: row[1:] for row in rows}
    changed: list[tuple[Any, ...]] = []
    if (progress := batch.progress) is not None:
        hours = progress.hours
        table = np.column_stack([hours.values, progress.compensated, hours.temperatures_c])
        for index in np.flatnonzero(np.isfinite(hours.values)).tolist():
            time_s = float((hours.first + index) * HOUR_S)
            new = tuple(None if math.isnan(number) else number for number in table[index].tolist())
            was = old.pop(time_s, None)
            is_open = hours.first + index >= progress.settled.hour
            if was != new and not (is_open and was and _is_close(was, new)):
                changed.append((time_s, *new))
    db.executemany(
        f"DELETE FROM trend_hours WHERE {WHERE} AND time = ?", [(*subject, each) for each in old]
    )
    db.executemany(
        "INSERT OR REPLACE INTO trend_hours VALUES (?, ?, ?, ?, ?, ?, ?)",
        [(*subject, *row) for row in changed],
    )
    written = [Hour(datetime.fromtimestamp(row[0], UTC), *row[1:]) for row in changed]
    return written, [datetime.fromtimestamp(time_s, UTC) for time_s in old]


def _is_close(old: tuple[float | None, ...], new: tuple[float | None, ...]) -> bool:
    if old[0] != new[0] or old[1] is None or new[1] is None:
        return False
    return math.isclose(old[1], new[1], rel_tol=1e-3)


def _keep_days(
    db: Connection, subject: Subject, batch: Batch, period_s: tuple[float, float]
) -> list[DamageDay]:
    key = (subject.site, subject.name)
    db.execute(
        "DELETE FROM damage_days WHERE site = ? AND rod = ? AND time >= ? AND time < ?",
        (*key, *period_s),
    )
    db.executemany(
        "INSERT OR REPLACE INTO damage_days VALUES (?, ?, ?, ?, ?)",
        [(*key, day.time.timestamp(), day.index, day.newly_split) for day in batch.days],
    )
    return list(batch.days)


def _keep_changes(db: Connection, subject: Subject, batch: Batch, end_s: float) -> None:
    db.execute(
        f"DELETE FROM trend_changes WHERE {WHERE} AND detected_at >= ? AND detected_at < ?",
        (*subject, batch.before.epoch_s, end_s),
    )
    for change in batch.summary.trend.changes if batch.summary else ():
        times_s = (change.detected_at.timestamp(), change.began.timestamp())
        db.execute(
            "INSERT OR REPLACE INTO trend_changes VALUES (?, ?, ?, ?, ?, ?, ?)",
            (*subject, *times_s, change.size_percent, change.margin_percent),
        )


def _keep_summary(db: Connection, subject: Subject, batch: Batch) -> None:
    text = SUMMARY.dump_json(batch.summary).decode() if batch.summary else None
    db.execute(
        f"UPDATE trends SET summary = ?, reached = ifnull(?, reached) WHERE {WHERE}",
        (text, batch.newest_s, *subject),
    )
