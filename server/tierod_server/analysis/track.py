"""The cheap step, in the order of the data's time: from a rod's records to its results."""

import heapq
from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import groupby
from operator import attrgetter
from sqlite3 import Connection

from pydantic import TypeAdapter

from tierod.analysis import Result, TrackState, assess
from tierod.site import Site
from tierod_server.store import records, results

_STATE: TypeAdapter[TrackState | None] = TypeAdapter(TrackState | None)
_TIME = attrgetter("time")


def retrack(db: Connection, site: Site, rod_id: str, changed: Iterable[datetime]) -> None:
    """Assess the records at these times, and later ones for as long as tracking then differs.

    So the results are the same in whatever order the records have arrived.
    """
    reached = None
    for start in sorted(changed):
        if reached is None or start > reached:
            for time, differs in _track(db, site, rod_id, start, None, quiet=False):
                reached = time
                if not differs:
                    break


def track_again(db: Connection, site: Site, rod_id: str, start: datetime, end: datetime) -> None:
    """Assess exactly the records with start ≤ time < end. Their results raise no alert."""
    for _ in _track(db, site, rod_id, start, end, quiet=True):
        pass


def _track(
    db: Connection, site: Site, rod_id: str, start: datetime, end: datetime | None, *, quiet: bool
) -> Iterator[tuple[datetime, bool]]:
    """Save one result after another, and yield its time and whether the tracker's state is new."""
    state = _STATE.validate_json(results.track_state_before(db, site.id, rod_id, start) or "null")
    of_each_sensor = [
        records.between(db, site.id, sensor.id, start, end) for sensor in site.sensors_on(rod_id)
    ]
    for time, simultaneous in groupby(heapq.merge(*of_each_sensor, key=_TIME), _TIME):
        record, result, state = _best(site, rod_id, simultaneous, state)
        old = next(results.between(db, site.id, rod_id, time, limit=1), None)
        saved_state = _STATE.dump_json(state).decode()
        results.save(
            db,
            site,
            rod_id,
            result,
            temperature_c=record.temperature_c,
            sensor=record.sensor,
            quiet=quiet,
            track_state=saved_state,
        )
        yield time, old is None or (old.time, old.track_state) != (time, saved_state)


def _best(
    site: Site, rod_id: str, simultaneous: Iterable[records.Record], state: TrackState | None
) -> tuple[records.Record, Result, TrackState]:
    """Of a rod's several sensors, the first in the site file that yields a force."""
    readings = []
    for record in simultaneous:
        mounting = site.sensor(record.sensor).mounting_at(record.time)
        result, after = assess(record.observation, site.rod(rod_id), mounting, record.time, state)
        if result.force_kn is not None:
            return record, result, after
        readings.append((record, result, after))
    return readings[0]
