"""Figures as the tables of a report print them."""

from collections.abc import Mapping, Sequence

from tierod.formats import MISSING, number
from tierod.limits import Utilisation

_MOST_TERMS = 3
_MOST_NAMES = 6


def force(force_kn: float | None) -> str:
    return number(force_kn, 2 if force_kn and abs(force_kn) < 10 else 1)


def interval(low_kn: float | None, high_kn: float | None) -> str:
    digits = 2 if high_kn and high_kn < 10 else 1
    return MISSING if low_kn is None else f"{number(low_kn, digits)}–{number(high_kn, digits)}"


def share(utilisation: Utilisation | None) -> str:
    return str(utilisation).replace(" ", "\N{NO-BREAK SPACE}") if utilisation else MISSING


def change(size_percent: float | None, digits: int = 1) -> str:
    if size_percent is None:
        return MISSING
    return f"{number(size_percent, digits, signed=round(size_percent, digits) != 0)}%"


def budget(half_widths_kn: Mapping[str, float]) -> str:
    """The largest causes of an interval, which come first."""
    terms = list(half_widths_kn.items())[:_MOST_TERMS]
    digits = 2 if terms and terms[0][1] < 1 else 1
    causes = (f"{cause}\N{NO-BREAK SPACE}±{number(kn, digits)}" for cause, kn in terms)
    return ", ".join(causes) or MISSING


def listed(values: tuple[float | None, ...], digits: int) -> str:
    """One for each mode, up to the last that is known."""
    count = max((index + 1 for index, value in enumerate(values) if value is not None), default=0)
    return ", ".join(number(value, digits) for value in values[:count]) or MISSING


def names(given: Sequence[str], most: int = _MOST_NAMES) -> str:
    distinct = list(dict.fromkeys(given))
    more = len(distinct) - most
    return ", ".join(distinct[:most]) + (f" and {more} more" if more > 0 else "")
