"""One server to a data folder."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from tierod.errors import InputError

_NAME = "lock"
_PATIENCE_S = 2


class FolderInUseError(InputError):
    """A server runs on the data folder."""


@contextmanager
def lock_folder(folder: Path) -> Iterator[None]:
    """SQLite's own lock works on every system, and ends with the process that holds it."""
    with closing(sqlite3.connect(folder / _NAME, _PATIENCE_S, check_same_thread=False)) as lock:
        try:
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError as error:
            raise FolderInUseError(f"a tierod server is already running on {folder}") from error
        yield


def is_locked(folder: Path) -> bool:
    with closing(sqlite3.connect(folder / _NAME, timeout=0)) as probe:
        try:
            probe.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError:
            return True
    return False
