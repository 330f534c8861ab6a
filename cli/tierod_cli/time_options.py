"""The options of every command that reads a column of dates."""

from datetime import tzinfo
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated
from zoneinfo import ZoneInfo

import typer

from tierod.errors import InputError

if TYPE_CHECKING:
    from tierod.tables.times import DateOrder


class Order(StrEnum):
    dmy = "dmy"
    mdy = "mdy"


OrderOption = Annotated[
    Order | None,
    typer.Option("--date-order", help="Whether 01/02/2024 has the day or the month first."),
]
ZoneOption = Annotated[
    str | None,
    typer.Option("--timezone", help="The zone of times that name none, such as Europe/Zagreb."),
]


def parse_order(order: Order | None) -> "DateOrder | None":
    return None if order is None else "dmy" if order is Order.dmy else "mdy"


def parse_zone(name: str | None) -> tzinfo | None:
    try:
        return None if name is None else ZoneInfo(name)
    except (KeyError, OSError, ValueError):
        raise InputError(f"--timezone {name} is not a time zone such as Europe/Zagreb") from None
