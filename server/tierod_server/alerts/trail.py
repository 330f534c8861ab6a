"""The audit trail: what happened to each alert, who acted, and who was told."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from sqlite3 import Connection
from typing import Literal

from tierod.errors import InputError
from tierod.site.alert_table import Severity
from tierod_server.alerts.alert import Alert
from tierod_server.alerts.store import moment, with_times

LONGEST_COMMENT = 2000
LONGEST_NAME = 200

Action = Literal[
    "fired",
    "worsened",
    "repeated",
    "eased",
    "backdated",
    "prolonged",
    "merged",
    "acknowledged",
    "resolved",
    "silenced",
    "unsilenced",
    "queued",
    "reminded",
    "escalated",
    "delivery_failed",
    "delivered",
    "dropped",
]


@dataclass(frozen=True)
class Entry:
    """`at` is the data's time for what a rule saw, and the server's for all else."""

    id: int
    site: str
    alert: int | None
    at: datetime
    action: Action
    severity: Severity | None
    actor: str | None
    detail: str


def add(
    db: Connection,
    site: str,
    alert_id: int | None,
    at: datetime,
    action: Action,
    detail: str = "",
    *,
    severity: Severity | None = None,
    actor: str | None = None,
) -> None:
    db.execute(
        "INSERT INTO alert_trail VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)",
        (site, alert_id, at.timestamp(), action, severity, actor, detail),
    )


def add_to_each(
    db: Connection,
    site: str,
    alert_ids: Sequence[int],
    at: datetime,
    action: Action,
    detail: str,
    *,
    actor: str | None = None,
) -> None:
    """With no alert, the entry is the site's alone."""
    for alert_id in list[int | None](alert_ids) or [None]:
        add(db, site, alert_id, at, action, detail, actor=actor)


def history(
    db: Connection, site: str, alert_id: int | None = None, *, after_id: int = 0, limit: int = -1
) -> list[Entry]:
    """One alert's entries, or the whole site's, in the order of their writing."""
    column, value = ("site", site) if alert_id is None else ("alert", alert_id)
    rows = db.execute(
        f"SELECT * FROM alert_trail WHERE {column} = ? AND site = ? AND id > ? ORDER BY id LIMIT ?",
        (value, site, after_id, limit),
    )
    return [Entry(**with_times(row, "at")) for row in rows]


def severity_since(db: Connection, alert: Alert) -> datetime:
    """When an open alert came to the severity that it has now."""
    row = db.execute(
        "SELECT max(at) FROM alert_trail WHERE alert = ? AND action IN ('worsened', 'eased')"
        " AND severity = ?",
        (alert.id, alert.severity),
    ).fetchone()
    return alert.since if row[0] is None else moment(row[0])


def newest_id(db: Connection) -> int:
    return int(db.execute("SELECT coalesce(max(id), 0) FROM alert_trail").fetchone()[0])


def check_signature(by: str, comment: str) -> None:
    """Refuse a name or a comment that the trail could not keep."""
    if not by.strip() or len(by) > LONGEST_NAME:
        raise InputError(f"say who you are, in at most {LONGEST_NAME} characters")
    if len(comment) > LONGEST_COMMENT:
        raise InputError(f"a comment has at most {LONGEST_COMMENT} characters")
    try:
        (by + comment).encode()
    except UnicodeEncodeError:
        raise InputError("the name and the comment must be valid Unicode text") from None
