"""What a chart shows, as data. static/charts.js draws it with Bokeh."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median
from typing import Literal, get_args

Tone = Literal["first", "second", "third", "faint", "ink", "fine", "warning", "critical"]
Values = Sequence[float | None]

TONES: tuple[Tone, ...] = ("first", "second", "third")

# A step this many times as long as the usual ones on both sides of it is a gap.
_GAP = 3
_STEPS_COMPARED = 5


@dataclass(frozen=True)
class Series:
    """None in `y` breaks a line. A band reaches from `y` up to `upper`. Points are large dots."""

    label: str
    x: Values
    y: Values
    kind: Literal["line", "dots", "points", "band"] = "line"
    tone: Tone = "first"
    upper: Values = ()


@dataclass(frozen=True)
class Rule:
    """A straight line across the chart: level for a limit, and upright for a time or a mode."""

    at: float
    label: str
    tone: Tone = "ink"


@dataclass(frozen=True)
class Chart:
    """With no `x_label`, x is in Unix seconds. `zoom` is the page that takes another period.

    A click opens `pick` at the nearest point's time, or without one zooms in.
    """

    id: str
    title: str
    unit: str
    series: Sequence[Series]
    digits: int = 1
    x_label: str | None = None
    x_range: tuple[float, float] | None = None
    log: bool = False
    levels: Sequence[Rule] = ()
    marks: Sequence[Rule] = ()
    zoom: str | None = None
    pick: str | None = None

    @property
    def drawn(self) -> list[Series]:
        return [each for each in self.series if any(value is not None for value in each.y)]

    @property
    def legend(self) -> list[Series]:
        order = get_args(Tone)
        return sorted(self.drawn, key=lambda each: (order.index(each.tone), each.kind == "band"))

    def to_json(self) -> dict[str, object]:
        """Rounded to a little more than is shown, which halves what is sent."""
        digits = 4 if self.log else self.digits + 2
        return vars(self) | {
            "series": [
                vars(each)
                | {
                    "x": each.x if self.x_label is None else _rounded(each.x, 4),
                    "y": _significant(each.y, digits) if self.log else _rounded(each.y, digits),
                    "upper": _rounded(each.upper, digits),
                }
                for each in self.drawn
            ],
            "levels": [vars(rule) for rule in self.levels],
            "marks": [vars(rule) for rule in self.marks],
        }


class Timeline:
    """Times for several series, with a break wherever data is missing."""

    def __init__(self, times_s: Sequence[float]) -> None:
        self._gaps = _gaps(times_s)
        self._x = self._broken(int(time) if time % 1 == 0 else time for time in times_s)

    def line(self, label: str, values: Iterable[float | None], tone: Tone = "first") -> Series:
        return Series(label, self._x, self._broken(values), "line", tone)

    def band(
        self,
        label: str,
        lower: Iterable[float | None],
        upper: Iterable[float | None],
        tone: Tone = "first",
    ) -> Series:
        return Series(label, self._x, self._broken(lower), "band", tone, self._broken(upper))

    def _broken(self, values: Iterable[float | None]) -> Values:
        broken = list(values)
        for index in reversed(self._gaps):
            broken.insert(index, None)
        return broken


def _gaps(times_s: Sequence[float]) -> list[int]:
    """The indices that follow a gap. The pace may change over the years, so it is judged nearby."""
    steps = [later - earlier for earlier, later in pairwise(times_s)]
    shortest = min(steps, default=0)

    def usual(index: int) -> float:
        before = steps[max(index - _STEPS_COMPARED, 0) : index]
        after = steps[index + 1 : index + 1 + _STEPS_COMPARED]
        return max(median(side) for side in (before, after) if side)

    return [
        index + 1
        for index, step in enumerate(steps)
        if step > _GAP * shortest and step > _GAP * usual(index)
    ]


def _rounded(values: Values, digits: int) -> Values:
    return [value and round(value, digits) for value in values]


def _significant(values: Values, digits: int) -> Values:
    return [value and float(f"{value:.{digits}g}") for value in values]
