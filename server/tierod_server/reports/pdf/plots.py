"""Plots over time, drawn as vectors, which keeps them sharp and a few kilobytes each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, tzinfo
from itertools import groupby
from typing import Any

import matplotlib.dates
from matplotlib import ticker
from reportlab.lib.colors import Color, HexColor, white
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable

from tierod.formats import number
from tierod_server.reports.pdf import text
from tierod_server.reports.pdf.document import WIDTH

Span = tuple[float, float]

_HAIR = 0.5
_GAP_COLOUR = HexColor("#e6e2f0")
_SIZE = 6.5
_LEFT, _TITLE_HEIGHT, _AXIS_HEIGHT = 30, 19, 13
_DAY_S = 86_400
# What the ticks are: years, months, days, hours, minutes or seconds.
_TICK_FORMATS = ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%H:%M:%S"]
_FIRST_TICK_FORMATS = ["%Y", "%Y", "%d %b", "%d %b", "%H:%M", "%H:%M"]


@dataclass(frozen=True)
class Trace:
    """A line through (time, value), or a band between (time, low, high). None breaks it."""

    label: str
    colour: Color
    points: Sequence[tuple[float | None, ...]]

    def runs(self) -> Iterator[list[tuple[float, ...]]]:
        for broken, run in groupby(self.points, lambda point: None in point):
            if not broken:
                yield [tuple(value or 0.0 for value in point) for point in run]


@dataclass(frozen=True)
class Threshold:
    label: str
    colour: Color
    value: float


@dataclass(frozen=True)
class Panel:
    title: str
    height: float
    traces: Sequence[Trace]
    thresholds: Sequence[Threshold] = ()
    from_zero: bool = False

    @property
    def values(self) -> list[float]:
        runs = (run for trace in self.traces for run in trace.runs())
        return [value for run in runs for point in run for value in point[1:]]


class TimeAxis:
    """From Unix seconds to points across the page, starting `left` of the margin."""

    def __init__(
        self,
        span: Span,
        zone: tzinfo,
        left: float = _LEFT,
        right: float = WIDTH,
        most_ticks: int = 10,
    ) -> None:
        self.span, self.left, self.right = span, left, right
        start, stop = (datetime.fromtimestamp(each, zone) for each in span)
        dates: Any = matplotlib.dates  # It has no types.
        locator = dates.AutoDateLocator(zone, minticks=most_ticks // 3, maxticks=most_ticks)
        days = [d for d in locator.tick_values(start, stop) if span[0] <= d * _DAY_S <= span[1]]
        formatter = dates.ConciseDateFormatter(
            locator, zone, formats=_TICK_FORMATS, zero_formats=_FIRST_TICK_FORMATS
        )
        labels = formatter.format_ticks(days) if days else []
        self._ticks = [(self.x(d * _DAY_S), label) for d, label in zip(days, labels, strict=True)]

    def x(self, time_s: float) -> float:
        share = (time_s - self.span[0]) / (self.span[1] - self.span[0])
        return round(self.left + share * (self.right - self.left), 1)

    def draw_grid(self, canvas: Canvas, bottom: float, top: float) -> None:
        canvas.setStrokeColor(text.RULE)
        canvas.setLineWidth(0.3)
        canvas.lines([(x, bottom, x, top) for x, _ in self._ticks])

    def draw_labels(self, canvas: Canvas, y: float) -> None:
        canvas.setFillColor(text.SOFT)
        canvas.setFont(text.REGULAR, _SIZE)
        for x, label in self._ticks:
            canvas.drawCentredString(x, y, label)

    def shade(self, canvas: Canvas, spans: Sequence[Span], bottom: float, height: float) -> None:
        """Spans that nearly touch are drawn as one, and none is too thin to see."""
        merged: list[list[float]] = []
        for start, stop in spans:
            if merged and self.x(start) - merged[-1][1] < _HAIR:
                merged[-1][1] = self.x(stop)
            else:
                merged.append([self.x(start), self.x(stop)])
        canvas.setFillColor(_GAP_COLOUR)
        for left, right in merged:
            canvas.rect(left, bottom, max(right - left, _HAIR), height, stroke=0, fill=1)


class Plot(Flowable):
    """Panels above one another on one axis. `gaps` are shaded, and `marks` are lettered times."""

    def __init__(
        self,
        axis: TimeAxis,
        panels: Sequence[Panel],
        gaps: Sequence[Span] = (),
        marks: Sequence[tuple[float, str]] = (),
    ) -> None:
        super().__init__()
        self._axis, self._gaps, self._marks = axis, gaps, marks
        self._panels = [panel for panel in panels if panel.values]
        self.width = WIDTH
        self.height = sum(panel.height + _TITLE_HEIGHT for panel in self._panels) + _AXIS_HEIGHT

    def draw(self) -> None:
        top = self.height
        for panel in self._panels:
            self._draw_title(panel, top - _TITLE_HEIGHT + 5)
            top -= _TITLE_HEIGHT + panel.height
            self._draw_panel(panel, top)
        self._axis.draw_labels(self.canv, top - 9)

    def _draw_title(self, panel: Panel, y: float) -> None:
        canvas, right = self.canv, WIDTH
        canvas.setFillColor(text.INK)
        canvas.setFont(text.BOLD, 7.2)
        canvas.drawString(_LEFT, y, panel.title)
        canvas.setFont(text.REGULAR, _SIZE)
        for trace in reversed(panel.traces):
            if trace.label and (run := next(trace.runs(), None)):
                canvas.setFillColor(text.SOFT)
                canvas.drawRightString(right, y, trace.label)
                right -= canvas.stringWidth(trace.label, text.REGULAR, _SIZE) + 13
                thickness = 1.2 if len(run[0]) == 2 else 5
                canvas.setFillColor(trace.colour)
                canvas.rect(right, y + 2.3 - thickness / 2, 10, thickness, stroke=0, fill=1)
                right -= 9

    def _draw_panel(self, panel: Panel, bottom: float) -> None:
        canvas, axis, top = self.canv, self._axis, bottom + panel.height
        low, high, ticks = _scale(panel)

        def y(value: float) -> float:
            return round(bottom + panel.height * (value - low) / (high - low), 1)

        axis.shade(canvas, self._gaps, bottom, panel.height)
        axis.draw_grid(canvas, bottom, top)
        canvas.setFillColor(text.SOFT)
        for value, label in ticks:
            canvas.line(_LEFT, y(value), WIDTH, y(value))
            canvas.drawRightString(_LEFT - 3, y(value) - 2.2, label)
        for trace in panel.traces:
            for run in trace.runs():
                placed = [(axis.x(point[0]), *map(y, point[1:])) for point in run]
                _draw_run(canvas, placed, trace.colour)
        canvas.setStrokeColor(text.SOFT)
        canvas.setFillColor(text.INK)
        canvas.setLineWidth(0.4)
        canvas.line(_LEFT, bottom, WIDTH, bottom)
        letters = sorted({letter for _, letter in self._marks})
        for time_s, letter in self._marks:
            canvas.line(axis.x(time_s), bottom, axis.x(time_s), top)
            if panel is self._panels[0]:
                row = letters.index(letter)
                canvas.drawRightString(axis.x(time_s) - 1.5, bottom + 2.5 + _SIZE * row, letter)
        _draw_thresholds(canvas, [(each, y(each.value)) for each in panel.thresholds])


class Timeline(Flowable):
    """A table's cell: a bar over the period, broken by its gaps. With None, the axis's labels."""

    def __init__(self, axis: TimeAxis, gaps: Sequence[Span] | None) -> None:
        super().__init__()
        self._axis, self._gaps = axis, gaps
        self.width, self.height = axis.right, text.CELL.leading

    def draw(self) -> None:
        if self._gaps is None:
            self._axis.draw_labels(self.canv, 2)
            return
        self.canv.setFillColor(text.BLUE)
        self.canv.rect(0, 2, self.width, 5.5, stroke=0, fill=1)
        self._axis.shade(self.canv, self._gaps, 1.8, 5.9)


def _scale(panel: Panel) -> tuple[float, float, list[tuple[float, str]]]:
    values = [*panel.values, *(threshold.value for threshold in panel.thresholds)]
    low, high = 0 if panel.from_zero else min(values), max(values)
    margin = max(0.08 * (high - low), 0.001 * abs(high), 1e-3)
    low, high = 0 if panel.from_zero else low - margin, high + margin
    if panel.thresholds:
        high += margin
    locator = ticker.MaxNLocator(max(int(panel.height / 15), 3), steps=[1, 2, 5, 10])
    ticks = [
        round(float(tick), 9) for tick in locator.tick_values(low, high) if low <= tick <= high
    ]
    digits = next((n for n in range(6) if all(round(tick, n) == tick for tick in ticks)), 6)
    return low, high, [(tick, number(tick, digits)) for tick in ticks]


def _draw_run(canvas: Canvas, run: Sequence[tuple[float, ...]], colour: Color) -> None:
    canvas.setFillColor(colour)
    canvas.setStrokeColor(colour)
    canvas.setLineWidth(0.7)
    canvas.setLineJoin(1)
    is_band = len(run[0]) == 3
    if not is_band and run[-1][0] - run[0][0] < 1.5:
        canvas.circle(run[-1][0], run[-1][1], 1.1, stroke=0, fill=1)
    corners = [(point[0], point[1]) for point in run]
    if is_band:
        corners += [(point[0], point[2]) for point in reversed(run)]
    path = canvas.beginPath()
    path.moveTo(*corners[0])
    for corner in corners[1:]:
        path.lineTo(*corner)
    canvas.drawPath(path, stroke=1, fill=int(is_band))


def _draw_thresholds(canvas: Canvas, placed: Sequence[tuple[Threshold, float]]) -> None:
    """Each label sits in its own line and at its own place, since two may lie close together."""
    canvas.saveState()
    canvas.setLineWidth(0.6)
    canvas.setDash(3, 2)
    for threshold, y in placed:
        canvas.setStrokeColor(threshold.colour)
        canvas.line(_LEFT, y, WIDTH, y)
    left: float = _LEFT + 10
    for threshold, y in placed:
        width = canvas.stringWidth(threshold.label, text.REGULAR, _SIZE)
        canvas.setFillColor(white)
        canvas.rect(left - 2, y - 3.5, width + 4, 7, stroke=0, fill=1)
        canvas.setFillColor(threshold.colour)
        canvas.drawString(left, y - 2.2, threshold.label)
        left += width + 20
    canvas.restoreState()
