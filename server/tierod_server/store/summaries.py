"""The stored means of each sensor's spectra. `tierod_server.spectra` makes and reads them.

They belong to the sensor, as its records do, so a rod's new name leaves them alone.
"""

from sqlite3 import Connection
from typing import NamedTuple

from tierod_server.store.buckets import WIDTHS_S


class Key(NamedTuple):
    """A sensor's records from `start`, a multiple of `width_s` in Unix seconds, for that long."""

    site: str
    sensor: str
    width_s: int
    start: int


_KEY = "site = ? AND sensor = ? AND width_s = ? AND start = ?"


def outdate(db: Connection, site: str, sensor: str, time_s: float) -> None:
    """Call it in the transaction that writes or removes the record of this time."""
    db.executemany(
        "INSERT INTO spectrum_summaries VALUES (?, ?, ?, ?, NULL)"
        " ON CONFLICT DO UPDATE SET levels = NULL WHERE levels NOT NULL",
        [(site, sensor, width_s, int(time_s // width_s) * width_s) for width_s in WIDTHS_S],
    )


def outdated(db: Connection, now_s: float, most: int) -> list[Key]:
    """Those whose time is over, with each after its parts. The others would not last."""
    keys: list[Key] = []
    for width_s in WIDTHS_S:
        rows = db.execute(
            "SELECT site, sensor, width_s, start FROM spectrum_summaries"
            " WHERE levels IS NULL AND width_s = ? AND start <= ? LIMIT ?",
            (width_s, now_s - width_s, most - len(keys)),
        )
        keys += map(Key._make, rows)
    return keys


def save(db: Connection, key: Key, levels: bytes | None) -> None:
    """With None, no record of its time has a spectrum."""
    if levels is None:
        db.execute(f"DELETE FROM spectrum_summaries WHERE {_KEY}", key)
    else:
        db.execute(f"UPDATE spectrum_summaries SET levels = ? WHERE {_KEY}", (levels, *key))


def between(
    db: Connection, site: str, sensor: str, width_s: int, start: float, stop: float
) -> list[tuple[Key, bytes | None]]:
    """Those that start in the period, oldest first. An outdated one has None."""
    rows = db.execute(
        "SELECT start, levels FROM spectrum_summaries WHERE site = ? AND sensor = ?"
        " AND width_s = ? AND start >= ? AND start < ? ORDER BY start",
        (site, sensor, width_s, start, stop),
    )
    return [(Key(site, sensor, width_s, time_s), levels) for time_s, levels in rows]
