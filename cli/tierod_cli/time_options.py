"""The options of every command that reads a time, or a column of dates."""

from datetime import datetime, tzinfo
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

import typer

from tierod.errors import InputError

OrderOption = Annotated[
    Literal["dmy", "mdy"] | None,
    typer.Option("--date-order", help="Whether 01/02/2024 has the day or the month first."),
]
ZoneOption = Annotated[
    str | None,
    typer.Option("--timezone", help="The zone of times that name none, such as Europe/Zagreb."),
]


def parse_zone(name: str | None) -> tzinfo | None:
    try:
        return None if name is None else ZoneInfo(name)
    except (KeyError, OSError, ValueError):
        raise InputError(f"--timezone {name} is not a time zone such as Europe/Zagreb") from None


def parse_time(
    option: str,
    text: str | None,
    zone: tzinfo,
    expected: str = "like 2025-03-01 or 2025-03-01T14:30",
) -> datetime | None:
    """A date or a time. With no offset it is in `zone`."""
    if text is None:
        return None
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        raise InputError(f"{option} {text} is not {expected}") from None
    return time if time.tzinfo else time.replace(tzinfo=zone)
