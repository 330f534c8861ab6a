"""The last time that the server knew, and moving what it has stored when its time steps."""

from collections.abc import Iterable
from dataclasses import astuple, dataclass
from sqlite3 import Connection

from tierod.sensors import THRESHOLDS
from tierod_server.clock import StoredTime


@dataclass(frozen=True)
class LastTime:
    time_s: float
    since_s: float
    """The stored times from this one on were read from the same clock."""
    is_witnessed: bool


def last_time(db: Connection) -> LastTime | None:
    row = db.execute("SELECT time, since, witnessed FROM clock").fetchone()
    return LastTime(row["time"], row["since"], bool(row["witnessed"])) if row else None


def save(db: Connection, last: LastTime) -> None:
    db.execute("INSERT OR REPLACE INTO clock VALUES (1, ?, ?, ?)", astuple(last))


def move(
    db: Connection, times: Iterable[StoredTime], step_s: float, since_s: float, now_s: float
) -> None:
    """Move the timers from `since_s` on, and whatever is in the future. None ends up there."""
    for each in times:
        latest_s = now_s + each.lead_s
        first_s = latest_s + THRESHOLDS.clock_tolerance_s
        if each.is_timer and step_s:
            first_s = min(first_s, since_s)
        moved = f"min({each.column} + :step, :latest)"
        changes = f"{each.column} = {moved}"
        if each.deadline:
            changes += f", {each.deadline} = {each.deadline} + ({moved} - {each.column})"
        db.execute(
            f"UPDATE {each.table} SET {changes} WHERE {each.column} >= :first AND {each.rows}",
            {"step": step_s, "latest": latest_s, "first": first_s},
        )
