"""What happened to a rod or a channel in a period: marked on its charts, and listed below them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from sqlite3 import Connection
from typing import Literal

from tierod.reasons import Wording
from tierod.site import Site
from tierod.site.channel_table import ChannelTable
from tierod.site.rod_table import RodTable
from tierod_server import alerts, events
from tierod_server.trends import Subject, interventions
from tierod_server.views.charts import Rule, Tone

MOST_OF_A_KIND = 50
_LIMIT = MOST_OF_A_KIND + 1
_IMPORTED = Wording("happening.imported", "The imported history of this period ends")


@dataclass(frozen=True)
class Happening:
    """`about` names the alert or the event that tells more."""

    time: datetime
    label: str
    text: str
    tone: Tone = "ink"
    about: tuple[Literal["alerts", "events"], int] | None = None
    until: datetime | None = None

    @property
    def mark(self) -> Rule:
        until_s = self.until.timestamp() if self.until else None
        return Rule(self.time.timestamp(), self.label, self.tone, until_s)


@dataclass(frozen=True)
class Happenings:
    """Newest first. Unless it `is_whole`, there were more alerts or events than are kept here."""

    each: tuple[Happening, ...]
    is_whole: bool

    @property
    def marks(self) -> list[Rule]:
        return [each.mark for each in self.each]

    def with_import(self, last_s: float | None) -> "Happenings":
        """Marks where the period's imported history ends, if it has any."""
        if last_s is None:
            return self
        end = Happening(datetime.fromtimestamp(last_s, UTC), "Import", _IMPORTED(), "faint")
        newest_first = sorted((*self.each, end), key=lambda each: each.time, reverse=True)
        return replace(self, each=tuple(newest_first))


def happenings(
    db: Connection, site: Site, rod: RodTable, start: datetime, end: datetime
) -> Happenings:
    raised = alerts.search(db, [site.id], rod={site.id: rod.id}, start=start, end=end, limit=_LIMIT)
    calibrations = (
        Happening(each.valid_from, "Calibration", f"Calibration {each.id} comes into force")
        for each in rod.calibrations[1:]
        if each.valid_from
    )
    return _with_the_buildings(
        db, site, Subject.rod(site.id, rod.id), start, end, raised, calibrations
    )


def channel_happenings(
    db: Connection, site: Site, channel: ChannelTable, start: datetime, end: datetime
) -> Happenings:
    named = alerts.search(db, [site.id], subject=channel.id, start=start, end=end, limit=_LIMIT)
    raised = [alert for alert in named if alert.channel]
    subject = Subject.channel(site.id, channel.id)
    return _with_the_buildings(db, site, subject, start, end, raised, ())


def of_entry(entry: interventions.Intervention, start: datetime, end: datetime) -> Happening:
    """An entry of the log. A marked period is cut to the one that is shown."""
    text = entry.note or f"Logged by {entry.logged_by}"
    until = entry.until and min(entry.until, end)
    return Happening(max(entry.time, start), entry.kind.capitalize(), text, until=until)


def building_happenings(db: Connection, site: Site, start: datetime, end: datetime) -> Happenings:
    """What bears on every series: events, and work on the whole building."""
    return _with_the_buildings(db, site, None, start, end, (), ())


def _with_the_buildings(
    db: Connection,
    site: Site,
    subject: Subject | None,
    start: datetime,
    end: datetime,
    raised: Sequence[alerts.Alert],
    own: Iterable[Happening],
) -> Happenings:
    """A series' own alerts and happenings, with the events and the work that bear on it."""
    own_work = {each.id for each in interventions.concerning(db, site, subject)} if subject else ()
    felt = events.between(db, [site.id], start, end, limit=_LIMIT, newest_first=True)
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
        of_entry(each, start, end)
        for each in interventions.logged(db, site.id)
        if each.touches(start, end)
        and (each.id in own_work or (each.is_of_building and not each.until))
    ]
    found += own
    inside = (each for each in found if start <= each.time < end)
    return Happenings(
        tuple(sorted(inside, key=lambda each: each.time, reverse=True)),
        is_whole=max(len(raised), len(felt)) < _LIMIT,
    )
