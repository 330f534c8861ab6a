"""What was found in each sensor's records, kept so that forces can be recomputed for good."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from operator import itemgetter
from sqlite3 import Connection, Row

import tierod
from tierod.analysis import Observation
from tierod.reasons import pack, unpack
from tierod_server.migrations.stored_json import StoredJson
from tierod_server.store.results import seconds

_OBSERVATION = StoredJson(Observation, key="version")
# Two records may differ by this much in length, and both be whole.
_WHOLE = 0.99
_MADE_OF_NO_MORE = "site = ? AND sensor = ? AND time = ? AND archived_count <= ?"


@dataclass(frozen=True)
class Record:
    """`seq` grows with every write. A `quiet` record was recomputed, and raises no alert.

    `sample_count` were analysed, of the `archived_count` in all the windows that reach into it.
    """

    site: str
    sensor: str
    time: datetime
    observation: Observation
    sample_count: int
    temperature_c: float | None = None
    quiet: bool = False
    seq: int = 0
    archived_count: int = 0
    stop_s: float | None = None
    """Where its samples end, which in a partial record is before the record does."""


def save(db: Connection, record: Record) -> None:
    """Keep the record, unless it is there already or the archive once had more of it.

    A window that arrives after its neighbours have been retired must not spoil their result.
    """
    key = (record.site, record.sensor, record.time.timestamp())
    text = _dump(record.observation)
    old = db.execute(
        "SELECT * FROM records WHERE site = ? AND sensor = ? AND time = ?", key
    ).fetchone()
    if old and record.archived_count < old["archived_count"]:
        return
    if old and _load(old["observation"]) == _load(text):
        return
    found = (record.sample_count, record.temperature_c, text)
    db.execute(
        "INSERT OR REPLACE INTO records VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        (*key, *found, tierod.__version__, record.quiet, record.archived_count, record.stop_s),
    )


def reopen(db: Connection, site: str, sensor: str, time: datetime, archived_count: int) -> None:
    """Let fewer samples replace a record, unless it was made of more than the archive had."""
    key = (site, sensor, time.timestamp(), archived_count)
    db.execute(f"UPDATE records SET archived_count = 0 WHERE {_MADE_OF_NO_MORE}", key)


def withdraw(db: Connection, site: str, sensor: str, time: datetime, archived_count: int) -> bool:
    """Remove a record, unless it was made of more than the archive had. Returns whether it did."""
    key = (site, sensor, time.timestamp(), archived_count)
    db.execute(
        "INSERT INTO withdrawn_records SELECT site, sensor, time FROM records"
        f" WHERE {_MADE_OF_NO_MORE}",
        key,
    )
    return db.execute(f"DELETE FROM records WHERE {_MADE_OF_NO_MORE}", key).rowcount > 0


def withdrawn(db: Connection) -> list[tuple[str, str, float]]:
    """Each site and sensor that has withdrawn records, with the time of the oldest."""
    query = "SELECT site, sensor, min(time) FROM withdrawn_records GROUP BY site, sensor"
    return [tuple(row) for row in db.execute(query)]


def forget_withdrawn(db: Connection) -> None:
    db.execute("DELETE FROM withdrawn_records")


def written_after(db: Connection, seq: int, limit: int = 1000) -> list[Record]:
    """Records of every site in the order of their writing, for a consumer with a cursor."""
    rows = db.execute("SELECT * FROM records WHERE seq > ? ORDER BY seq LIMIT ?", (seq, limit))
    return [_record(row) for row in rows]


def between(
    db: Connection,
    site: str,
    sensor: str,
    start: datetime | None = None,
    end: datetime | None = None,
    *,
    limit: int = -1,
    newest_first: bool = False,
) -> Iterator[Record]:
    """Records with start ≤ time < end."""
    rows = db.execute(
        "SELECT * FROM records WHERE site = ? AND sensor = ? AND time >= ? AND time < ?"
        f" ORDER BY time {'DESC' if newest_first else 'ASC'} LIMIT ?",
        (site, sensor, *seconds(start, end), limit),
    )
    return map(_record, rows)


def newest(db: Connection, site: str, sensor: str) -> Record | None:
    return next(between(db, site, sensor, limit=1, newest_first=True), None)


def stop_of(db: Connection, site: str, sensor: str | None, time: datetime) -> datetime | None:
    """Where the samples of the record at this time end, if that is known."""
    query = "SELECT stop FROM records WHERE site = ? AND sensor = ? AND time = ?"
    row = db.execute(query, (site, sensor, time.timestamp())).fetchone()
    return datetime.fromtimestamp(row[0], UTC) if row and row[0] is not None else None


def times(db: Connection, site: str, sensor: str, start: float, stop: float) -> list[float]:
    rows = db.execute(
        "SELECT time FROM records WHERE site = ? AND sensor = ? AND time >= ? AND time < ?",
        (site, sensor, start, stop),
    )
    return [row[0] for row in rows]


def temperatures(
    db: Connection, site: str, sensor: str, start: float, stop: float, limit: int = -1
) -> list[tuple[float, float | None]]:
    """The time and the temperature of each record with start ≤ time < stop, oldest first."""
    rows = db.execute(
        "SELECT time, temperature_c FROM records"
        " WHERE site = ? AND sensor = ? AND time >= ? AND time < ? ORDER BY time LIMIT ?",
        (site, sensor, start, stop, limit),
    )
    return [(time_s, temperature_c) for time_s, temperature_c in rows]


def best_time(db: Connection, site: str, sensor: str, start: float, stop: float) -> float | None:
    """The time of the period's most telling record: a whole one, with the most modes."""
    rows = db.execute(
        "SELECT time, sample_count, json_array_length(observation, '$.modes') FROM records"
        " WHERE site = ? AND sensor = ? AND time >= ? AND time < ? ORDER BY time",
        (site, sensor, start, stop),
    ).fetchall()
    whole = _WHOLE * max((row[1] for row in rows), default=0)
    best = max((row for row in rows if row[1] >= whole), key=itemgetter(2), default=None)
    return float(best[0]) if best else None


def _dump(observation: Observation) -> str:
    """The observation's fields, and its notes' codes if it has any."""
    text = _OBSERVATION.dump(observation)
    if codes := [pack(note) for note in observation.notes]:
        return f'{text[:-1]},"reasons":{json.dumps(codes, separators=(",", ":"))}}}'
    return text


def _load(text: str) -> Observation:
    observation = _OBSERVATION.load(text)
    if observation.notes and (codes := json.loads(text).get("reasons")):
        return replace(observation, notes=tuple(map(unpack, observation.notes, codes)))
    return observation


def _record(row: Row) -> Record:
    return Record(
        site=row["site"],
        sensor=row["sensor"],
        time=datetime.fromtimestamp(row["time"], UTC),
        observation=_load(row["observation"]),
        sample_count=row["sample_count"],
        temperature_c=row["temperature_c"],
        quiet=bool(row["quiet"]),
        seq=row["seq"],
        archived_count=row["archived_count"],
        stop_s=row["stop"],
    )
