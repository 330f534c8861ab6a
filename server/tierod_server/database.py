"""A versioned SQLite file that many threads share."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from tierod.errors import InputError
from tierod.migrations import Schema, format_of

LARGEST_ID = 2**63 - 1
_BUSY_TIMEOUT_S = 120
_LARGEST_IDLE_JOURNAL_BYTES = 64 * 2**20


class Database:
    """Hands out connections inside transactions. A commit is on the disk when it returns."""

    def __init__(self, path: Path, schema: Schema) -> None:
        self.path = path
        self._idle: list[sqlite3.Connection] = []
        self._writing = threading.Lock()
        self._thread = threading.local()
        try:
            self._prepare(schema)
        except sqlite3.DatabaseError as error:
            raise InputError(f"{path} cannot be opened: {error}") from error

    @contextmanager
    def read(self) -> Iterator[sqlite3.Connection]:
        """One consistent view, which never waits for a writer."""
        if (writer := getattr(self._thread, "writer", None)) is not None:
            yield writer
            return
        with self._transaction("BEGIN") as db:
            yield db

    @contextmanager
    def write(self) -> Iterator[sqlite3.Connection]:
        """All or nothing. Inside another `write` of the same thread, it joins that one."""
        if (writer := getattr(self._thread, "writer", None)) is not None:
            yield writer
            return
        with self._writing, self._transaction("BEGIN IMMEDIATE") as db:
            self._thread.writer = db
            try:
                yield db
            finally:
                self._thread.writer = None

    def release_space(self) -> None:
        """Give the pages of deleted rows back to the disk."""
        with self._writing, closing(self._connect()) as db:
            db.executescript("PRAGMA incremental_vacuum; PRAGMA wal_checkpoint")

    def damage(self) -> str | None:
        """The first thing that SQLite finds wrong with the file."""
        try:
            with self.read() as db:
                verdict = str(db.execute("PRAGMA quick_check(1)").fetchone()[0])
        except sqlite3.DatabaseError as error:
            return str(error)
        return None if verdict == "ok" else verdict

    def close(self) -> None:
        while self._idle:
            self._idle.pop().close()

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[sqlite3.Connection]:
        try:
            db = self._idle.pop()
        except IndexError:
            db = self._connect()
        try:
            db.execute(begin)
            yield db
            db.commit()
        finally:
            db.rollback()
            self._idle.append(db)

    def _connect(self) -> sqlite3.Connection:
        db = sqlite3.connect(
            self.path, timeout=_BUSY_TIMEOUT_S, isolation_level=None, check_same_thread=False
        )
        db.row_factory = sqlite3.Row
        if not db.execute("PRAGMA page_count").fetchone()[0]:
            # Lets retention hand space back to the disk. It can only be chosen for a new file.
            db.execute("PRAGMA auto_vacuum = INCREMENTAL")
        db.execute("PRAGMA journal_mode = WAL")
        db.execute("PRAGMA synchronous = FULL")
        db.execute("PRAGMA foreign_keys = ON")
        db.execute(f"PRAGMA journal_size_limit = {_LARGEST_IDLE_JOURNAL_BYTES}")
        return db

    def _prepare(self, schema: Schema) -> None:
        with self.write() as db:
            if schema.is_ahead_of(db, self.path):
                raise InputError(f"{self.path} has an earlier format, and must be migrated first")
            if format_of(db) == 0:
                schema.create(db)
