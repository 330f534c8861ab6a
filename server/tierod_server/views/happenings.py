"""What happened to a rod in a period: marked on its charts, and listed below them."""

from dataclasses import dataclass
from datetime import datetime
from sqlite3 import Connection
from typing import Literal

from tierod.site import Site
from tierod.site.rod_table import RodTable
from tierod_server import alerts, events
from tierod_server.trends import interventions
from tierod_server.views.charts import Rule, Tone

MOST_OF_A_KIND = 50


@dataclass(frozen=True)
class Happening:
    """`about` names the alert or the event that tells more."""

    time: datetime
    label: str
    text: str
    tone: Tone = "ink"
    about: tuple[Literal["alerts", "events"], int] | None = None


@dataclass(frozen=True)
class Happenings:
    """Newest first. Unless it `is_whole`, there were more alerts or events than are kept here."""

    each: tuple[Happening, ...]
    is_whole: bool

    @property
    def marks(self) -> list[Rule]:
        return [Rule(each.time.timestamp(), each.label, each.tone) for each in self.each]


def happenings(
    db: Connection, site: Site, rod: RodTable, start: datetime, end: datetime
) -> Happenings:
    limit = MOST_OF_A_KIND + 1
    raised = alerts.search(db, [site.id], rod={site.id: rod.id}, start=start, end=end, limit=limit)
    felt = events.between(db, [site.id], start, end, limit=limit, newest_first=True)
    found = [
        Happening(
            alert.since,
            "Sensor alert" if alert.category == "equipment" else "Alert",
            alerts.title(site, alert),
            "faint" if alert.category == "equipment" else alert.worst_severity,
            ("alerts", alert.id),
        )
        for alert in raised[:MOST_OF_A_KIND]
    ]
    found += [
        Happening(event.start, "Event", events.outcome(event), about=("events", event.id))
        for event in felt[:MOST_OF_A_KIND]
    ]
    found += [
        Happening(each.time, each.kind.capitalize(), each.note or f"Logged by {each.logged_by}")
        for each in interventions.logged(db, site.id)
        if each.is_of_building or each.rod == rod.id
    ]
    found += [
        Happening(each.valid_from, "Calibration", f"Calibration {each.id} comes into force")
        for each in rod.calibrations[1:]
        if each.valid_from
    ]
    inside = (each for each in found if start <= each.time < end)
    return Happenings(
        tuple(sorted(inside, key=lambda each: each.time, reverse=True)),
        is_whole=max(len(raised), len(felt)) < limit,
    )
