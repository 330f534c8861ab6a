"""The silences that people have set."""

from dataclasses import dataclass, replace
from datetime import datetime
from sqlite3 import Connection

from tierod.states import Severity, rank
from tierod_server.alerts.alert import Alert
from tierod_server.alerts.store import with_times
from tierod_server.store.renames import Rename


@dataclass(frozen=True)
class Silence:
    """With no `kind` or `subject`, it matches all. A rod as `subject` covers its sensors too."""

    id: int
    site: str
    kind: str | None
    subject: str | None
    max_severity: Severity
    since: datetime
    until: datetime
    actor: str
    comment: str

    def covers(self, alert: Alert) -> bool:
        """A rod's silence covers the sensors and the channels on it."""
        rods = alert.rods if alert.channel else (alert.rod,)
        return (
            self.kind in (None, alert.kind)
            and (self.subject is None or self.subject in (alert.subject, *rods))
            and rank(alert.shown_severity) <= rank(self.max_severity)
        )


def add(db: Connection, silence: Silence) -> Silence:
    """Returns it with the id that it was given."""
    times = {"since": silence.since.timestamp(), "until": silence.until.timestamp()}
    row = db.execute(
        "INSERT INTO silences VALUES (NULL, :site, :kind, :subject, :max_severity, :since, :until,"
        " :actor, :comment) RETURNING id",
        vars(silence) | times,
    ).fetchone()
    return replace(silence, id=row["id"])


def end(db: Connection, silence_id: int, now: datetime) -> None:
    db.execute("UPDATE silences SET until = ? WHERE id = ?", (now.timestamp(), silence_id))


def active(db: Connection, site: str, now: datetime) -> list[Silence]:
    query = "SELECT * FROM silences WHERE site = ? AND until > ? ORDER BY id"
    rows = db.execute(query, (site, now.timestamp()))
    return [Silence(**with_times(row, "since", "until")) for row in rows]


def rename_rod(db: Connection, rename: Rename) -> None:
    db.execute(
        "UPDATE silences SET subject = :rod WHERE site = :site AND subject = :former", vars(rename)
    )
