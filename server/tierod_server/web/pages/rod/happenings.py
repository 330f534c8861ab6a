"""What happened to a rod in a period: marked on its charts, and listed below them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from sqlite3 import Connection

from tierod.site import Site
from tierod.site.rod_table import RodTable
from tierod_server import alerts, events
from tierod_server.alerts.alert import EQUIPMENT
from tierod_server.trends import interventions
from tierod_server.web.pages.addresses import address
from tierod_server.web.pages.charts import Rule, Tone
from tierod_server.web.pages.period import Period

_MOST_OF_A_KIND = 50


@dataclass(frozen=True)
class Happening:
    time: datetime
    label: str
    text: str
    tone: Tone = "ink"
    link: str | None = None


def happenings(db: Connection, site: Site, rod: RodTable, period: Period) -> list[Happening]:
    """Newest first."""
    found = [
        Happening(
            alert.since,
            "Sensor" if alert.kind in EQUIPMENT else "Alert",
            alerts.describe(site, alert).title,
            "faint" if alert.kind in EQUIPMENT else alert.worst_severity,
            address(site, "alerts", alert.id),
        )
        for alert in alerts.search(
            db, [site.id], rod=rod.id, start=period.start, end=period.end, limit=_MOST_OF_A_KIND
        )
    ]
    found += [
        Happening(
            event.start, "Event", events.outcome(event), link=address(site, "events", event.id)
        )
        for event in events.between(
            db, [site.id], period.start, period.end, limit=_MOST_OF_A_KIND, newest_first=True
        )
    ]
    found += [
        Happening(each.time, each.kind.capitalize(), each.note or f"Logged by {each.logged_by}")
        for each in interventions.logged(db, site.id)
        if each.rod in (None, rod.id)
    ]
    found += [
        Happening(each.valid_from, "Calibration", f"Calibration {each.id} comes into force")
        for each in rod.calibrations[1:]
        if each.valid_from
    ]
    inside = (each for each in found if period.start <= each.time <= period.end)
    return sorted(inside, key=lambda each: each.time, reverse=True)


def as_marks(found: Sequence[Happening]) -> list[Rule]:
    return [Rule(each.time.timestamp(), each.label, each.tone) for each in found]
