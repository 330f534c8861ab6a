"""Figures as the tables of a report print them."""

from tierod_server.formats import MISSING, number


def force(force_kn: float | None) -> str:
    return number(force_kn, 2 if force_kn and abs(force_kn) < 10 else 1)


def interval(low_kn: float | None, high_kn: float | None) -> str:
    return MISSING if low_kn is None else f"{force(low_kn)}–{force(high_kn)}"


def change(size_percent: float | None, digits: int = 1) -> str:
    return MISSING if size_percent is None else f"{number(size_percent, digits, signed=True)}%"


def listed(values: tuple[float | None, ...], digits: int) -> str:
    """One for each mode, up to the last that is known."""
    count = max((index + 1 for index, value in enumerate(values) if value is not None), default=0)
    return ", ".join(number(value, digits) for value in values[:count]) or MISSING
