"""A file that is handed over in pieces, so that its size costs no memory."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from tempfile import TemporaryFile
from typing import IO

from tierod.errors import InputError
from tierod.site import Site

_PIECE_BYTES = 2**18
_YEARS = range(1900, 3000)


@dataclass(frozen=True)
class Export:
    """Whatever can be refused has been, before the first piece is read."""

    name: str
    rows: int
    pieces: Iterator[bytes]


def through_disk(write: Callable[[IO[bytes]], None]) -> Iterator[bytes]:
    """For writers that need a file."""
    with TemporaryFile() as file:
        write(file)
        file.seek(0)
        yield from iter(partial(file.read, _PIECE_BYTES), b"")


def checked_period(
    site: Site, start: datetime | None, end: datetime | None
) -> tuple[datetime | None, datetime | None]:
    """In UTC. A time with no zone is the site's."""
    if any(time and time.year not in _YEARS for time in (start, end)):
        raise InputError(f"a time must lie in the years {_YEARS[0]} to {_YEARS[-1]}")
    start, end = (
        time.replace(tzinfo=time.tzinfo or site.zone).astimezone(UTC) if time else None
        for time in (start, end)
    )
    if start and end and end <= start:
        raise InputError("a period must end after it starts")
    return start, end
