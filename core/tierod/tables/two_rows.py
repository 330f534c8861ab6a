"""Joins a header of two rows, where a merged `Section (cm)` stands above `Depth` and `Width`."""

from itertools import zip_longest

from tierod.notation.headers import bracketed, spelling
from tierod.notation.numbers import readings
from tierod.tables.columns import Vocabulary
from tierod.tables.sheets import Cell
from tierod.tables.units import KNOWN


def joined_header(
    upper: tuple[Cell, ...], lower: tuple[Cell, ...], vocabulary: Vocabulary
) -> tuple[str, ...] | None:
    """One row of headers, or None if these two rows are not one header."""
    tops, bottoms = _words(upper), _words(lower)
    if sum(map(bool, tops)) < 2 or sum(bool(vocabulary.match(each)) for each in bottoms) < 2:
        return None
    cells, group = [], ""
    for top, bottom in zip_longest(tops, bottoms, fillvalue=""):
        group = top or group  # A merged cell is saved in its first column alone.
        cells.append(_joined(top, bottom, group, vocabulary))
    return tuple(cells)


def _words(cells: tuple[Cell, ...]) -> list[str]:
    """The row's cells, or none if one is a number, as in a row of data."""
    words = [cell for cell in cells if isinstance(cell, str) and not _is_number(cell)]
    return words if len(words) == len(cells) else []


def _is_number(text: str) -> bool:
    values, unit = readings(text)
    return bool(values) and (not unit or spelling(unit) in KNOWN)


def _joined(top: str, bottom: str, group: str, vocabulary: Vocabulary) -> str:
    if not bottom:
        return top
    if (match := vocabulary.match(bottom)) is None:
        return f"{top} ({bottom.strip('()[]')})" if top and spelling(bottom) in KNOWN else bottom
    column, unit = match
    if not unit and (named := vocabulary.match(top)) and named[0] is column:
        return top
    shared = bracketed(group)
    if shared and not unit and spelling(shared[1]) in column.units:
        return f"{bottom} ({shared[1]})"
    return bottom
