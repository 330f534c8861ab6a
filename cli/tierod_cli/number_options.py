"""Options that take a number, written in any way that a table's cell may be."""

import math
from contextlib import suppress
from typing import Any

import typer

from tierod.errors import InputError
from tierod.notation.numbers import parse_number


def number_option(
    *names: str, within: tuple[float, float] = (-math.inf, math.inf), **settings: Any
) -> Any:
    """`typer.Option` for a float. A value that is not `within` these bounds is a usage error."""
    low, high = within

    def number(text: str | float) -> float:
        try:
            value = _value(text)
        except InputError as error:
            raise typer.BadParameter(str(error)) from None
        if value < low or value > high:
            raise typer.BadParameter(f"{text} is not in the range {low:g} to {high:g}")
        return value

    return typer.Option(*names, parser=number, **{"metavar": "NUMBER", **settings})


def _value(text: str | float) -> float:
    with suppress(ValueError):  # A default, or what a script prints, such as `inf`.
        return float(text)
    return parse_number("the value", str(text))
