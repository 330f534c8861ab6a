"""A backup is a folder: the two databases as of one instant, the site files, and a manifest."""

import hashlib
import os
import shutil
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from tempfile import mkdtemp

from pydantic import BaseModel, ValidationError

import tierod
from tierod.errors import InputError
from tierod_server.context import Context
from tierod_server.migrations.steps import ARCHIVE_NAME, DATABASE_NAME

FORMAT = 1
_MANIFEST_NAME = "backup.json"
_SITES_NAME = "sites"


class Manifest(BaseModel):
    format: int
    software: str
    made: datetime
    sha256: dict[str, str]


def back_up(context: Context, target: Path, site_files: Sequence[Path] = ()) -> Manifest:
    """Safe beside a running server. The manifest appears last, once the rest is complete."""
    with _building(target) as folder:
        _copy_databases(context, folder)
        for number, path in enumerate(site_files, start=1):
            copy = folder / _SITES_NAME / path.name
            copy.parent.mkdir(exist_ok=True)
            shutil.copyfile(
                path, copy.with_stem(f"{copy.stem}-{number}") if copy.exists() else copy
            )
        manifest = Manifest(
            format=FORMAT,
            software=tierod.__version__,
            made=datetime.now(UTC),
            sha256={path.relative_to(folder).as_posix(): _digest(path) for path in _files(folder)},
        )
        (folder / _MANIFEST_NAME).write_text(manifest.model_dump_json(indent=2), encoding="utf-8")
    return manifest


def restore(source: Path, data: Path) -> Manifest:
    """Make a new data folder from a backup, once every file has proved to be whole."""
    manifest = _read_manifest(source)
    present = {path.relative_to(source).as_posix(): path for path in _files(source)}
    with _building(data) as folder:
        for name in {DATABASE_NAME, ARCHIVE_NAME, *manifest.sha256}:
            if name not in present:
                raise InputError(f"the backup {source} has lost its {name}")
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            if _digest(shutil.copyfile(present[name], folder / name)) != manifest.sha256.get(name):
                raise InputError(f"{source / name} is damaged: its checksum is wrong")
    return manifest


def _copy_databases(context: Context, folder: Path) -> None:
    with ExitStack() as stack:
        views = {}
        # While the archive stands still, the two agree as they would after a power cut.
        with context.archive.write():
            for path in (context.database.path, context.archive.path):
                view = stack.enter_context(closing(sqlite3.connect(path, isolation_level=None)))
                view.execute("BEGIN")
                view.execute("SELECT count(*) FROM sqlite_schema").fetchone()
                views[path.name] = view
        for name, view in views.items():
            try:
                with closing(sqlite3.connect(folder / name)) as copy:
                    view.backup(copy)
            except sqlite3.Error as error:
                raise InputError(f"{name} cannot be copied: {error}") from error


@contextmanager
def _building(target: Path) -> Iterator[Path]:
    """A place to gather files, which go to the target only if all goes well."""
    if target.exists() and (target.is_file() or any(target.iterdir())):
        raise InputError(f"{target} is in the way. Name a new or empty folder.")
    # Inside the target, since that may be a mounted volume, which cannot be replaced.
    is_new = not target.exists()
    target.mkdir(mode=0o700, parents=True, exist_ok=True)
    folder = Path(mkdtemp(prefix="unfinished-", dir=target))
    try:
        yield folder
        for path in _files(folder):
            with path.open("rb+") as file:
                os.fsync(file.fileno())
        for path in sorted(folder.iterdir(), key=lambda path: path.name == _MANIFEST_NAME):
            path.rename(target / path.name)
    finally:
        shutil.rmtree(folder)
        if is_new and not any(target.iterdir()):
            target.rmdir()


def _read_manifest(source: Path) -> Manifest:
    try:
        manifest = Manifest.model_validate_json((source / _MANIFEST_NAME).read_bytes())
    except (OSError, ValidationError) as error:
        raise InputError(f"{source} is no backup: it has no readable {_MANIFEST_NAME}") from error
    if manifest.format > FORMAT:
        raise InputError(f"{source} was made by tierod {manifest.software}. Upgrade tierod.")
    return manifest


def _files(folder: Path) -> list[Path]:
    return sorted(path for path in folder.rglob("*") if path.is_file())


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
