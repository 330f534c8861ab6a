"""A table's rows, whose cells convert to text and numbers or say exactly why they can't."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from tierod.errors import InputError
from tierod.notation.headers import spelling
from tierod.notation.numbers import is_missing, readings, settle
from tierod.tables.columns import Column
from tierod.tables.sheets import Cell
from tierod.tables.units import Unit


def shown(cell: Cell) -> str:
    """A cell as its author sees it: rod 7 of a workbook is not `7.0`."""
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def quoted(cell: Cell) -> str:
    text = " ".join(shown(cell)[:200].split())
    return f'"{text[:40]}…"' if len(text) > 40 else f'"{text}"'


@dataclass(frozen=True)
class Heading:
    """Where a column was found, and how its numbers are written."""

    column: Column
    text: str
    index: int
    unit: Unit
    own_decimal_marks: frozenset[str] = frozenset()
    file_decimal_marks: frozenset[str] = frozenset()


@dataclass(frozen=True, slots=True)
class Row:
    """One row. Its cells are asked for by their `Column.name`."""

    line: int
    source: str
    cells: tuple[Cell, ...]
    headings: Mapping[str, Heading]
    overflows: bool = False

    def where(self, name: str | None = None) -> str:
        """The start of a message: `survey.csv, row 4, column "f1 (Hz)"`."""
        place = f"{self.source}, row {self.line}"
        if name is None or name not in self.headings:
            return place
        return f"{place}, column {quoted(self.headings[name].text)}"

    def cell(self, name: str) -> Cell | None:
        """The cell as it was saved, or None if it is empty or its column is absent."""
        heading = self.headings.get(name)
        if heading is None or heading.index >= len(self.cells):
            return None
        cell = self.cells[heading.index]
        return None if cell == "" else cell

    def text(self, name: str) -> str | None:
        cell = self.cell(name)
        return None if cell is None else shown(cell)

    def number(self, name: str) -> float | None:
        """The cell's value in SI, or None if it is empty or says `n/a` or the like."""
        if self.overflows:
            raise InputError(
                f"{self.where()} has more cells than the header. "
                "Numbers with a decimal comma need quotes, or semicolons between them."
            )
        cell = self.cell(name)
        if cell is None or (isinstance(cell, str) and is_missing(cell)):
            return None
        if isinstance(cell, float):
            value = self.headings[name].unit.to_si(cell)
        else:
            value = self._parse(name, shown(cell))
        if not math.isfinite(value):
            raise InputError(f"{self.where(name)}: {quoted(cell)} is too large.")
        return value

    def _parse(self, name: str, text: str) -> float:
        heading = self.headings[name]
        values, suffix = readings(text)
        unit = heading.column.units.get(spelling(suffix)) if suffix else heading.unit
        if not values or unit is None:
            hint = " but a formula with no saved result" if text.startswith("=") else ""
            raise InputError(f"{self.where(name)}: {quoted(text)} is not a number{hint}.")
        value = settle(
            text,
            {mark: unit.to_si(value) for mark, value in values.items()},
            column_marks=heading.own_decimal_marks,
            plausible=heading.column.plausible,
            usual_marks=heading.file_decimal_marks,
        )
        if value is None:
            raise InputError(
                f"{self.where(name)}: {quoted(text)} may have decimals or thousands. "
                "Write it without a thousands separator, or with one more decimal."
            )
        return value


@dataclass(frozen=True)
class Table:
    """The rows below the header. `notes` tell the user what was left out."""

    source: str
    headings: Mapping[str, Heading]
    rows: tuple[Row, ...]
    notes: tuple[str, ...]

    def has(self, name: str) -> bool:
        return name in self.headings
