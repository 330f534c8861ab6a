"""Numbers as Fortran prints them: in fields that may touch, and with exponents like `D-02`."""

import re
from collections import Counter
from collections.abc import Iterator

_FIELD = re.compile(r" *[-+]?(?:\d+\.?\d*|\.\d+)(?:[EeDd][-+]?\d{1,3}|[-+]\d{3})?")
_NUMBERS = re.compile(r"[-+.\d EeDd]*\d[-+.\d EeDd]*\n?")
_EXPONENT = re.compile(r"(?<=[\d.])[Dd](?=[-+]?\d)")
_BARE_EXPONENT = re.compile(r"(\.\d+)([-+]\d{3})(?![\d.])")
_WIDTHS = range(4, 27)


def spaced_out(head: list[str], lines: Iterator[str]) -> Iterator[str]:
    """All of `lines`, which begin with `head`, with plain numbers that blanks set apart."""
    sample = [line.rstrip() for line in head[-200:] if _NUMBERS.fullmatch(line)]
    width = _field_width(sample)
    if not width and not any(_plain(line) != line for line in sample[-20:]):
        return lines
    return (_respaced(line, width) if _NUMBERS.fullmatch(line) else line for line in lines)


def _field_width(lines: list[str]) -> int | None:
    """The width at which the usual lines fall into two or more numbers, each flush right."""
    if not lines:
        return None
    ((length, count),) = Counter(map(len, lines)).most_common(1)
    if 2 * count <= len(lines):
        return None
    usual = [line for line in lines if len(line) == length]
    if all(line.isdigit() for line in usual):  # One long number could be cut anywhere.
        return None
    for width in _WIDTHS:
        if length % width or length == width:
            continue
        fields = [_fields(line, width) for line in usual]
        has_points = {"." in field for line in fields for field in line}
        if len(has_points) == 1 and all(_FIELD.fullmatch(f) for line in fields for f in line):
            return width
    return None


def _fields(line: str, width: int) -> list[str]:
    return [line[start : start + width] for start in range(0, len(line), width)]


def _respaced(line: str, width: int | None) -> str:
    if width:
        fields = _fields(line.rstrip(), width)
        if not any(" " in field.lstrip() for field in fields):
            line = " ".join(fields)
    return _plain(line)


def _plain(line: str) -> str:
    """Fortran writes `D` for double precision, and no letter before three digits of exponent."""
    return _BARE_EXPONENT.sub(r"\1E\2", _EXPONENT.sub("E", line))
