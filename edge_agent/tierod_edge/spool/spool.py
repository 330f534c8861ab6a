"""One sensor's queue of windows. Every change is one transaction, so a kill tears nothing."""

from collections.abc import Collection, Iterable
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from sqlite3 import Connection

from tierod.wire import Receipt, Window, checksum, decode, encode
from tierod_edge.duty import RECORD_S
from tierod_edge.spool.file import SpoolFile, used_bytes
from tierod_edge.spool.thinning import drop_one_record, record_of, worth_of

FRESH_S = 1200.0
"""Long enough to hold the newest whole record."""

_DISK_RESERVE_BYTES = 32 * 2**20
_DAMAGED = "the window was damaged on the agent's disk"
_SENDING_ORDER = (
    "spooled >= :fresh ORDER BY spooled, seq",
    "triggered = 1 ORDER BY seq",
    "triggered = 0 ORDER BY seq",
)


@dataclass(frozen=True)
class Parcel:
    checksum: str
    payload: bytes


@dataclass(frozen=True)
class Backlog:
    windows: int
    bytes: int
    rejected_windows: int
    last_rejection: str | None
    thinned_s: float
    damaged_spools: int


class Spool:
    def __init__(self, path: Path, limit_bytes: int) -> None:
        self._file = SpoolFile(path)
        self._limit_bytes = limit_bytes

    def close(self) -> None:
        self._file.close()

    def add(self, window: Window, now: float, *, hold: bool = False, durable: bool = True) -> None:
        """A window that is already here isn't doubled. If it was rejected, it is tried again.

        One that can be read again from its file need not be `durable` against a power cut.
        """
        payload = encode(window)
        with self._file.transaction(durable=durable) as db:
            _insert(db, window, payload, now, "held" if hold else "ready")

    def is_full(self) -> bool:
        with self._file.transaction() as db:
            return used_bytes(db) > self._limit_bytes or self._is_disk_full()

    def is_empty(self) -> bool:
        """Whether nothing waits to be delivered. Rejected windows don't wait."""
        query = "SELECT 1 FROM windows WHERE state IN ('ready', 'held') LIMIT 1"
        with self._file.transaction() as db:
            return db.execute(query).fetchone() is None

    def make_room(self, newest: Window) -> bool:
        """Thin old data until the spool is within its limit. Returns whether any was lost."""
        record = record_of(newest)
        with self._file.transaction() as db:
            # Something else may be filling the disk, so give way to it no faster than needed.
            thinned = self._is_disk_full() and drop_one_record(db, record, spare_last_hour=True)
            while used_bytes(db) > self._limit_bytes and (
                drop_one_record(db, record, spare_last_hour=True)
                or drop_one_record(db, record, spare_last_hour=False)
            ):
                thinned = True
        return thinned

    def next_to_send(self, now: float, skip: Collection[str] = ()) -> Parcel | None:
        """Fresh windows first, then events, then the rest; within each, the oldest."""
        with self._file.transaction() as db:
            for order in _SENDING_ORDER:
                rows = db.execute(
                    f"SELECT seq, checksum, step_ns FROM windows WHERE state = 'ready' AND {order}",
                    {"fresh": now - FRESH_S},
                )
                with closing(rows):
                    for seq, name, step_ns in rows:
                        if name in skip or not (payload := _sound_payload(db, seq, name)):
                            continue
                        if step_ns is None:
                            return Parcel(name, payload)
                        return _redate(db, seq, payload, step_ns)
        return None

    def settle(self, receipts: Iterable[Receipt]) -> list[Receipt]:
        """Delete the accepted and keep the rejected aside. Returns the receipts that were news."""
        news = []
        with self._file.transaction() as db:
            for receipt in receipts:
                if receipt.reason is None:
                    done = db.execute("DELETE FROM windows WHERE checksum = ?", [receipt.checksum])
                    changed = done.rowcount > 0
                else:
                    changed = _set_aside(db, receipt.checksum, receipt.reason)
                if changed:
                    news.append(receipt)
        return news

    def release(self) -> None:
        """Send the held windows with the times that they have."""
        with self._file.transaction() as db:
            db.execute("UPDATE windows SET state = 'ready' WHERE state = 'held'")

    def correct(self, stream: str, step_ns: int) -> None:
        """Release a stream's held windows, each to be moved to its true time as it is sent."""
        with self._file.transaction(durable=True) as db:
            db.execute(
                "UPDATE windows SET state = 'ready', step_ns = :step,"
                " spooled = spooled + :step / 1e9, record = record + :records"
                " WHERE state = 'held' AND stream = :stream",
                {"stream": stream, "step": step_ns, "records": round(step_ns / 1e9 / RECORD_S)},
            )

    def retry_rejected(self) -> None:
        with self._file.transaction() as db:
            db.execute("UPDATE windows SET state = 'ready', reason = NULL WHERE state = 'rejected'")

    def backlog(self) -> Backlog:
        with self._file.transaction() as db:
            windows, size, rejected, reason, thinned_s = db.execute(
                "SELECT count(*), total(size),"
                " (SELECT count(*) FROM windows WHERE state = 'rejected'),"
                " (SELECT reason FROM windows WHERE state = 'rejected' ORDER BY spooled DESC),"
                " (SELECT value FROM notes WHERE key = 'thinned_s')"
                " FROM windows WHERE state != 'rejected'"
            ).fetchone()
        return Backlog(windows, int(size), rejected, reason, thinned_s, self._file.count_damaged())

    def remember(self, key: str, value: str) -> None:
        with self._file.transaction(durable=True) as db:
            db.execute("INSERT OR REPLACE INTO notes VALUES (?, ?)", (key, value))

    def recall(self, key: str) -> str | None:
        with self._file.transaction() as db:
            row = db.execute("SELECT value FROM notes WHERE key = ?", (key,)).fetchone()
        return None if row is None else str(row[0])

    def _is_disk_full(self) -> bool:
        return self._file.free_disk_bytes() < _DISK_RESERVE_BYTES


def _insert(db: Connection, window: Window, payload: bytes, now: float, state: str) -> None:
    name = checksum(payload)
    db.execute("DELETE FROM windows WHERE checksum = ?", (name,))
    thinning = record_of(window), worth_of(window), window.triggered, window.duration_s
    added = db.execute(
        "INSERT INTO windows VALUES (NULL, ?, ?, NULL, ?, NULL, ?, ?, ?, ?, ?, ?)",
        (name, state, window.stream, now, *thinning, len(payload)),
    )
    db.execute("INSERT INTO payloads VALUES (?, ?)", (added.lastrowid, payload))


def _redate(db: Connection, seq: int, stale: bytes, step_ns: int) -> Parcel:
    window = decode(stale)
    payload = encode(replace(window, start_ns=window.start_ns + step_ns, clock="synchronised"))
    name = checksum(payload)
    db.execute("UPDATE windows SET checksum = ?, step_ns = NULL WHERE seq = ?", (name, seq))
    db.execute("UPDATE payloads SET payload = ? WHERE seq = ?", (payload, seq))
    return Parcel(name, payload)


def _sound_payload(db: Connection, seq: int, name: str) -> bytes | None:
    """A damaged payload would never be confirmed under its name, so it is set aside."""
    row = db.execute("SELECT payload FROM payloads WHERE seq = ?", (seq,)).fetchone()
    if row is not None and isinstance(row[0], bytes) and checksum(row[0]) == name:
        return row[0]
    _set_aside(db, name, _DAMAGED)
    return None


def _set_aside(db: Connection, name: str, reason: str) -> bool:
    update = "UPDATE windows SET state = 'rejected', reason = ? WHERE checksum = ? AND state != ?"
    return db.execute(update, (reason, name, "rejected")).rowcount > 0
