"""Deletes raw samples when their time is up, but for one record a day."""

from datetime import datetime
from functools import cache

from tierod.site import Site
from tierod_server.archive import sensors, windows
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
            keys = sensors.keys(db, site.id)
        for sensor, key in keys.items():
            while not context.stopping.is_set() and _retire_batch(
                context, site, key, sensor, before
            ):
                context.archive.release_space()


def _retire_batch(context: Context, site: Site, key: int, sensor: str, before: float) -> bool:
    with context.archive.read() as db:
        expired = windows.expired(db, key, before, site.analysis.record_s, _BATCH)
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

    kept = {seq for seq, start, stop in expired if is_kept(start, stop)}
    with context.archive.write() as db:
        windows.keep_for_good(db, kept)
        windows.delete(db, {seq for seq, _, _ in expired} - kept)
    return True
