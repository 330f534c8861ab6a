"""What is wrong with the server itself."""

from dataclasses import dataclass
from datetime import UTC, datetime
from sqlite3 import Connection
from typing import Literal

from tierod_server.database import Database

FaultKind = Literal["analysis", "broker", "disk", "influxdb", "job", "site_file"]


@dataclass(frozen=True)
class Fault:
    site: str
    kind: FaultKind
    since: datetime
    detail: str


def note(database: Database, site: str, kind: FaultKind, detail: str | None, now: datetime) -> None:
    """Record a fault, or with no detail its end. Nothing is written while nothing changes."""
    with database.read() as db:
        row = db.execute(
            "SELECT detail FROM faults WHERE site = ? AND kind = ?", (site, kind)
        ).fetchone()
    if detail == (row[0] if row else None):
        return
    with database.write() as db:
        if detail is None:
            db.execute("DELETE FROM faults WHERE site = ? AND kind = ?", (site, kind))
        else:
            db.execute(
                "INSERT INTO faults VALUES (?, ?, ?, ?)"
                " ON CONFLICT DO UPDATE SET detail = excluded.detail",
                (site, kind, now.timestamp(), detail),
            )


def current(db: Connection, site: str) -> list[Fault]:
    rows = db.execute("SELECT kind, since, detail FROM faults WHERE site = ?", (site,))
    return [
        Fault(site, kind, datetime.fromtimestamp(since, UTC), detail)
        for kind, since, detail in rows
    ]
