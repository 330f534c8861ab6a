"""A rod's history, for its page and for its report. Years are read from the rollups."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime
from sqlite3 import Connection

from tierod.limits import Limits
from tierod.site import Site
from tierod.site.rod_table import RodTable
from tierod_server import trends
from tierod_server.store import results, rollups
from tierod_server.store.rollups import Bucket
from tierod_server.views.charts import Chart, Span
from tierod_server.views.happenings import Happenings, happenings
from tierod_server.views.history import (
    Dated,
    History,
    Timeline,
    change_chart,
    compensated_chart,
    limits_chart,
    plain_chart,
    response_chart,
)

_HOUR_S = 3600


@dataclass(frozen=True, slots=True)
class Point:
    """Means and extremes around a time. `low_kn` to `high_kn` holds every result's interval."""

    time_s: float
    force_kn: float | None
    least_kn: float | None
    most_kn: float | None
    low_kn: float | None
    high_kn: float | None
    temperature_c: float | None
    coldest_c: float | None
    warmest_c: float | None
    f1_hz: float | None
    f2_hz: float | None
    f3_hz: float | None


@dataclass(frozen=True)
class RodCharts:
    force: Chart
    compensated: Chart
    temperature: Chart
    frequencies: Chart
    response: Chart


@dataclass(frozen=True)
class RodHistory:
    """Each point stands for `every_s`, or with 0 for one result. Forces are in kN.

    `measured` counts the `results` with a force. An issued report keeps this under these names.
    """

    span: Span
    every_s: int
    results: int
    measured: int
    points: tuple[Point, ...]
    compensated: tuple[Dated, ...]
    last: Dated | None
    manual: tuple[Dated, ...]
    gaps: tuple[Span, ...]
    happenings: Happenings

    def charts(self, limits: Limits) -> RodCharts:
        timeline = Timeline(self.span, self.every_s, self.gaps, self.happenings.marks)
        points, times_s = self.points, [point.time_s for point in self.points]
        force = History(
            "Force",
            "kN",
            timeline,
            times_s,
            [point.force_kn for point in points],
            extremes=([point.least_kn for point in points], [point.most_kn for point in points]),
            interval=([point.low_kn for point in points], [point.high_kn for point in points]),
            compensated=self.compensated,
            last=self.last,
            manual=self.manual,
        )
        # The marks are named once, on the first chart.
        below = replace(timeline, marks=[replace(mark, label="") for mark in timeline.marks])
        temperature = History(
            "Temperature",
            "°C",
            below,
            times_s,
            [point.temperature_c for point in points],
            tone="third",
            extremes=([each.coldest_c for each in points], [each.warmest_c for each in points]),
        )
        columns = (
            [point.f1_hz for point in points],
            [point.f2_hz for point in points],
            [point.f3_hz for point in points],
        )
        modes = [
            History(f"Mode {number}", "Hz", below, times_s, column, digits=3)
            for number, column in enumerate(columns, start=1)
        ]
        in_detail = replace(force, timeline=below)
        return RodCharts(
            limits_chart("force", force, limits),
            compensated_chart("compensated", "Measured and compensated force", in_detail),
            plain_chart("temperature", temperature),
            change_chart("frequencies", "Change in frequency", modes),
            response_chart("response", "Force against temperature", force, temperature),
        )


def rod_history(
    db: Connection, site: Site, rod: RodTable, span: Span, most_points: int
) -> RodHistory:
    """From the span's start up to, and not with, its end.

    A gap shorter than a point is left out, so that the cost does not grow with the years.
    """
    start, stop = span
    since, until = (datetime.fromtimestamp(each, UTC) for each in span)
    every_s = rollups.width_for(db, site.id, rod.id, start, stop, most_points)
    buckets = rollups.buckets(db, site.id, rod.id, start, stop, every_s)
    step_s = max(every_s, int((stop - start) / most_points // _HOUR_S) * _HOUR_S)
    hours = trends.sampled_hours(db, trends.Subject.rod(site.id, rod.id), start, stop, step_s)
    checks = trends.manual_checks(db, site.id, rod.id, since, until)
    shortest_s = max(shortest_gap_s(site, stop - start), every_s)
    return RodHistory(
        span=span,
        every_s=every_s,
        results=sum(bucket.results for bucket in buckets),
        measured=sum(bucket.measured for bucket in buckets),
        points=tuple(_point(bucket, every_s, span) for bucket in buckets),
        compensated=tuple((time_s, force_kn) for time_s, _, force_kn in hours),
        last=_last(db, site, rod, span),
        manual=tuple((check.time.timestamp(), check.result.force_kn) for check in checks),
        gaps=tuple(rollups.gaps(db, site.id, rod.id, start, stop, shortest_s)),
        happenings=happenings(db, site, rod, since, until),
    )


def shortest_gap_s(site: Site, period_s: float) -> float:
    """As long as the alerts wait for a force, but less in a short period."""
    wanted_s = min(_HOUR_S * site.alerts.unmeasurable_after_h, period_s / 3)
    return max(wanted_s, 2 * rollups.WIDTHS_S[0])


def _point(bucket: Bucket, every_s: int, span: Span) -> Point:
    """In the middle of that part of the bucket which lies in the period."""
    start, _, _, *values = bucket
    return Point((max(start, span[0]) + min(start + every_s, span[1])) / 2, *values)


def _last(db: Connection, site: Site, rod: RodTable, span: Span) -> Dated | None:
    time_s = rollups.last_measured(db, site.id, rod.id, span[1])
    if time_s is None or time_s < span[0]:
        return None
    stored = results.at(db, site.id, rod.id, time_s)
    return (time_s, stored.result.force_kn) if stored else None
