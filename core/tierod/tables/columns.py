"""Recognises the columns that a reader asks for, however their headers are spelled."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from tierod.notation.headers import bracketed, spelling, splits
from tierod.tables.units import KNOWN, Units

_LONGEST_HEADER = 100
_LONGEST_SYMBOL = 2
# Words that say only that a value was measured, as in `f1 exp`. `f1 FEM` is another quantity.
_MEASURED = re.compile(
    r"(?<![^\W\d_]{2})(?:exp|experimental|measured|meas|identified|natural|mean|average|avg"
    r"|sper|sperimentale|misurat[ao]|propria|medi[ao]|eksp|izmjeren[aio]|vlastita|gemeten)"
    r"(?![^\W\d_])",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Column:
    """A column to look for. Letter case, spaces and punctuation in its header don't matter.

    `unit` is meant when the header names none of `units`. `plausible`, in SI, only settles
    whether a number like `7.850` has decimals or thousands. Unlike `aliases`, `synonyms` give way
    to any other header for the same column.
    """

    name: str
    aliases: tuple[str, ...] = ()
    units: Units = field(default_factory=dict)
    unit: str = ""
    required: bool = False
    plausible: tuple[float, float] | None = None
    synonyms: tuple[str, ...] = ()

    @property
    def label(self) -> str:
        return f"{self.name}_{self.unit}" if self.unit else self.name


def _spellings(column: Column) -> list[str]:
    """Each name alone, and each word with the symbol after it, as in `Length L`."""
    names = [spelling(name) for name in (column.name, *column.aliases, *column.synonyms)]
    symbols = [name for name in names if len(name) <= _LONGEST_SYMBOL]
    return names + [name + symbol for name in names if name not in symbols for symbol in symbols]


class Vocabulary:
    """Every spelling of some columns' headers."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self._columns = columns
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
        return self._as_written(header) or self._as_written(_MEASURED.sub("", header))

    def is_firm(self, header: str) -> bool:
        """Whether it matches by a name or an alias, with no word left out."""
        return self._firm._as_written(header) is not None

    @cached_property
    def _firm(self) -> "Vocabulary":
        return Vocabulary([replace(column, synonyms=()) for column in self._columns])

    def _as_written(self, header: str) -> tuple[Column, str] | None:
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
