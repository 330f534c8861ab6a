"""How far each consumer has read. Advanced in the consumer's transaction, it misses nothing."""

from sqlite3 import Connection


def position(db: Connection, name: str) -> int:
    row = db.execute("SELECT position FROM cursors WHERE name = ?", (name,)).fetchone()
    return int(row[0]) if row else 0


def advance(db: Connection, name: str, position: int) -> None:
    db.execute("INSERT OR REPLACE INTO cursors VALUES (?, ?)", (name, position))


def forget(db: Connection, name: str) -> None:
    db.execute("DELETE FROM cursors WHERE name = ?", (name,))
