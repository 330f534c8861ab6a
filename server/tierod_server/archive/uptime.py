"""How long servers have run on this archive, which ages its windows and cannot jump."""

from sqlite3 import Connection

from tierod_server.archive import windows


def advance(db: Connection, elapsed_s: float) -> float:
    """Count more running time, note which windows are here by now, and return the total."""
    before_s: float = db.execute("SELECT ifnull(max(run_s), 0) FROM uptime").fetchone()[0]
    total_s = before_s + elapsed_s
    db.execute("INSERT OR REPLACE INTO uptime VALUES (?, ?)", (total_s, windows.newest_seq(db)))
    return total_s


def newest_seq_at(db: Connection, run_s: float) -> int:
    """The last window that is known to have arrived by this running time, or 0."""
    query = "SELECT newest_seq FROM uptime WHERE run_s <= ? ORDER BY run_s DESC LIMIT 1"
    row = db.execute(query, (run_s,)).fetchone()
    return int(row[0]) if row else 0


def forget_before(db: Connection, run_s: float) -> None:
    """`newest_seq_at` still answers for this time and later ones."""
    db.execute(
        "DELETE FROM uptime WHERE run_s < (SELECT max(run_s) FROM uptime WHERE run_s <= ?)",
        (run_s,),
    )
