"""The compensated series, the changes and the damage index, for any period."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from sqlite3 import Connection, Row

from tierod.site import Site
from tierod.trend.damage import DamageDay
from tierod_server.store.results import seconds
from tierod_server.trends.subjects import WHERE, Subject

_TOGETHER = timedelta(hours=48)
_HOUR_S = 3600
_HOURS_SAMPLED = 12


@dataclass(frozen=True)
class Hour:
    """Means from `time` on, in kN for a rod and in Hz for a mode of the building."""

    time: datetime
    value: float
    compensated: float | None
    temperature_c: float | None


@dataclass(frozen=True)
class Mean:
    """The mean of the compensated series, and the number of hours that it rests on."""

    value: float
    hours: int


@dataclass(frozen=True)
class RodChange:
    """A step that the weather doesn't explain. `neighbours` holds theirs at about that time."""

    rod: str
    detected_at: datetime
    began: datetime
    size_percent: float
    margin_percent: float
    neighbours: dict[str, float]


def compensated(
    db: Connection,
    subject: Subject,
    start: datetime | None = None,
    end: datetime | None = None,
    *,
    every_s: int = 3600,
    limit: int = -1,
) -> list[Hour]:
    """Oldest first. A longer `every_s` averages the hours, for a plot of years."""
    rows = db.execute(
        "SELECT min(time), avg(value), avg(compensated), avg(temperature_c) FROM trend_hours"
        f" WHERE {WHERE} AND time >= ? AND time < ?"
        f" GROUP BY {'time' if every_s <= 3600 else f'CAST(time / {int(every_s)} AS INTEGER)'}"
        " ORDER BY 1 LIMIT ?",
        (*subject, *seconds(start, end), limit),
    )
    return [Hour(datetime.fromtimestamp(row[0], UTC), *row[1:]) for row in rows]


def sampled_hours(
    db: Connection, subject: Subject, start: float, stop: float, step_s: int
) -> list[tuple[float, float, float | None]]:
    """Each step's time, value and compensated value: the means of its first twelve hours.

    So the cost does not grow with the period. An hour counts if its middle lies in the period.
    """
    step_s = max(step_s, _HOUR_S)
    first, last = hours_span(db, subject) or (0, 0)
    start, stop = max(start - _HOUR_S / 2, first), min(stop - _HOUR_S / 2, last + 1)
    steps = range(int(start // step_s) * step_s, math.ceil(stop), step_s)
    length_s = min(step_s, _HOURS_SAMPLED * _HOUR_S)
    rows = db.execute(
        "SELECT avg(time), avg(hour.value), avg(compensated)"
        f" FROM json_each(?) AS step CROSS JOIN trend_hours AS hour WHERE {WHERE}"
        " AND time >= max(step.value, ?) AND time < min(step.value + ?, ?) GROUP BY step.value",
        (json.dumps(list(steps)), *subject, start, length_s, stop),
    )
    return [(round(time + _HOUR_S / 2), value, compensated) for time, value, compensated in rows]


def hours_span(db: Connection, subject: Subject) -> tuple[float, float] | None:
    """The starts of the subject's first hour and of its last."""
    hours = f"FROM trend_hours WHERE {WHERE}"
    first, last = db.execute(
        f"SELECT (SELECT min(time) {hours}), (SELECT max(time) {hours})", (*subject, *subject)
    ).fetchone()
    return None if first is None else (first, last)


def compensated_mean(
    db: Connection, subject: Subject, start: datetime, end: datetime
) -> Mean | None:
    """Over the hours that lie wholly in the period. None if none of them is compensated."""
    mean, hours = db.execute(
        f"SELECT avg(compensated), count(compensated) FROM trend_hours WHERE {WHERE}"
        " AND time >= ? AND time <= ?",
        (*subject, start.timestamp(), end.timestamp() - 3600),
    ).fetchone()
    return Mean(mean, hours) if hours else None


def rod_changes(
    db: Connection,
    site: Site,
    rod: str | None = None,
    start: datetime | None = None,
    end: datetime | None = None,
) -> list[RodChange]:
    """The changes of one rod or of all, by the time of their detection, under every baseline."""
    rows = db.execute(
        "SELECT * FROM trend_changes WHERE site = ? AND kind = 'rod' ORDER BY detected_at",
        (site.id,),
    ).fetchall()
    low_s, high_s = seconds(start, end)
    return [
        RodChange(
            rod=row["subject"],
            detected_at=datetime.fromtimestamp(row["detected_at"], UTC),
            began=datetime.fromtimestamp(row["began"], UTC),
            size_percent=row["size_percent"],
            margin_percent=row["margin_percent"],
            neighbours={
                other["subject"]: other["size_percent"]
                for other in rows
                if abs(other["began"] - row["began"]) <= _TOGETHER.total_seconds()
                and other["subject"] in neighbours_of(site, row["subject"])
            },
        )
        for row in rows
        if rod in (None, row["subject"])
        and row["subject"] in site.rods_by_id
        and low_s <= row["detected_at"] < high_s
    ]


def neighbours_of(site: Site, rod_id: str) -> set[str]:
    """Either rod may name the other. Where no rod names any, all are neighbours."""
    if not any(rod.neighbours for rod in site.rods):
        return set(site.rods_by_id) - {rod_id}
    named_by = {rod.id for rod in site.rods if rod_id in rod.neighbours}
    return (named_by | set(site.rod(rod_id).neighbours)) - {rod_id}


def damage_days(
    db: Connection,
    site: str,
    rod: str,
    start: datetime | None = None,
    end: datetime | None = None,
    *,
    limit: int = -1,
) -> list[DamageDay]:
    """Oldest first. An index above 1 is more than a sound rod shows."""
    rows = db.execute(
        "SELECT time, damage_index, newly_split FROM damage_days WHERE site = ? AND rod = ?"
        " AND time >= ? AND time < ? ORDER BY time LIMIT ?",
        (site, rod, *seconds(start, end), limit),
    )
    return [_day(row) for row in rows]


def newest_damage_days(db: Connection, site: str, rod: str, start: datetime) -> Iterator[DamageDay]:
    """Newest first, back to `start`."""
    rows = db.execute(
        "SELECT time, damage_index, newly_split FROM damage_days WHERE site = ? AND rod = ?"
        " AND time >= ? ORDER BY time DESC",
        (site, rod, start.timestamp()),
    )
    return map(_day, rows)


def _day(row: Row) -> DamageDay:
    return DamageDay(datetime.fromtimestamp(row[0], UTC), row[1], bool(row[2]))
