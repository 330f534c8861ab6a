"""Follows the building's modes through a sensor's records, a batch at a time."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime
from sqlite3 import Connection

from pydantic import TypeAdapter

from tierod.tracking import BuildingState, follow_building
from tierod_server.store import records
from tierod_server.trends import checkpoints, subjects
from tierod_server.trends.subjects import BEGINNING_S, Subject, Work

_RECORDS = 1000
_STATE: TypeAdapter[BuildingState | None] = TypeAdapter(BuildingState | None)
_INSTANT_S = 1e-3


@dataclass(frozen=True)
class Tracked:
    """The modes of the records from `start_s` up to `end_s`: number, time, frequency, damping."""

    start_s: float
    end_s: float
    is_last: bool
    state: BuildingState | None
    modes: list[tuple[int, float, float, float]]


def track(db: Connection, work: Work) -> Tracked:
    start_s, text = checkpoints.before(db, work.subject, work.since_s) or (BEGINNING_S, "null")
    state, end_s, modes = _STATE.validate_json(text), start_s, []
    start = datetime.fromtimestamp(start_s, UTC)
    found = list(records.between(db, work.subject.site, work.subject.name, start, limit=_RECORDS))
    for record in found:
        time_s = record.time.timestamp()
        by_number, state = follow_building(record.observation.modes, state)
        modes += [
            (number, time_s, mode.frequency_hz, mode.damping_ratio)
            for number, mode in by_number.items()
        ]
        end_s = time_s + _INSTANT_S
    return Tracked(start_s, end_s, len(found) < _RECORDS, state, modes)


def keep(db: Connection, work: Work, tracked: Tracked) -> None:
    site, _, sensor = work.subject
    checkpoints.discard_after(db, work.subject, tracked.start_s)
    checkpoints.save(db, work.subject, tracked.end_s, _STATE.dump_json(tracked.state).decode())
    known = [each.sensor_and_number for each in subjects.of_kind(db, site, "mode")]
    numbers = {number for name, number in known if name == sensor}
    for number in numbers | {mode[0] for mode in tracked.modes}:
        db.execute(
            "DELETE FROM building_frequencies"
            " WHERE site = ? AND sensor = ? AND mode = ? AND time >= ? AND time < ?",
            (site, sensor, number, tracked.start_s, math.inf if tracked.is_last else tracked.end_s),
        )
        since_s = max(tracked.start_s, work.since_s)
        subjects.mark(db, Subject.mode(site, sensor, number), since_s, quiet=work.quiet)
    db.executemany(
        "INSERT INTO building_frequencies VALUES (?, ?, ?, ?, ?, ?)",
        [(site, sensor, *mode) for mode in tracked.modes],
    )
