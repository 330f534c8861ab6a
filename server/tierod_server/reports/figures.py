"""A rod's means and extremes over a period, and its series for a plot, from the rollups."""

from dataclasses import dataclass, fields, replace
from datetime import UTC, datetime
from operator import attrgetter
from sqlite3 import Connection

from tierod.analysis import Result
from tierod.site import Site
from tierod.site.rod_table import RodTable
from tierod_server.reports.period import Period
from tierod_server.store import results, rollups
from tierod_server.store.results import StoredResult
from tierod_server.trends import Subject, compensated_mean
from tierod_server.views.rods import Point, RodHistory, rod_history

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


def figures_of(db: Connection, site: str, rod: str, period: Period) -> Figures:
    whole = rollups.summed(db, site, rod, *period.bounds_s)
    least = most = None
    if times_s := rollups.least_and_most_at(db, site, rod, *period.bounds_s):
        least, most = (_result_at(db, site, rod, time_s).result for time_s in times_s)
    compensated = compensated_mean(db, Subject.rod(site, rod), period.start, period.end)
    return Figures(
        results=whole.results,
        measured=whole.measured,
        mean_kn=whole.force_kn,
        compensated_kn=compensated.value if compensated else None,
        least=least,
        most=most,
        mean_c=whole.temperature_c,
        coldest_c=whole.coldest_c,
        warmest_c=whole.warmest_c,
        frequencies_hz=(whole.f1_hz, whole.f2_hz, whole.f3_hz),
    )


def series_of(db: Connection, site: Site, rod: RodTable, period: Period) -> RodHistory:
    """Rounded, since an issued report keeps every point."""
    history = rod_history(db, site, rod, period.bounds_s, _MOST_POINTS)
    values = attrgetter(*(field.name for field in fields(Point)[1:]))
    return replace(
        history,
        points=tuple(Point(each.time_s, *map(_rounded, values(each))) for each in history.points),
        compensated=tuple((time_s, _rounded(kn)) for time_s, kn in history.compensated),
    )


def extremes_and_last(db: Connection, site: str, rod: str, period: Period) -> list[StoredResult]:
    """From the highest force to the newest. Among them is the worst against any limit."""
    extremes_s = rollups.least_and_most_at(db, site, rod, *period.bounds_s)
    last_s = rollups.last_measured(db, site, rod, period.bounds_s[1])
    if extremes_s is None or last_s is None:
        return []
    least_s, most_s = extremes_s
    ranges_s = results.furthest_ranges_at(db, site, rod, period.start, period.end)
    return [_result_at(db, site, rod, time_s) for time_s in (most_s, least_s, *ranges_s, last_s)]


def _result_at(db: Connection, site: str, rod: str, time_s: float) -> StoredResult:
    return next(results.between(db, site, rod, datetime.fromtimestamp(time_s, UTC), limit=1))


def _rounded(value: float | None) -> float | None:
    return value and round(value, _DECIMALS)
