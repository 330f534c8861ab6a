"""Migrates a data folder while nothing else uses it, and takes it back again.

Each file is migrated whole or not at all. Copies of all the files that will change are made first,
so whenever the work is cut short, it can be either finished or undone.
"""

import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from tierod import migrations
from tierod.errors import InputError
from tierod_server.folder_lock import FolderInUseError, lock_folder
from tierod_server.migrations.steps import SCHEMAS

_PATIENCE_S = 2


def migrate(folder: Path, *, keep_copies: bool = True) -> list[str]:
    """Bring the folder's files to today's formats. Returns the names of those that changed."""
    if not _outdated(folder):
        return []
    with _alone_in(folder, "migrated"), ExitStack() as stack:
        files = {name: stack.enter_context(_exclusive(folder / name)) for name in _outdated(folder)}
        if files and keep_copies:
            _keep_copies(folder, files)
        for name, db in files.items():
            if not keep_copies:
                # A copy from an attempt that was cut short may lack all that was stored since.
                (way_back(folder) / name).unlink(missing_ok=True)
            SCHEMAS[name].migrate(db, folder / name)
    return list(files)


def undo(folder: Path) -> dict[str, Path]:
    """Put back the files from before the migration. Returns where the newer ones are kept."""
    with _alone_in(folder, "taken back"):
        outdated = _outdated(folder)
        names = [n for n in SCHEMAS if (way_back(folder) / n).is_file() and n not in outdated]
        if not names:
            raise InputError(f"{folder} has no migration to undo: {way_back(folder)} holds no copy")
        for name in names:
            # Closing the only connection empties the write-ahead log into the file and deletes
            # it. A log that stayed would be applied to the copy, and ruin it.
            with _exclusive(folder / name):
                pass
        return {name: _put_back(way_back(folder) / name, folder / name) for name in names}


def way_back(folder: Path) -> Path:
    """Named by today's formats, so that it holds the copies of this one migration."""
    return folder / f"before-format-{'-'.join(str(each.format) for each in SCHEMAS.values())}"


def kept_copies(folder: Path) -> list[Path]:
    """The files from before each migration, which only the user deletes."""
    return sorted(folder.glob("before-format-*/*.sqlite"))


def undone_files(folder: Path) -> list[Path]:
    """The files that `undo` set aside. No other file has what was stored in them meanwhile."""
    return sorted(folder.glob("*.sqlite.undone-*"))


def _outdated(folder: Path) -> list[str]:
    """Looks at every file, so that none is changed while another is of a later format."""
    names = []
    for name, schema in SCHEMAS.items():
        if (path := folder / name).is_file():
            try:
                with closing(sqlite3.connect(path, _PATIENCE_S)) as db:
                    if schema.is_ahead_of(db, path):
                        names.append(name)
            except sqlite3.Error as error:
                raise InputError(f"{path} cannot be opened: {error}") from error
    return names


@contextmanager
def _alone_in(folder: Path, purpose: str) -> Iterator[None]:
    try:
        with lock_folder(folder):
            yield
    except FolderInUseError as error:
        raise InputError(
            f"{folder} cannot be {purpose} while a tierod server is running on it. Stop the "
            "server, and try again."
        ) from error


@contextmanager
def _exclusive(path: Path) -> Iterator[sqlite3.Connection]:
    """Fails while any other program has the file open: commands take no lock on the folder."""
    with closing(sqlite3.connect(path, _PATIENCE_S, isolation_level=None)) as db:
        db.row_factory = sqlite3.Row
        try:
            db.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT")
        except sqlite3.Error as error:
            raise InputError(
                f"{path} cannot change its format: {error}. Stop whatever has it open."
            ) from error
        yield db


def _keep_copies(folder: Path, files: dict[str, sqlite3.Connection]) -> None:
    copies = way_back(folder)
    for name in files:
        for leftover in copies.glob(f"{name}*"):
            leftover.unlink()
    copied_bytes = sum(map(migrations.size_bytes, files.values()))
    if not migrations.has_room_to_copy(folder, copied_bytes):
        raise InputError(
            f"{folder} must be migrated, and keeping a way back needs "
            f"{migrations.room_to_copy_bytes(copied_bytes) / 1e6:,.1f} MB, where "
            f"{shutil.disk_usage(folder).free / 1e6:,.1f} MB are free. Make room. Or make a backup "
            f"on another disk, and run: tierod migrate --no-copy --data {folder}"
        )
    copies.mkdir(mode=0o700, exist_ok=True)
    migrations.sync_folder(folder)
    for name, db in files.items():
        migrations.keep_copy(db, copies / name)


def _put_back(copy: Path, path: Path) -> Path:
    """At no instant is `path` absent, since a server would then begin an empty file."""
    number = 1
    while (newer := path.with_name(f"{path.name}.undone-{number}")).exists():
        if newer.samefile(path):
            newer.unlink()
        else:
            number += 1
    try:
        newer.hardlink_to(path)
    except OSError:
        shutil.copyfile(path, newer)
    copy.replace(path)
    migrations.sync_folder(path.parent)
    return newer
