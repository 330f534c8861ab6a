"""Deletes raw samples when their time is up, but for one record a day."""

from datetime import datetime
from functools import cache
from sqlite3 import Connection

from tierod.site import Site
from tierod_server.context import Context
from tierod_server.store import records

_DAY_S = 86_400
# Ingest waits while a batch is being deleted.
_BATCH = 1000


def run(context: Context, now: datetime) -> None:
    """Age counts from arrival, so that an old recording or a stale clock loses nothing early."""
    for site in context.sites.values():
        before = now.timestamp() - site.retention.raw_days * _DAY_S
        with context.archive.read() as db:
            sensors = db.execute(
                "SELECT key, id FROM sensors WHERE site = ?", (site.id,)
            ).fetchall()
        for key, sensor in sensors:
            while not context.stopping.is_set() and _retire_batch(
                context, site, key, sensor, before
            ):
                context.archive.release_space()


def _retire_batch(context: Context, site: Site, key: int, sensor: str, before: float) -> bool:
    with context.archive.read() as db:
        expired = _expired(db, site, key, before)
    if not expired:
        return False

    @cache
    def kept_time(day: int) -> float | None:
        with context.database.read() as db:
            return records.best_time(db, site.id, sensor, day * _DAY_S, (day + 1) * _DAY_S)

    def is_kept(start: float, stop: float) -> bool:
        earliest = start - site.analysis.record_s
        times = (kept_time(int(time // _DAY_S)) for time in (earliest, stop))
        return any(time is not None and earliest < time < stop for time in times)

    kept = {(seq,) for seq, start, stop in expired if is_kept(start, stop)}
    with context.archive.write() as db:
        db.executemany("UPDATE windows SET kept = TRUE WHERE seq = ?", kept)
        db.executemany("DELETE FROM windows WHERE seq = ?", {row[:1] for row in expired} - kept)
    return True


def _expired(db: Connection, site: Site, key: int, before: float) -> list[tuple[int, float, float]]:
    """Windows that are old enough, and that no analysis still waits for."""
    rows = db.execute(
        "SELECT seq, start, stop FROM windows"
        " WHERE sensor = :key AND NOT kept AND received < :before"
        " AND NOT EXISTS (SELECT 1 FROM pending WHERE pending.sensor = :key"
        " AND time > start - :record_s AND time < stop) LIMIT :limit",
        {"key": key, "before": before, "record_s": site.analysis.record_s, "limit": _BATCH},
    )
    return [tuple(row) for row in rows]
