"""Finding alerts."""

import json
from collections.abc import Iterable
from datetime import UTC, datetime
from sqlite3 import Connection, Row
from typing import Any, Literal

from tierod.site.alert_table import Kind, Severity
from tierod_server.alerts.alert import OCCURRENCES, Alert, State
from tierod_server.database import LARGEST_ID

_TIMES = ("since", "at", "worst_at", "noticed", "ended", "acknowledged_at")


def get(db: Connection, alert_id: int) -> Alert | None:
    if not 0 < alert_id <= LARGEST_ID:
        return None
    row = db.execute("SELECT * FROM alerts WHERE id = ?", (alert_id,)).fetchone()
    return _alert(row) if row else None


def find_open(db: Connection, site: str, kind: Kind, subject: str) -> Alert | None:
    row = db.execute(
        "SELECT * FROM alerts WHERE site = ? AND kind = ? AND subject = ? AND ended IS NULL",
        (site, kind, subject),
    ).fetchone()
    return _alert(row) if row else None


def open_alerts(
    db: Connection, site: str, *, kind: Kind | None = None, rod: str | None = None
) -> list[Alert]:
    """Firing and acknowledged alerts: critical ones first, then the oldest."""
    rows = db.execute(
        f"SELECT * FROM alerts INDEXED BY {'alerts_open_by_rod' if rod else 'alerts_open'}"
        " WHERE site = :site AND ended IS NULL"
        f"{' AND kind = :kind' if kind else ''}{' AND rod = :rod' if rod else ''}"
        " ORDER BY severity != 'critical', since, id",
        {"site": site, "kind": kind, "rod": rod},
    )
    return [_alert(row) for row in rows]


def last_ended(db: Connection, site: str, rod: str) -> datetime | None:
    """When an alert of the rod, or of one of its sensors, was last resolved."""
    row = db.execute("SELECT max(ended) FROM alerts WHERE site = ? AND rod = ?", (site, rod))
    ended = row.fetchone()[0]
    return None if ended is None else moment(ended)


def covering(
    db: Connection, site: str, kind: Kind, subject: str, start: datetime, end: datetime
) -> list[Alert]:
    """The alerts that held at some time from `start` to `end`, earliest first.

    An occurrence stays open until someone has seen it, but held only up to its last report.
    """
    until = "at" if kind in OCCURRENCES else "coalesce(ended, :end)"
    rows = db.execute(
        "SELECT * FROM alerts WHERE site = :site AND kind = :kind AND subject = :subject"
        f" AND since <= :end AND {until} >= :start AND merged_into IS NULL ORDER BY since",
        {
            "site": site,
            "kind": kind,
            "subject": subject,
            "start": start.timestamp(),
            "end": end.timestamp(),
        },
    )
    return [_alert(row) for row in rows]


def unsettled(db: Connection, site: str) -> list[Alert]:
    """Open alerts, and resolved ones that a destination may yet have to hear of."""
    rows = db.execute(
        "SELECT * FROM alerts INDEXED BY alerts_unsettled WHERE site = ? AND NOT settled"
        " ORDER BY since, id",
        (site,),
    )
    return [_alert(row) for row in rows]


def search(
    db: Connection,
    sites: Iterable[str],
    *,
    state: State | Literal["open"] | None = None,
    kind: Kind | None = None,
    severity: Severity | None = None,
    subject: str | None = None,
    rod: str | None = None,
    start: datetime | None = None,
    end: datetime | None = None,
    before_id: int | None = None,
    limit: int = -1,
) -> list[Alert]:
    """Newest first. `start` and `end` keep the alerts that were open at some time between them."""
    filters = {
        "site IN (SELECT value FROM json_each(?))": json.dumps(list(sites)),
        "state != ?": "resolved" if state == "open" else None,
        "state = ?": None if state == "open" else state,
        "kind = ?": kind,
        "severity = ?": severity,
        "subject = ?": subject,
        "rod = ?": rod,
        "(ended IS NULL OR ended >= ?)": start.timestamp() if start else None,
        "since < ?": end.timestamp() if end else None,
        "id < ?": before_id,
    }
    given = {clause: value for clause, value in filters.items() if value is not None}
    rows = db.execute(
        f"SELECT * FROM alerts WHERE {' AND '.join(given)} AND merged_into IS NULL"
        " ORDER BY id DESC LIMIT ?",
        (*given.values(), limit),
    )
    return [_alert(row) for row in rows]


def moment(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)


def with_times(row: Row, *names: str) -> dict[str, Any]:
    """A row's values, with these columns as times."""
    return dict(row) | {name: moment(row[name]) for name in names if row[name] is not None}


def _alert(row: Row) -> Alert:
    values = with_times(row, *_TIMES)
    del values["settled"], values["merged_into"]
    values |= {name: json.loads(row[name]) for name in ("facts", "worst_facts")}
    return Alert(**values)
