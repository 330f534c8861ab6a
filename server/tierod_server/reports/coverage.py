"""When a rod's force was not known.

Sensors may record only part of the time, so coverage is not a count of records. It is the share
of the period that lies outside gaps: stretches without a force that are too long to pass over.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from sqlite3 import Connection

from tierod.site import Site
from tierod_server.reports.period import Period
from tierod_server.store import rollups


@dataclass(frozen=True)
class Coverage:
    """`gaps` are in the order of time, as pairs of Unix seconds."""

    share: float
    shortest_gap_s: float
    gaps: tuple[tuple[float, float], ...]

    @property
    def longest_gap(self) -> tuple[float, float] | None:
        return max(self.gaps, key=_length_s, default=None)


def coverage_of(db: Connection, site: Site, rod: str, period: Period) -> Coverage:
    shortest_s = shortest_gap_s(site, period)
    gaps = list(_gaps(db, site.id, rod, period, shortest_s))
    share = max(1 - sum(map(_length_s, gaps)) / period.duration_s, 0.0)
    return Coverage(share, shortest_s, tuple(gaps))


def shortest_gap_s(site: Site, period: Period) -> float:
    """As long as the alerts wait for a force, but less in a short period."""
    wanted_s = min(3600 * site.alerts.unmeasurable_after_h, period.duration_s / 3)
    return max(wanted_s, 2 * rollups.WIDTHS_S[0])


def _gaps(
    db: Connection, site: str, rod: str, period: Period, shortest_s: float
) -> Iterator[tuple[float, float]]:
    """Each gap holds a whole empty bucket, so the results are read only beside those."""
    start, stop = period.bounds_s
    last = rollups.last_measured(db, site, rod, stop)
    if last is None or last < start:
        yield start, stop
        return
    first = _first_measured(db, site, rod, start)
    width_s = max(each for each in rollups.WIDTHS_S if 2 * each <= shortest_s)
    starts = db.execute(
        "SELECT start FROM rollups WHERE site = ? AND rod = ? AND width_s = ? AND measured"
        " AND start > ? AND start <= ? ORDER BY start",
        (site, rod, width_s, first - width_s, last),
    )
    inside = [
        (
            rollups.last_measured(db, site, rod, later) or start,
            _first_measured(db, site, rod, later),
        )
        for earlier, later in pairwise(row[0] for row in starts.fetchall())
        if later - earlier > width_s
    ]
    gaps = [(start, first), *inside, (last, stop)]
    yield from (gap for gap in gaps if _length_s(gap) > shortest_s)


def _first_measured(db: Connection, site: str, rod: str, start: float) -> float:
    row = db.execute(
        "SELECT time FROM results WHERE site = ? AND rod = ? AND time >= ? AND force_kn NOT NULL"
        " ORDER BY time LIMIT 1",
        (site, rod, start),
    ).fetchone()
    return float(row[0])


def _length_s(gap: tuple[float, float]) -> float:
    return gap[1] - gap[0]
