"""States to go on from. Late data costs work in proportion to how late it is."""

from itertools import pairwise
from sqlite3 import Connection

from tierod_server.trends.subjects import WHERE, Subject


def before(db: Connection, subject: Subject, time_s: float) -> tuple[float, str] | None:
    """The horizon and text of the newest state that depends on nothing from this time on."""
    row = db.execute(
        f"SELECT horizon, state FROM trend_checkpoints WHERE {WHERE} AND horizon <= ?"
        " ORDER BY horizon DESC LIMIT 1",
        (*subject, time_s),
    ).fetchone()
    return (row[0], row[1]) if row else None


def discard_after(db: Connection, subject: Subject, time_s: float) -> None:
    db.execute(f"DELETE FROM trend_checkpoints WHERE {WHERE} AND horizon > ?", (*subject, time_s))


def save(db: Connection, subject: Subject, horizon_s: float, state: str) -> None:
    """Keep the state, and thin the older ones to a few in each doubling of age."""
    db.execute(
        "INSERT OR REPLACE INTO trend_checkpoints VALUES (?, ?, ?, ?, ?)",
        (*subject, horizon_s, state),
    )
    rows = db.execute(
        f"SELECT horizon FROM trend_checkpoints WHERE {WHERE} ORDER BY horizon", subject
    )
    older_s, *times_s = (row[0] for row in rows)
    for time_s, newer_s in pairwise(times_s):
        if newer_s - older_s < horizon_s - newer_s:
            db.execute(
                f"DELETE FROM trend_checkpoints WHERE {WHERE} AND horizon = ?", (*subject, time_s)
            )
        else:
            older_s = time_s
