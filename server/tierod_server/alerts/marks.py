"""The times and counts that the rules remember across restarts."""

from sqlite3 import Connection
from typing import Literal

Name = Literal[
    "judged",  # by rod: the data's time of the newest result that the live rules have seen
    "held",  # by rod whose rules fail: the `seq` after which its results wait to be judged
    "measured",  # by rod: the server's time when a force last came in
    "unmeasured",  # by rod: the data's time of the first result in a run without a force
    "expected",  # by sensor: the server's time when it began to wait for a first message
    "flat",  # by sensor: the data's time since which its records have been flat
    "clipped",  # likewise
    "tilted",  # by sensor: the server's time when it was found to have turned
    "tilt_deg",  # by sensor: by how much
    "thinned_s",  # by sensor: how much data its agent last said that it had dropped
    "thinned",  # by sensor: the server's time when that last grew
    "damaged_spools",  # by sensor: how many spool files its agent last said that it had lost
    "damaged",  # by sensor: the server's time when that last grew
    "unsynchronised",  # by sensor: the server's time since which no time server keeps its clock
    "backlog",  # for the site: the server's time until which old data counts as still arriving
]


def get(db: Connection, site: str, name: Name, subject: str = "") -> float | None:
    row = db.execute(
        "SELECT value FROM alert_marks WHERE site = ? AND name = ? AND subject = ?",
        (site, name, subject),
    ).fetchone()
    return float(row[0]) if row else None


def by_subject(db: Connection, site: str, name: Name) -> dict[str, float]:
    query = "SELECT subject, value FROM alert_marks WHERE site = ? AND name = ?"
    return dict(db.execute(query, (site, name)).fetchall())


def put(db: Connection, site: str, name: Name, subject: str, value: float) -> None:
    db.execute(
        "INSERT OR REPLACE INTO alert_marks VALUES (?, ?, ?, ?)", (site, name, subject, value)
    )


def remove(db: Connection, site: str, name: Name, subject: str) -> None:
    db.execute(
        "DELETE FROM alert_marks WHERE site = ? AND name = ? AND subject = ?", (site, name, subject)
    )
