"""How far each consumer has read. Advanced in the consumer's transaction, it misses nothing."""

from sqlite3 import Connection
from typing import Literal, NamedTuple

Table = Literal["results", "records", "channel_readings"]
TABLES: tuple[Table, ...] = ("results", "records")
_OWNERS = {"results": "rod", "records": "sensor", "channel_readings": "channel"}


class Written(NamedTuple):
    """New rows of one rod, sensor or channel, of which the oldest is dated `since_s`."""

    site: str
    name: str
    since_s: float
    quiet: bool


def position(db: Connection, name: str) -> int:
    row = db.execute("SELECT position FROM cursors WHERE name = ?", (name,)).fetchone()
    return int(row[0]) if row else 0


def advance(db: Connection, name: str, position: int) -> None:
    db.execute("INSERT OR REPLACE INTO cursors VALUES (?, ?)", (name, position))


def forget(db: Connection, name: str) -> None:
    db.execute("DELETE FROM cursors WHERE name = ?", (name,))


def unread(db: Connection, table: Table, after: int, most: int) -> tuple[int, list[Written]]:
    """Whose rows are among the `most` after a position, and the position that follows them.

    Imported rows are passed over, since an import marks its own work.
    """
    own = "" if table == "records" else "AND import_id IS NULL"
    (last,) = db.execute(
        f"SELECT min(ifnull(max(seq), 0), ?) FROM {table}", (after + most,)
    ).fetchone()
    rows = db.execute(
        f"SELECT site, {_OWNERS[table]}, min(time), quiet"
        f" FROM {table} NOT INDEXED WHERE seq > ? AND seq <= ? {own} GROUP BY 1, 2, 4",
        (after, last),
    )
    return last, [Written(site, name, since_s, bool(quiet)) for site, name, since_s, quiet in rows]
