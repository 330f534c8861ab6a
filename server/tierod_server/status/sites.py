"""A site's status: the worst of its rods and of the building's own alerts, in one sentence."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from sqlite3 import Connection

from tierod.reasons import Reason, Wording, parts_of, sentences
from tierod.site import Site
from tierod.states import WORST_FIRST, State
from tierod_server import alerts
from tierod_server.alerts import Alert
from tierod_server.status.rods import RodStatus, alert_status, rod_status
from tierod_server.status.series import Status, gravest

_NO_RODS = Wording("site.no_rods", "No rod is being watched yet.")
_FINE = Wording(
    "site.fine", "Rod {rod} is within its limits.", "All {count:,} rods are within their limits."
)
_EQUIPMENT = Wording(
    "site.equipment",
    "Rod {rod} is within its limits, but the equipment needs attention.",
    "All {count:,} rods are within their limits, but the equipment needs attention.",
)
_NEWS = Wording("site.news", "{clauses:clauses}")
_CLAUSES: dict[State, Wording] = {
    "critical": Wording("site.critical", "{who} needs attention now", "{who} need attention now"),
    "warning": Wording("site.warning", "{who} has a warning", "{who} have warnings"),
    "unknown": Wording(
        "site.unknown", "{who} is in an unknown state", "{who} are in an unknown state"
    ),
}
_SOME_RODS = Wording("site.some_rods", "rod {rod}", "{count} rods")
_ALL_RODS = Wording("site.all_rods", "rod {rod}", "all {count} rods")
_BUILDING = Wording("site.building", "the building")
_BUILDING_AND = Wording("site.building_and", "the building and {rods}")


@dataclass(frozen=True)
class SiteStatus(Status):
    """`reason` answers "is the building all right?" in one sentence.

    `rods` are worst first. `alerts` are the open ones, the building's before the equipment's.
    """

    site: Site
    rods: Sequence[RodStatus]
    alerts: Sequence[Alert]

    def rods_in(self, state: State) -> list[RodStatus]:
        return [each for each in self.rods if each.state == state]

    @property
    def measured(self) -> datetime | None:
        return max((each.measured for each in self.rods if each.measured), default=None)


def site_status(
    db: Connection, site: Site, now: datetime, blindness: Reason | None = None
) -> SiteStatus:
    rods = sorted((rod_status(db, site, rod, now, blindness) for rod in site.rods), key=_gravity)
    found = sorted(alerts.open_alerts(db, site.id), key=lambda alert: alert.category == "equipment")
    building = [
        alert_status(db, site, alert)
        for alert in found
        if alert.rod is None and alert.category == "structure"
    ]
    status = _overall(rods, building, found, alerts.last_ended(db, site.id, None))
    if vanished := [
        alert_status(db, site, alert)
        for alert in found
        if alert.rod and alert.rod not in site.rods_by_id and alert.category != "equipment"
    ]:
        status = _with_vanished(status, gravest(vanished))
    reason = sentences([*parts_of(status.reason), blindness]) if blindness else status.reason
    return SiteStatus(status.state, reason, status.since, site, rods, found)


def _with_vanished(others: Status, vanished: Status) -> Status:
    """A rod that has left the site file counts for as long as its alert is open."""
    worst = gravest([vanished, others])
    said = [vanished.reason] if others.state == "fine" else [vanished.reason, others.reason]
    return Status(worst.state, sentences(said), worst.since)


def _gravity(status: RodStatus) -> tuple[int, float]:
    share = status.utilisation
    return WORST_FIRST.index(status.state), -share.value if share else 0


def _overall(
    rods: Sequence[RodStatus],
    building: Sequence[Status],
    found: Sequence[Alert],
    own_alert_ended: datetime | None,
) -> Status:
    if not rods and not building:
        return Status("unknown", _NO_RODS(), None)
    worst = gravest([*building, *rods])
    if worst.state != "fine":
        own = gravest(building).state if building else None
        clauses = (_clause(state, rods, own == state) for state in _CLAUSES)
        news = _NEWS(clauses=tuple(filter(None, clauses)))
        return Status(worst.state, sentences([news]), worst.since)
    if found:
        reason = _EQUIPMENT(count=len(rods), rod=rods[0].rod.id)
        return Status("warning", reason, min(alert.since for alert in found))
    since = max(filter(None, (own_alert_ended, *(each.since for each in rods))), default=None)
    return Status("fine", _FINE(count=len(rods), rod=rods[0].rod.id), since)


def _clause(state: State, rods: Sequence[RodStatus], with_building: bool) -> Reason | None:
    ids = [each.rod.id for each in rods if each.state == state]
    if not ids:
        return _CLAUSES[state](who=_BUILDING(), count=1) if with_building else None
    who = (_ALL_RODS if len(ids) == len(rods) else _SOME_RODS)(count=len(ids), rod=ids[0])
    return _CLAUSES[state](
        who=_BUILDING_AND(rods=who) if with_building else who, count=len(ids) + with_building
    )
