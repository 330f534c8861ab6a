"""The options of every command that reads a column of dates."""

from datetime import tzinfo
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
