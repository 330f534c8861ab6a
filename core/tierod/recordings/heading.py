"""Reads the top of a table: where its samples begin, its labels, and what its remarks state."""

import re
from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from itertools import zip_longest

from tierod.notation.delimited import Cells
from tierod.notation.numbers import decimal_marks, is_missing, readings, settle
from tierod.notation.times import has_clock, is_date, read_stamp
from tierod.recordings import labels
from tierod.recordings.contents import UnreadableError

COMMENT_MARKS = ("#", "%", "//")
_BETWEEN = r"[\W_]{0,8}?(?:[(\[]?(?P<before>k?hz|[mµu]?s)[)\]]?)?[\s:=]{0,8}"
_QUANTITY = r"(?P<number>\d[\d.,]{0,24}(?:e[+-]?\d{1,2})?)\s*(?P<after>k?hz|[mµu]?s\b)?"
_RATE = re.compile(
    r"(?:sampl\w{0,3}[ _]?(?:rate|freq\w{0,6})|\b(?:fs|odr|rate|abtastrate|sampled at)(?![a-z])"
    rf"|frequenza di campionamento){_BETWEEN}{_QUANTITY}",
    re.IGNORECASE,
)
_STEP = re.compile(
    rf"(?:sampl\w{{0,3}}[ _]?(?:interval|period)|time[ _]?step|\bdt|delta[ _]?t)"
    rf"{_BETWEEN}{_QUANTITY}",
    re.IGNORECASE,
)
_UNIT = re.compile(r"\bunits?\b[\s:=]+[(\[]?([^\s,;)\]]+)", re.IGNORECASE)
_LEAD_IN = re.compile(r"\W*(headers?|columns|fields)\s*(:\s*|$)", re.IGNORECASE)
_START = re.compile(r"\W*(?:start\w*(?:[ _](?:time|date))?|date(?: ?time)?)[\s:=]+(.*)", re.I)


@dataclass(frozen=True)
class Heading:
    first_row: int
    """The index of the first row of samples."""
    labels: list[tuple[str, str]]
    """Each column's name and unit, either of which may be empty."""
    unit: str
    """The unit that a remark states for the whole file, or empty."""
    rate_hz: float | None
    start: datetime | None


def is_number(cell: str) -> bool:
    values, unit = readings(cell)
    # `1 g` is a value, but `1 (g)` is the label of channel 1.
    return bool(values) and (not unit or (unit[0].isalpha() and labels.is_unit(unit)))


def is_value(cell: str) -> bool:
    return is_number(cell) or has_clock(cell) or is_date(cell)


def is_blank(cell: str) -> bool:
    return is_missing(cell) or cell.strip().casefold() in ("inf", "-inf")


def is_comment(cells: Cells) -> bool:
    return bool(cells) and cells[0].lstrip().startswith(COMMENT_MARKS) and cells[0][:4] != "#N/A"


def filled_width(cells: Cells) -> int:
    return max((index + 1 for index, cell in enumerate(cells) if cell.strip()), default=0)


def start_time(text: str) -> datetime | None:
    """A date with its time of day, unless it reads two ways or comes from a clock never set."""
    stamp = read_stamp(text) if has_clock(text) else None
    return stamp.time if stamp and stamp.time and 1970 < stamp.time.year < 2200 else None


def read_heading(rows: list[Cells]) -> Heading:
    first, width = _find_samples(rows)
    above = [cells for cells in rows[:first] if filled_width(cells)]
    found = _labels(above, width, rows[first])
    remarks = [" ".join(cells)[:500] for cells in above]
    stated = (match[1] for remark in remarks if (match := _UNIT.search(remark)))
    unit = next(filter(labels.acceleration_ms2, stated), "")
    starts = (start_time(match[1]) for remark in remarks if (match := _START.match(remark)))
    marks = decimal_marks(cell for cells in rows[first:][:100] for cell in cells)
    rate_hz = _stated_rate_hz(remarks, marks)
    return Heading(first, found, unit, rate_hz, next(filter(None, starts), None))


def _find_samples(rows: list[Cells]) -> tuple[int, int]:
    """The first row that has values where most rows have them, and the width of such rows."""
    shapes = [
        frozenset(() if is_comment(cells) else (i for i, c in enumerate(cells) if is_value(c)))
        for cells in rows
    ]
    # Later rows count for more, so that a long preamble of settings doesn't outvote them.
    votes: Counter[frozenset[int]] = Counter()
    for index, shape in enumerate(shapes):
        votes[shape] += index + 1 if shape else 0
    usual = max(votes, key=votes.__getitem__, default=None)
    if not usual:
        raise UnreadableError("it holds no rows of numbers.")
    first = shapes.index(usual)
    width = Counter(
        filled_width(cells) for cells, shape in zip(rows, shapes, strict=True) if shape == usual
    ).most_common(1)[0][0]
    for index in range(first + 1, min(first + 4, len(rows))):
        if _is_header(rows[index], usual) and usual in shapes[index:]:
            first = shapes.index(usual, index)  # What came before it was a row of settings.
    while first and _is_sample_row(rows[first - 1], usual):
        first -= 1
    if _numbers_its_columns(rows[first]) and any("." in "".join(row) for row in rows[first:][1:9]):
        return first + 1, width
    # A damaged first row would pass for the header, were the real one not right above it.
    top = first
    while top and shapes[top - 1] & usual and len(rows[top - 1]) >= width:
        top -= 1
    return (top if top and _is_header(rows[top - 1], usual) else first), width


def _numbers_its_columns(cells: Cells) -> bool:
    """Whether this is the header that pandas gives to columns without names."""
    return len(cells) > 1 and list(cells) in (
        [*map(str, range(len(cells)))],
        ["", *map(str, range(len(cells) - 1))],
    )


def _is_header(cells: Cells, usual: frozenset[int]) -> bool:
    texts = [cells[i] for i in usual if i < len(cells) and not is_blank(cells[i])]
    return len(texts) == len(usual) > 1 and not any(map(is_value, texts)) and not is_comment(cells)


def _is_sample_row(cells: Cells, usual: frozenset[int]) -> bool:
    """Whether it is like the usual rows, but for missing values."""
    if len(cells) <= max(usual) or is_comment(cells) or not filled_width(cells):
        return False
    return all(is_blank(cells[index]) or is_value(cells[index]) for index in usual)


def _labels(above: list[Cells], width: int, first_row: Cells) -> list[tuple[str, str]]:
    """From the nearest row that has a label for each column, and a remark only if no other has."""
    nearest = range(len(above) - 1, max(len(above) - 7, -1), -1)
    for index in sorted(nearest, key=lambda index: is_comment(above[index])):
        names = _as_header(above[index], width, first_row)
        if names is None:
            continue
        if index and _are_units(names):
            upper = _as_header(above[index - 1], width, first_row)
            if upper is not None:
                pairs = zip_longest(upper, names, fillvalue="")
                return [_joined(label, unit) for label, unit in pairs]
        return list(map(labels.split_label, names))
    return [("", "")] * width


def _as_header(cells: Cells, width: int, first_row: Cells) -> list[str] | None:
    text = " ".join(cells)[:5000]
    if not any(map(str.isalpha, text)) or any(each.search(text) for each in (_RATE, _STEP, _UNIT)):
        return None
    names = [cell.strip() for cell in cells[: filled_width(cells)]]
    remark = is_comment(cells) and not (names[0] == "#" and len(names) == width)
    if remark:
        names[0] = names[0].lstrip("#%/ ")
        names = names if names[0] or len(names) == width else names[1:]
    if lead := _LEAD_IN.match(names[0] if names else ""):
        names[0] = names[0][lead.end() :]
        names = names if names[0] or len(names) == width else names[1:]
    if len(names) != width:
        names = next((each for each in _regroupings(names) if len(each) == width), names)
    if len(names) == width - 1 and is_date(first_row[0]):  # split from its time of day
        return ["date", *names]
    if not remark and 1 < len(names) == width / 2 and all(map(is_number, first_row[:width])):
        raise UnreadableError(
            "its rows have twice as many cells as its header. Numbers with a decimal "
            "comma need quotes, or semicolons between them."
        )
    return names if len(names) == width or (len(names) > width and not remark) else None


def _regroupings(names: list[str]) -> list[list[str]]:
    """Labels that were split at their own spaces, or that a remark lists in its own way."""
    text = " ".join(names)[:5000]
    if re.search("[,;]", text):
        return [[name.strip() for name in re.split("[,;]", text)]]
    if len(names) > 1 and not any(name.startswith(("(", "[")) for name in names):
        return []
    bracketed = r"[(\[][^)\]]{0,40}[)\]]"
    return [
        re.findall(rf"[^\s(\[]+(?:\s?{bracketed})?", text),
        re.findall(rf"[^(\[]{{1,60}}{bracketed}", text),
    ]


def _are_units(cells: Cells) -> bool:
    units = [cell for cell in cells if labels.is_unit(cell) or re.fullmatch(r"[(\[].*[)\]]", cell)]
    return bool(units) and not any(map(labels.names_acceleration, cells))


def _joined(label: str, unit: str) -> tuple[str, str]:
    name, own = labels.split_label(label)
    return name, own or unit.strip("()[] ")


def _stated_rate_hz(remarks: list[str], sample_marks: frozenset[str]) -> float | None:
    for remark in remarks:
        if not (match := _RATE.search(remark) or _STEP.search(remark)):
            continue
        number = match["number"].rstrip(".,")
        # Programs write their settings with a point even above samples with decimal commas.
        mark = "," if sample_marks == {","} and "." not in number else "."
        unit = (match["after"] or match["before"] or "").casefold()
        if not (value := settle(number, readings(number)[0], column_marks=frozenset(mark))):
            continue
        if step_s := labels.time_s(unit):
            return 1 / (value * step_s)
        if match.re is _RATE:
            return value * (1000 if unit == "khz" else 1)
        if value < 1:
            return 1 / value
    return None
