"""A rod's means and extremes over a period, and its series for a plot, from the rollups."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import groupby
from operator import itemgetter
from sqlite3 import Connection, Row

from tierod.analysis import Result
from tierod_server.reports.period import Period
from tierod_server.store import results, rollups
from tierod_server.store.results import StoredResult
from tierod_server.trends import Subject, compensated_mean

# A page is about 460 points wide.
_MOST_POINTS = 400
_DECIMALS = 4


@dataclass(frozen=True)
class Figures:
    """Over every result of the period. `measured` counts those with a force."""

    results: int
    measured: int
    mean_kn: float | None
    compensated_kn: float | None
    least: Result | None
    most: Result | None
    mean_c: float | None
    coldest_c: float | None
    warmest_c: float | None
    frequencies_hz: tuple[float | None, ...]


@dataclass(frozen=True)
class Point:
    """Means and extremes around a time. `low_kn` to `high_kn` holds every result's interval."""

    time_s: float
    force_kn: float | None
    least_kn: float | None
    most_kn: float | None
    low_kn: float | None
    high_kn: float | None
    temperature_c: float | None
    f1_hz: float | None


@dataclass(frozen=True)
class Series:
    """Each point stands for `every_s`, or with 0 for one result. `compensated` is (time, kN)."""

    every_s: int
    points: tuple[Point, ...]
    compensated: tuple[tuple[float, float | None], ...]


def figures_of(db: Connection, site: str, rod: str, period: Period) -> Figures:
    rows = list(rollups.within(db, site, rod, *period.bounds_s, rollups.WIDTHS_S[-1]))
    measured = [row for row in rows if row["measured"]]
    least = most = None
    if measured:
        least = result_at(db, site, rod, min(measured, key=itemgetter("least_kn"))["least_at"])
        most = result_at(db, site, rod, max(measured, key=itemgetter("most_kn"))["most_at"])
    compensated = compensated_mean(db, Subject.rod(site, rod), period.start, period.end)
    return Figures(
        results=sum(row["results"] for row in rows),
        measured=sum(row["measured"] for row in rows),
        mean_kn=_mean(rows, "force_sum", "measured"),
        compensated_kn=compensated.value if compensated else None,
        least=least.result if least else None,
        most=most.result if most else None,
        mean_c=_mean(rows, "temperature_sum", "temperatures"),
        coldest_c=min(_known(rows, "coldest_c"), default=None),
        warmest_c=max(_known(rows, "warmest_c"), default=None),
        frequencies_hz=tuple(_mean(rows, f"f{n}_sum", f"f{n}_count") for n in (1, 2, 3)),
    )


def series_of(db: Connection, site: str, rod: str, period: Period) -> Series:
    start, stop = period.bounds_s
    width_s = rollups.width_for(db, site, rod, start, stop, _MOST_POINTS)
    rows = sorted(rollups.within(db, site, rod, start, stop, width_s), key=itemgetter("start"))

    def middle_s(row: Row) -> float:
        if not width_s:
            return float(row["start"])
        first = row["start"] // width_s * width_s
        return float(max(first, start) + min(first + width_s, stop)) / 2

    points = tuple(_point(time_s, list(parts)) for time_s, parts in groupby(rows, middle_s))
    return Series(width_s, points, tuple(_compensated(db, Subject.rod(site, rod), period)))


def result_at(db: Connection, site: str, rod: str, time_s: float) -> StoredResult:
    return next(results.between(db, site, rod, datetime.fromtimestamp(time_s, UTC), limit=1))


def _point(time_s: float, rows: Sequence[Row]) -> Point:
    values = (
        _mean(rows, "force_sum", "measured"),
        min(_known(rows, "least_kn"), default=None),
        max(_known(rows, "most_kn"), default=None),
        min(_known(rows, "low_kn"), default=None),
        max(_known(rows, "high_kn"), default=None),
        _mean(rows, "temperature_sum", "temperatures"),
        _mean(rows, "f1_sum", "f1_count"),
    )
    return Point(time_s, *(None if each is None else round(each, _DECIMALS) for each in values))


def _compensated(
    db: Connection, subject: Subject, period: Period
) -> Iterator[tuple[float, float | None]]:
    start, stop = period.bounds_s
    widths_s = (each for each in rollups.WIDTHS_S if period.duration_s <= _MOST_POINTS * each)
    width_s = next(widths_s, rollups.WIDTHS_S[-1])
    for first in range(int(start // width_s) * width_s, math.ceil(stop), width_s):
        low, high = max(first, start), min(first + width_s, stop)
        mean = compensated_mean(db, subject, *(datetime.fromtimestamp(t, UTC) for t in (low, high)))
        yield (low + high) / 2, round(mean.value, _DECIMALS) if mean else None


def _mean(rows: Sequence[Row], total: str, count: str) -> float | None:
    number = sum(row[count] for row in rows)
    return sum(row[total] for row in rows) / number if number else None


def _known(rows: Sequence[Row], column: str) -> Iterator[float]:
    return (row[column] for row in rows if row[column] is not None)
