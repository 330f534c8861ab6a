"""Numbers as people type them: either decimal mark, grouped thousands, a unit after them."""

import re
from collections.abc import Iterable

_NUMBER = re.compile(r"([+-]?)\s?([.,]?\d[\d.,' ]*)([eE][+-]?\d{1,3})?\s*(\D.*)?", re.ASCII)
_TYPOGRAPHY = str.maketrans("−–’\u00a0\u202f\u2009", "--'   ") | str.maketrans(
    "０１２３４５６７８９．，＋－", "0123456789.,+-"
)
_LONGEST_NUMBER = 60


def _digits_pattern(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{group}' ]\d{{3}})+"
    return re.compile(rf"({grouped}|\d*)(?:[{decimal}](\d*))?")


_DIGITS = {".": _digits_pattern(".", ","), ",": _digits_pattern(",", ".")}


def readings(text: str) -> tuple[dict[str, float], str]:
    """The text's value under each decimal mark that can explain it, and the unit after it."""
    found = _NUMBER.fullmatch(text.translate(_TYPOGRAPHY)) if len(text) <= _LONGEST_NUMBER else None
    if found is None:
        return {}, ""
    sign, digits, exponent, unit = found.groups("")
    values = {}
    for mark, pattern in _DIGITS.items():
        if parts := pattern.fullmatch(digits.strip()):
            whole, fraction = parts.groups("")
            whole = re.sub(r"\D", "", whole)
            if not (exponent and whole != parts[1]):
                values[mark] = float(f"{sign}0{whole}.{fraction}0{exponent}")
    return values, unit


def decimal_marks(cells: Iterable[object]) -> frozenset[str]:
    """The marks that these cells prove to be decimal: `6,9` does, and `7,850` does not."""
    marks: set[str] = set()
    for cell in cells:
        if isinstance(cell, str) and any(mark in cell for mark in ".," if mark not in marks):
            values, _ = readings(cell)
            if len(values) == 1:
                marks.update(values)
    return frozenset(marks)
