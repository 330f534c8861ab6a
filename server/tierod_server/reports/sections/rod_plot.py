"""A rod's force, temperature and first frequency over the period."""

import math
from bisect import bisect
from collections.abc import Iterator
from datetime import datetime

from reportlab.lib.colors import HexColor

from tierod.formats import duration
from tierod.site.rod_table import RodTable
from tierod_server.reports.contents import Contents, RodContents
from tierod_server.reports.pdf import text
from tierod_server.reports.pdf.document import Story
from tierod_server.reports.pdf.plots import Panel, Plot, Threshold, TimeAxis, Trace

_INTERVAL, _RANGE = HexColor("#d3e0ea"), HexColor("#a9c3d8")
_MOST_MARKS = 24


def plot(contents: Contents, rod: RodContents, axis: TimeAxis) -> Story:
    averaged = rod.series.every_s > 0
    force = Trace("mean" if averaged else "force", text.BLUE, _points(rod, "force_kn"))
    spread = [Trace("lowest to highest", _RANGE, _points(rod, "least_kn", "most_kn"))]
    spread = spread if averaged else []
    interval = Trace("95% interval", _INTERVAL, _points(rod, "low_kn", "high_kn"))
    compensated = Trace("compensated", text.RUST, list(_compensated(rod)))
    limits = list(_limits(rod.table))
    panels = [
        Panel("Force and limits, kN", 105, [interval, *spread, force], limits, from_zero=True),
        Panel("Force in detail, kN", 95, [*spread, force, compensated]),
        Panel("Temperature, °C", 48, [Trace("", text.GREEN, _points(rod, "temperature_c"))]),
        Panel("First frequency, Hz", 48, [Trace("", text.SOFT, _points(rod, "f1_hz"))]),
    ]
    marks = list(_marks(contents, rod))
    shown = marks[:_MOST_MARKS]
    yield Plot(axis, panels, rod.coverage.gaps, [(at.timestamp(), kind[0]) for at, kind in shown])

    notes = [f"Each point is {duration(rod.series.every_s)}." if averaged else ""]
    notes += ["Shading marks gaps without a force." if rod.coverage.gaps else ""]
    notes += [f"{kind[0]}: {kind.lower()}." for kind in dict.fromkeys(kind for _, kind in shown)]
    notes += [f"Only {len(shown)} of {len(marks)} are marked." if marks != shown else ""]
    yield text.paragraph(" ".join([*notes, f"Times are those of {contents.timezone}."]), text.NOTE)


def _points(rod: RodContents, *names: str) -> list[tuple[float | None, ...]]:
    """A line is broken at each gap that is longer than a point."""
    every_s = rod.series.every_s
    gaps = [(start + stop) / 2 for start, stop in rod.coverage.gaps if stop - start > every_s]
    points: list[tuple[float | None, ...]] = []
    before_s = None
    for point in rod.series.points:
        if before_s is not None and bisect(gaps, before_s) != bisect(gaps, point.time_s):
            points.append((None,))
        points.append((point.time_s, *(getattr(point, name) for name in names)))
        before_s = point.time_s
    return points


def _compensated(rod: RodContents) -> Iterator[tuple[float | None, ...]]:
    """A sensor's duty cycle leaves hours empty, and only a longer lack breaks the line."""
    known_s = -math.inf
    for time_s, force_kn in rod.series.compensated:
        if force_kn is not None:
            known_s = time_s
        if force_kn is not None or time_s - known_s > rod.coverage.shortest_gap_s:
            yield time_s, force_kn


def _limits(rod: RodTable) -> Iterator[Threshold]:
    critical, warning = text.LEVEL_COLOURS["critical"], text.LEVEL_COLOURS["warning"]
    if limit_mpa := rod.stress_limit_mpa:
        kn_per_mpa = rod.rod.net_area_m2 * 1e3
        for name, colour, fraction in (
            ("critical", critical, rod.critical_fraction),
            ("warning", warning, rod.warning_fraction),
        ):
            stress_mpa = fraction * limit_mpa
            yield Threshold(f"{name}, {stress_mpa:.4g} MPa", colour, stress_mpa * kn_per_mpa)
    if rod.anchor_limit_kn:
        yield Threshold(f"anchor, {rod.anchor_limit_kn:g} kN", critical, rod.anchor_limit_kn)
    if rod.min_force_kn:
        yield Threshold(f"minimum, {rod.min_force_kn:g} kN", warning, rod.min_force_kn)


def _marks(contents: Contents, rod: RodContents) -> Iterator[tuple[datetime, str]]:
    yield from (
        (each.time, "Intervention") for each in contents.interventions if each.rod == rod.id
    )
    yield from ((event.start, "Earthquake or shock") for event in contents.events)
    for alert in contents.alerts:
        if alert.rod == rod.id and alert.since >= contents.period.start:
            yield alert.since, "Alert"
