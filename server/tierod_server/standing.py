"""How a rod stands now, and what that makes of its building."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from sqlite3 import Connection

from tierod.analysis import Result
from tierod.formats import counted, percent
from tierod.site import Site
from tierod.site.rod_table import RodTable
from tierod_server import alerts
from tierod_server.alerts import Alert, RodState
from tierod_server.alerts.alert import EQUIPMENT
from tierod_server.alerts.state import Level
from tierod_server.alerts.timing import FAR_AHEAD
from tierod_server.store import results, rollups
from tierod_server.store.results import StoredResult

LEVELS: tuple[Level, ...] = ("critical", "warning", "unknown", "fine")

# Of one subject, and of several.
_PREDICATES: dict[Level, tuple[str, str]] = {
    "critical": ("needs attention now", "need attention now"),
    "warning": ("has a warning", "have warnings"),
    "unknown": ("is in an unknown state", "are in an unknown state"),
}


@dataclass(frozen=True)
class LimitShare:
    """A force over the force at the limit. With no calibration, the top of its range counts."""

    value: float
    low: float
    high: float
    at_most: bool

    def __str__(self) -> str:
        return f"{'≤ ' if self.at_most else ''}{percent(self.value)}"


@dataclass(frozen=True)
class RodStanding:
    """`last` is the newest result with a force, however old. `measured` is when it ended."""

    rod: RodTable
    state: RodState
    last: StoredResult | None
    measured: datetime | None

    @property
    def share(self) -> LimitShare | None:
        return limit_share(self.rod, self.last.result) if self.last else None


@dataclass(frozen=True)
class SiteStanding:
    """`rods` are worst first. `alerts` are the open ones, the building's before the equipment's."""

    site: Site
    rods: Sequence[RodStanding]
    alerts: Sequence[Alert]

    def at(self, level: Level) -> list[RodStanding]:
        return [each for each in self.rods if each.state.level == level]

    @property
    def level(self) -> Level:
        levels: list[Level] = [each.state.level for each in self.rods] or ["unknown"]
        levels += [alert.severity for alert in self._building_alerts]
        worst = min(levels, key=LEVELS.index)
        return "warning" if worst == "fine" and self.alerts else worst

    @property
    def measured(self) -> datetime | None:
        return max((each.measured for each in self.rods if each.measured), default=None)

    @property
    def verdict(self) -> str:
        """One sentence that answers "is the building all right?"."""
        clauses = list(filter(None, map(self._clause, _PREDICATES)))
        if not clauses:
            return self._good_news()
        text = "; ".join(clauses)
        return f"{text[0].upper()}{text[1:]}."

    @property
    def _building_alerts(self) -> list[Alert]:
        return [each for each in self.alerts if each.rod is None and each.kind not in EQUIPMENT]

    def _clause(self, level: Level) -> str | None:
        rods, building = self.at(level), self._building_alerts
        subjects = ["the building"] if building and building[0].severity == level else []
        count = len(subjects) + len(rods)
        if len(rods) == 1:
            subjects.append(f"rod {rods[0].rod.id}")
        elif rods:
            subjects.append(f"{'all ' if len(rods) == len(self.rods) else ''}{len(rods)} rods")
        return f"{' and '.join(subjects)} {_PREDICATES[level][count > 1]}" if count else None

    def _good_news(self) -> str:
        if not self.rods:
            return "No rod is being watched yet."
        news = f"All {counted(len(self.rods), 'rod')} are within their limits"
        if len(self.rods) == 1:
            news = f"Rod {self.rods[0].rod.id} is within its limits"
        return f"{news}, but the equipment needs attention." if self.alerts else f"{news}."


def limit_kn(rod: RodTable) -> float | None:
    """The force at which the rod reaches its stress limit."""
    return rod.stress_limit_mpa and rod.stress_limit_mpa * 1e6 / rod.rod.stress_pa(1e3)


def limit_share(rod: RodTable, result: Result) -> LimitShare | None:
    """Of the limit that is set now, which an older result did not know."""
    most_kn, force_kn = limit_kn(rod), result.force_kn
    if most_kn is None or force_kn is None:
        return None
    ends_kn = (force_kn if kn is None else kn for kn in (result.force_low_kn, result.force_high_kn))
    low, high = (kn / most_kn for kn in ends_kn)
    at_most = result.status == "uncalibrated"
    return LimitShare(high if at_most else force_kn / most_kn, low, high, at_most)


def rod_standing(db: Connection, site: Site, rod: RodTable, now: datetime) -> RodStanding:
    state = alerts.rod_state(db, site, rod.id, now)
    time_s = rollups.last_measured(db, site.id, rod.id, (now + FAR_AHEAD).timestamp())
    last = None if time_s is None else results.at(db, site.id, rod.id, time_s)
    if last is None:
        return RodStanding(rod, state, None, None)
    length = timedelta(seconds=site.analysis.record_s if last.source == "monitoring" else 0)
    return RodStanding(rod, state, last, min(last.time + length, now))


def site_standing(db: Connection, site: Site, now: datetime) -> SiteStanding:
    rods = [rod_standing(db, site, rod, now) for rod in site.rods]
    rods.sort(
        key=lambda each: (LEVELS.index(each.state.level), -each.share.value if each.share else 0)
    )
    found = sorted(alerts.open_alerts(db, site.id), key=lambda alert: alert.kind in EQUIPMENT)
    return SiteStanding(site, rods, found)
