"""Recognises the columns that a reader asks for, however their headers are spelled."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from tierod.notation.headers import bracketed, spelling, splits
from tierod.tables.units import KNOWN, Units

_LONGEST_HEADER = 100
_LONGEST_SYMBOL = 2


@dataclass(frozen=True)
class Column:
    """A column to look for. Letter case, spaces and punctuation in its header don't matter.

    `unit` is meant when the header names none of `units`. `plausible`, in SI, only settles
    whether a number like `7.850` has decimals or thousands.
    """

    name: str
    aliases: tuple[str, ...] = ()
    units: Units = field(default_factory=dict)
    unit: str = ""
    required: bool = False
    plausible: tuple[float, float] | None = None

    @property
    def label(self) -> str:
        return f"{self.name}_{self.unit}" if self.unit else self.name


def _spellings(column: Column) -> list[str]:
    """Each name alone, and each word with the symbol after it, as in `Length L`."""
    names = [spelling(name) for name in (column.name, *column.aliases)]
    symbols = [name for name in names if len(name) <= _LONGEST_SYMBOL]
    return names + [name + symbol for name in names if name not in symbols for symbol in symbols]


class Vocabulary:
    """Every spelling of some columns' headers."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self._names = {name: column for column in columns for name in _spellings(column)}
        self._with_unit = {
            name + joint + unit: (column, unit)
            for name, column in self._names.items()
            for unit in column.units
            for joint in ("", "in")
        }

    def match(self, header: str) -> tuple[Column, str] | None:
        """The header's column, and the unit that it names, which may be none or a wrong one."""
        if len(header) > _LONGEST_HEADER:
            return None
        whole = spelling(header)
        if whole in self._names:
            return self._names[whole], ""
        # Brackets come first, or `length_m (m)` would run together as `length_mm`.
        if parts := bracketed(header):
            name, unit = map(spelling, parts)
            if name in self._names:
                return self._names[name], unit
            if name in self._with_unit:
                column, first = self._with_unit[name]
                # `length_m (mm)` contradicts itself, and so names no unit that can be used.
                return column, first if unit == first or unit not in KNOWN else f"{first}/{unit}"
        if whole in self._with_unit:
            return self._with_unit[whole]
        for before, joint, after in splits(header):
            name, unit = spelling(before), spelling(after)
            # A wrong unit is named, to be refused, but `force/m` is another quantity.
            is_apart = joint[-1] in " _" and "in" not in joint
            if is_apart and unit in KNOWN and name in self._names and self._names[name].units:
                return self._names[name], unit
        return None
