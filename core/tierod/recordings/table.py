"""Turns rows of text into columns of numbers, a block at a time."""

import math
import re
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import chain, islice, zip_longest

import numpy as np

from tierod.notation.delimited import Cells
from tierod.notation.headers import spelling
from tierod.notation.numbers import decimal_marks, readings
from tierod.notation.times import Clock, clock_like, has_clock, is_date, read_stamp
from tierod.reasons import Reason, Wording
from tierod.recordings import labels
from tierod.recordings.columns import Column, to_channels, with_unit
from tierod.recordings.contents import Contents, Timing, UnreadableError
from tierod.recordings.heading import (
    filled_width,
    is_blank,
    is_comment,
    is_number,
    read_heading,
    start_time,
)
from tierod.recordings.limits import MAX_CHANNELS, check_size
from tierod.tables.rows import quoted

HEAD_ROWS = 500
_BLOCK_ROWS = 4096
_SOURCE_NAME = re.compile(r"(sensor|device|node|channel|axis)(id|name|type|no)?|type|id")

_NO_NUMBERS = Wording(
    "recording.no_numbers",
    "cells of column {column} that are no numbers, such as {example}, "
    "are taken as missing: {count:,}.",
)
_BLANK_LINES = Wording(
    "recording.blank_lines", "skipped blank lines between samples, in places: {count:,}."
)
_CUT_ROW = Wording("recording.cut_row", "left out the last row, which is incomplete: {row}.")
_AMBIGUOUS_DATE = Wording(
    "recording.ambiguous_date", "the date {date} reads two ways, so it is not used."
)


@dataclass
class _Collector:
    """One column's values so far."""

    index: int
    name: str
    unit: str
    decimal_mark: str
    clock: Clock | None = None
    first_stamp: str = ""
    values: "array[float]" = field(default_factory=lambda: array("d"))
    unreadable: int = 0
    example: str = ""

    def extend(self, cells: Sequence[str]) -> None:
        if self.clock:
            self.values.extend(map(self.clock.seconds, cells))
            return
        plain: Iterator[str] | Sequence[str] = cells
        if self.decimal_mark == ",":  # A dot becomes a comma, and takes the careful way.
            plain = "\0".join(cells).translate({44: 46, 46: 44}).split("\0")
        try:
            block = array("d", map(float, plain))
        except ValueError:
            block = array("d", map(self._number, cells))
        self.values.extend(block if len(block) == len(cells) else map(self._number, cells))

    def _number(self, cell: str) -> float:
        if is_blank(cell):
            return math.nan
        values, unit = readings(cell)
        if values and unit and not self.unit and labels.is_unit(unit):
            self.unit = unit
        if values and (not unit or spelling(unit) == spelling(self.unit) != ""):
            return values.get(self.decimal_mark, next(iter(values.values())))
        self.unreadable += 1
        self.example = self.example or cell
        return math.nan

    def column(self) -> Column:
        values = np.frombuffer(self.values)
        if self.unreadable > max(5, len(values) / 5) and any(map(str.isdigit, self.example)):
            raise UnreadableError(
                f"column {quoted(self.name or str(self.index + 1))} has {self.unreadable:,} cells "
                f"like {quoted(self.example)}. Write them as plain numbers."
            )
        if self.clock and (period_s := self.clock.period_s):  # Let it run on past midnight.
            known = np.flatnonzero(np.isfinite(values))
            values[known[1:]] -= period_s * np.cumsum(np.round(np.diff(values[known]) / period_s))
        return Column(values, self.name, self.unit, is_clock=self.clock is not None)


def read_rows(rows: Iterator[Cells]) -> Contents:
    head = list(islice(rows, HEAD_ROWS))
    if max(map(filled_width, head), default=0) > MAX_CHANNELS:
        raise too_wide()
    heading = read_heading(head)
    body = head[heading.first_row :]
    above = {tuple(cells) for cells in head[: heading.first_row] if filled_width(cells)}
    sample = [cells for cells in body if not is_comment(cells) and tuple(cells) not in above]
    _refuse_mixed_sources(heading.labels, sample)
    collectors = _collectors(heading.labels, sample)

    notes: list[Reason] = []
    width, count = len(heading.labels), 0
    for block in _blocks(chain(body, rows), above, width, notes):
        count += len(block)
        check_size(count * len(collectors))
        cells = list(zip_longest(*block, fillvalue=""))
        for collector in collectors:
            has_cells = collector.index < len(cells)
            collector.extend(cells[collector.index] if has_cells else [""] * len(block))
    notes.extend(
        _NO_NUMBERS(
            column=quoted(each.name or str(each.index + 1)),
            example=quoted(each.example),
            count=each.unreadable,
        )
        for each in collectors
        if each.unreadable
    )
    start = _start(collectors, sample[0], notes) or heading.start
    columns = [collector.column() for collector in collectors]
    # Empty rows and footers below the table are no part of the record.
    filled = np.any([np.isfinite(column.values) for column in columns], axis=0)
    end = count - int(np.argmax(filled[::-1]))
    columns = [replace(column, values=column.values[:end]) for column in columns]
    channels = to_channels(columns, Timing(heading.rate_hz, start=start), notes)
    return Contents(with_unit(channels, heading.unit), tuple(notes))


def too_wide() -> UnreadableError:
    return UnreadableError(
        f"its rows have more than {MAX_CHANNELS} cells. If each row is a channel, "
        "save it transposed, with a row for each sample."
    )


def _blocks(
    rows: Iterator[Cells], above: set[tuple[str, ...]], width: int, notes: list[Reason]
) -> Iterator[list[Cells]]:
    """The rows of samples, without blank lines, remarks, repeated headers or a cut-off end."""
    first_cells = {cells[0] for cells in above}
    block: list[Cells] = []
    blank, breaks, count = False, 0, 0
    for cells in rows:
        if not cells:
            blank = True
            continue
        if cells[0] in first_cells and tuple(cells) in above:
            continue
        if cells[0][:1] in "#%/" and is_comment(cells):
            continue
        if len(cells) > width and any(map(is_number, cells[width:])):
            raise UnreadableError(
                f"the row {quoted(' '.join(cells))} has more numbers than the {width} columns. "
                "Two rows may have run together, or a decimal comma may lack its quotes."
            )
        if len(block) == _BLOCK_ROWS:
            yield block
            block = []
        block.append(cells)
        blank, breaks, count = False, breaks + blank, count + 1
    # In a single column, a blank line may be a missing sample, unless the file is double-spaced.
    if width == 1 and 0 < breaks < count - 1:
        notes.append(_BLANK_LINES(count=breaks))
    if len(block) > 1 and len(block[-1]) < min(width, len(block[-2])):
        notes.append(_CUT_ROW(row=quoted(" ".join(block.pop()))))
    yield block


def _cells(sample: list[Cells], index: int) -> list[str]:
    return [cells[index] for cells in sample if index < len(cells) and not is_blank(cells[index])]


def _collectors(found: list[tuple[str, str]], sample: list[Cells]) -> list[_Collector]:
    """A collector for each column but those of text."""
    columns = [_cells(sample, index) for index in range(len(found))]
    marks = [decimal_marks(cells[:100]) for cells in columns]
    collectors = []
    for index, ((name, unit), cells) in enumerate(zip(found, columns, strict=True)):
        times = list(filter(has_clock, cells[:20]))
        if 2 * len(times) > len(cells[:20]):
            clock = clock_like(times[0], beside_date=any(map(is_date, sample[0])))
            collectors.append(_Collector(index, name, unit, ".", clock, times[0]))
        elif 5 * sum(map(is_number, cells[:100])) > len(cells[:100]) or (name and not cells):
            proven = marks[index] or frozenset().union(*marks)
            comma = proven == {","} if proven else any("," in cell for cell in cells)
            collectors.append(_Collector(index, name, unit, "," if comma else "."))
        elif labels.names_time(name) and not any(map(is_date, cells)):
            raise UnreadableError(
                f"column {quoted(name)} has times like {quoted(cells[0])}, which can't be read. "
                "Write them as seconds, or like 2024-05-17 14:30:00.005."
            )
    return collectors


def _refuse_mixed_sources(found: list[tuple[str, str]], sample: list[Cells]) -> None:
    """Rows that alternate between sensors would read as one channel at a multiple of the rate."""
    for index, (name, _) in enumerate(found):
        cells = _cells(sample, index)
        if _SOURCE_NAME.fullmatch(spelling(name)) and 1 < len(set(cells)) <= min(
            16, len(cells) / 4
        ):
            raise UnreadableError(
                f"its rows mix several sources, as column {quoted(name)} shows. "
                "Save each as a column or a file of its own."
            )


def _start(collectors: list[_Collector], first_row: Cells, notes: list[Reason]) -> datetime | None:
    day = next(filter(is_date, first_row), "")
    for stamp in (each.first_stamp for each in collectors if each.clock and each.clock.shows_hours):
        if start := start_time(stamp) or start_time(f"{day} {stamp}"):
            return start
        found = read_stamp(stamp)
        if day or "/" in stamp or (found and found.time is None):
            notes.append(_AMBIGUOUS_DATE(date=quoted(day or stamp)))
    return None
