"""The one way to read any rod's, mode's or channel's series, alone or on the hours of others."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from sqlite3 import Connection

import numpy as np

from tierod.trend.arrays import Floats
from tierod.trend.series import DAY_H, HOUR_S
from tierod_server.trends import Subject, store
from tierod_server.views.charts import Span

DAY_S = DAY_H * HOUR_S
MOST_STEPS = 500
"""No more steps are read of a series, so ten years cost about a quarter more than one."""

_WEEK_DAYS = 7
_HOURS_DIVIDING_A_DAY = (1, 2, 3, 4, 6, 8, 12)


@dataclass(frozen=True)
class Sampled:
    """Means around `times_s`, in kN, Hz or a channel's own unit. NaN is what is not known."""

    times_s: Floats
    actual: Floats
    compensated: Floats
    temperatures_c: Floats


def step_for(span: Span, most_steps: int = MOST_STEPS) -> int:
    """The shortest step that covers a period in so many: a part of a day, or whole days.

    It is never whole weeks, whose first days would all be Sundays, or none.
    """
    wanted_s = (span[1] - span[0]) / most_steps
    days = math.ceil(wanted_s / DAY_S)
    whole_days_s = (days + (days % _WEEK_DAYS == 0)) * DAY_S
    parts_s = (hours * HOUR_S for hours in _HOURS_DIVIDING_A_DAY)
    return int(next((part_s for part_s in parts_s if part_s >= wanted_s), whole_days_s))


def span_of(db: Connection, subjects: Iterable[Subject]) -> Span | None:
    """From the first hour that any of them has to the end of the last."""
    times_s = [time_s for subject in subjects for time_s in store.hours_span(db, subject) or ()]
    return (min(times_s), max(times_s) + HOUR_S) if times_s else None


def read_hours(
    db: Connection, subjects: Sequence[Subject], span: Span, step_s: int = DAY_S
) -> list[Sampled]:
    """Hourly means of each subject, all on the same hours, so that they can be added or paired.

    With a step of a day or less these are all the hours whose middle lies in the period. Of a
    longer step, they are the first day in which each subject was measured.
    """
    edges_s = _edges_s(db, subjects, span, max(step_s, DAY_S))
    tables = [_table(store.first_days(db, subject, edges_s)) for subject in subjects]
    starts_s = np.unique(np.concatenate([np.empty(0), *(table[:, 0] for table in tables)]))
    found = []
    for subject, table in zip(subjects, tables, strict=True):
        if step_s > DAY_S and len(table) < len(starts_s):
            others_s = np.setdiff1d(starts_s, table[:, 0]).tolist()
            table = np.vstack([table, _table(store.hours_at(db, subject, others_s))])
        columns = np.full((3, len(starts_s)), np.nan)
        columns[:, np.searchsorted(starts_s, table[:, 0])] = table[:, 1:].T
        found.append(Sampled(starts_s + HOUR_S / 2, *columns))
    return found


def means(times_s: Floats, values: Floats, step_s: int) -> tuple[Floats, Floats]:
    """The mean time and the mean value of each step that has a value. Times rise."""
    known = np.isfinite(values)
    times_s, values = times_s[known], values[known]
    _, steps, counts = np.unique(times_s // step_s, return_inverse=True, return_counts=True)
    return np.bincount(steps, times_s) / counts, np.bincount(steps, values) / counts


def _edges_s(db: Connection, subjects: Sequence[Subject], span: Span, step_s: int) -> list[float]:
    """Of the steps, by the hours' starts, and no further than there is data."""
    first_s, last_s = span_of(db, subjects) or (0, 0)
    start, stop = max(span[0] - HOUR_S / 2, first_s), min(span[1] - HOUR_S / 2, last_s)
    if start >= stop:
        return []
    return [start, *range((int(start // step_s) + 1) * step_s, math.ceil(stop), step_s), stop]


def _table(rows: Sequence[store.HourRow]) -> Floats:
    return np.array(rows, float).reshape(-1, 4)
