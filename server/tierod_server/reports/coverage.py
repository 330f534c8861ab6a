"""When a rod's force was not known.

Sensors may record only part of the time, so coverage is not a count of records. It is the share
of the period that lies outside gaps: stretches without a force that are too long to pass over.
"""

from dataclasses import dataclass
from sqlite3 import Connection

from tierod.site import Site
from tierod_server.reports.period import Period
from tierod_server.store import rollups
from tierod_server.views.rods import shortest_gap_s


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
    shortest_s = shortest_gap_s(site, period.duration_s)
    gaps = rollups.gaps(db, site.id, rod, *period.bounds_s, shortest_s)
    share = max(1 - sum(map(_length_s, gaps)) / period.duration_s, 0.0)
    return Coverage(share, shortest_s, tuple(gaps))


def _length_s(gap: tuple[float, float]) -> float:
    return gap[1] - gap[0]
