"""Finding events, and keeping what is found out about them."""

from collections.abc import Iterable
from datetime import UTC, datetime
from sqlite3 import Connection, Row

from pydantic import TypeAdapter

from tierod_server.database import LARGEST_ID
from tierod_server.events.event import Event, Findings
from tierod_server.store.results import seconds

_FINDINGS = TypeAdapter(Findings)


def get(db: Connection, event_id: int) -> Event | None:
    if not 0 < event_id <= LARGEST_ID:
        return None
    row = db.execute("SELECT * FROM events WHERE id = ?", (event_id,)).fetchone()
    return from_row(row) if row else None


def between(
    db: Connection,
    sites: Iterable[str],
    start: datetime | None = None,
    end: datetime | None = None,
    *,
    limit: int = -1,
    newest_first: bool = False,
) -> list[Event]:
    """The events of these sites that began at start ≤ time < end."""
    site_ids = list(sites)
    rows = db.execute(
        f"SELECT * FROM events WHERE site IN ({', '.join('?' * len(site_ids))})"
        f" AND start >= ? AND start < ? ORDER BY start {'DESC' if newest_first else 'ASC'} LIMIT ?",
        (*site_ids, *seconds(start, end), limit),
    )
    return [from_row(row) for row in rows]


def add(db: Connection, site: str, start_s: float, stop_s: float, now_s: float) -> None:
    db.execute(
        "INSERT INTO events (site, start, stop, detected, touched, findings)"
        " VALUES (?, ?, ?, ?, ?, ?)",
        (site, start_s, stop_s, now_s, now_s, _FINDINGS.dump_json(Findings()).decode()),
    )


def save_findings(db: Connection, event: Event) -> None:
    findings = Findings(event.sensors, event.at_once, event.day_later)
    db.execute(
        "UPDATE events SET findings = ?, summarised = ? WHERE id = ?",
        (_FINDINGS.dump_json(findings).decode(), event.at_once is not None, event.id),
    )


def from_row(row: Row) -> Event:
    findings = _FINDINGS.validate_json(row["findings"])
    return Event(
        id=row["id"],
        site=row["site"],
        start=datetime.fromtimestamp(row["start"], UTC),
        end=datetime.fromtimestamp(row["stop"], UTC),
        sensors=findings.sensors,
        at_once=findings.at_once,
        day_later=findings.day_later,
    )
