"""Lists of numbers, as they are typed after an option or into a form."""

import math
import re

from tierod.errors import InputError


def parse_numbers(option: str, text: str) -> tuple[float | None, ...]:
    """`6.94,17.5`, or `6,94; 17,5`. An empty place or a dash is a missing value."""
    plain = text.strip().strip("[]")
    words = re.split(r"\s*[,;]\s*|\s+", plain.replace(",", ".") if ";" in plain else plain)
    values: list[float | None] = []
    for word in words:
        try:
            value = None if word in ("", "-", "–") else float(word)
        except ValueError:
            value = math.nan
        if value is not None and not math.isfinite(value):
            raise InputError(f'{option} {text}: "{word}" is not a number')
        values.append(value)
    while values and values[-1] is None:
        values.pop()
    return tuple(values)
