"""A compensated series for a chart, at a cost that does not grow with the period."""

import json
from sqlite3 import Connection

from tierod_server.trends import Subject
from tierod_server.trends.subjects import WHERE

_HOUR_S = 3600
_HOURS_AVERAGED = 12


def sampled_hours(
    db: Connection, subject: Subject, start: float, stop: float, step_s: int
) -> list[tuple[float, float, float | None]]:
    """Each step's time, value and compensated value: the means of its first twelve hours."""
    step_s = max(step_s, _HOUR_S)
    first, last = hours_span(db, subject) or (0, 0)
    steps = range(int(max(start, first) // step_s) * step_s, int(min(stop, last + 1)), step_s)
    rows = db.execute(
        "SELECT avg(time), avg(hour.value), avg(compensated)"
        f" FROM json_each(?) AS step CROSS JOIN trend_hours AS hour WHERE {WHERE}"
        " AND time >= step.value AND time < step.value + ? GROUP BY step.value",
        (json.dumps(list(steps)), *subject, min(step_s, _HOURS_AVERAGED * _HOUR_S)),
    )
    return [(round(time + _HOUR_S / 2), value, compensated) for time, value, compensated in rows]


def hours_span(db: Connection, subject: Subject) -> tuple[float, float] | None:
    hours = f"FROM trend_hours WHERE {WHERE}"
    first, last = db.execute(
        f"SELECT (SELECT min(time) {hours}), (SELECT max(time) {hours})", (*subject, *subject)
    ).fetchone()
    return None if first is None else (first, last)
