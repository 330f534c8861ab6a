"""The SQLite file under a spool: its name, its version, its lock, and what if it is damaged."""

import hashlib
import logging
import re
import shutil
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path

from tierod import migrations
from tierod.errors import InputError

# Every change to `schema.sql` since the first release, in order.
_STEPS: list[migrations.Step] = []
SCHEMA = migrations.Schema((files(__package__) / "schema.sql").read_text("utf-8"), _STEPS)

_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
_LOCK_TIMEOUT_S = 1.0

log = logging.getLogger(__name__)


class SpoolError(OSError):
    """The disk is full or failing."""


class SpoolInUseError(InputError):
    """Another agent runs this sensor."""


def spool_path(folder: Path, site: str, sensor: str) -> Path:
    """Readable, safe on any file system, and different for every sensor."""
    name = f"{site}/{sensor}"
    digest = hashlib.sha256(name.encode()).hexdigest()[:8]
    return folder / f"{re.sub(r'[^A-Za-z0-9]+', '-', name).strip('-')}-{digest}.sqlite"


class SpoolFile:
    """Belongs to one process, whose threads take turns."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lock = threading.Lock()
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            self._db = self._open()
        except sqlite3.Error as error:
            if _code(error) == sqlite3.SQLITE_BUSY:
                raise SpoolInUseError(f"another agent is using the spool {path}") from error
            if _code(error) not in _DAMAGE:
                raise InputError(f"the spool {path} cannot be opened: {error}") from error
            self._start_afresh()

    @contextmanager
    def transaction(self, *, durable: bool = False) -> Iterator[sqlite3.Connection]:
        """Every commit survives a kill. A `durable` one, and all before it, survive a power cut."""
        with self._lock:
            try:
                self._db.execute(f"PRAGMA synchronous = {'FULL' if durable else 'NORMAL'}")
                with self._db:
                    yield self._db
            except sqlite3.Error as error:
                if _code(error) in _DAMAGE:
                    self._db.close()
                    self._start_afresh()
                raise SpoolError(f"the spool cannot be written: {error}") from error

    def free_disk_bytes(self) -> int:
        return shutil.disk_usage(self.path.parent).free

    def count_damaged(self) -> int:
        return sum(1 for _ in self.path.parent.glob(f"{self.path.name}.damaged-*[0-9]"))

    def close(self) -> None:
        with self._lock:
            self._db.close()

    def _open(self) -> sqlite3.Connection:
        db = sqlite3.connect(self.path, timeout=_LOCK_TIMEOUT_S, check_same_thread=False)
        try:
            db.execute("PRAGMA locking_mode = EXCLUSIVE")
            is_outdated = SCHEMA.is_ahead_of(db, self.path)
            is_new = migrations.format_of(db) == 0
            if is_new:
                db.execute("PRAGMA auto_vacuum = FULL")
            db.executescript(
                "PRAGMA journal_mode = WAL;"
                "PRAGMA foreign_keys = ON; PRAGMA cache_size = -512;"
                "PRAGMA journal_size_limit = 4194304; BEGIN EXCLUSIVE; COMMIT;"
            )
            if is_new:
                with db:
                    db.execute("BEGIN")
                    SCHEMA.create(db)
            elif is_outdated:
                self._migrate(db)
        except BaseException:
            db.close()
            raise
        return db

    def _migrate(self, db: sqlite3.Connection) -> None:
        """A full disk costs the way back, since nobody is near to make room."""
        copy = Path(f"{self.path}.before-format-{SCHEMA.format}")
        copy.unlink(missing_ok=True)
        if migrations.has_room_to_copy(self.path.parent, migrations.size_bytes(db)):
            migrations.keep_copy(db, copy)
        else:
            log.warning("there is no room for a copy of %s, so it has no way back", self.path)
        SCHEMA.migrate(db, self.path)

    def _start_afresh(self) -> None:
        """Nobody is near to mend it, and measuring must go on."""
        aside = f"{self.path}.damaged-{time.time_ns()}"
        for suffix in ("-wal", ""):
            if (part := Path(f"{self.path}{suffix}")).exists():
                part.rename(aside + suffix)
        log.error("the spool is damaged, and is kept as %s. A new one is begun.", aside)
        self._db = self._open()


def used_bytes(db: sqlite3.Connection) -> int:
    query = (
        "SELECT (page_count - freelist_count) * page_size"
        " FROM pragma_page_count, pragma_freelist_count, pragma_page_size"
    )
    return int(db.execute(query).fetchone()[0])


def _code(error: sqlite3.Error) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF
