"""What is followed, and the work that is owed on each."""

from dataclasses import dataclass
from sqlite3 import Connection
from typing import Literal, NamedTuple, Self

# Earlier than any reading.
BEGINNING_S = -1e10
WHERE = "site = ? AND kind = ? AND subject = ?"


class Subject(NamedTuple):
    """A rod, a mode of the building, or the sensor in whose records such modes are tracked."""

    site: str
    kind: Literal["rod", "mode", "sensor"]
    name: str

    @classmethod
    def rod(cls, site: str, rod: str) -> Self:
        return cls(site, "rod", rod)

    @classmethod
    def mode(cls, site: str, sensor: str, number: int) -> Self:
        return cls(site, "mode", f"{sensor}:{number}")

    @property
    def sensor_and_number(self) -> tuple[str, int]:
        sensor, _, number = self.name.rpartition(":")
        return sensor, int(number)


@dataclass(frozen=True)
class Work:
    """A subject must be worked out again from `since_s` on. Quiet work opens no alert."""

    subject: Subject
    since_s: float
    quiet: bool
    revision: int


def mark(db: Connection, subject: Subject, since_s: float, *, quiet: bool = False) -> None:
    db.execute(
        "INSERT INTO trends (site, kind, subject, pending, quiet) VALUES (?, ?, ?, ?, ?)"
        " ON CONFLICT DO UPDATE SET pending = min(ifnull(pending, 9e999), excluded.pending),"
        " quiet = excluded.quiet AND (quiet OR pending IS NULL), revision = revision + 1",
        (*subject, since_s, quiet),
    )


def hold(db: Connection, subject: Subject, since_s: float, until_s: float) -> None:
    """Put off the work, if what was taken in from `since_s` on is being rewritten."""
    db.execute(
        f"UPDATE trends SET held_until = ? WHERE {WHERE} AND reached >= ?",
        (until_s, *subject, since_s),
    )


def owed(db: Connection, now_s: float) -> list[Work]:
    """Sensors come first, since their modes wait for them, and then what is nearest to done."""
    rows = db.execute(
        "SELECT site, kind, subject, pending, quiet, revision FROM trends"
        " WHERE pending IS NOT NULL AND held_until <= ? ORDER BY kind != 'sensor', pending DESC",
        (now_s,),
    )
    return [Work(Subject(*row[:3]), row[3], bool(row[4]), row[5]) for row in rows]


def settle(db: Connection, work: Work, rest_s: float | None) -> bool:
    """Leave only the work from `rest_s` on. False, and no change, if more was marked meanwhile."""
    cursor = db.execute(
        f"UPDATE trends SET pending = ? WHERE {WHERE} AND revision = ?",
        (rest_s, *work.subject, work.revision),
    )
    return cursor.rowcount == 1


def of_kind(db: Connection, site: str, kind: str) -> list[Subject]:
    rows = db.execute(
        "SELECT site, kind, subject FROM trends WHERE site = ? AND kind = ?", (site, kind)
    )
    return [Subject(*row) for row in rows]


def mark_all(db: Connection, site: str, since_s: float, *, quiet: bool = False) -> None:
    """The site's temperatures have changed, and with them every rod's and mode's trend."""
    for subject in (*of_kind(db, site, "rod"), *of_kind(db, site, "mode")):
        mark(db, subject, since_s, quiet=quiet)
