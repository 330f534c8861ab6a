"""A rod's charts for a period. Long periods are drawn from buckets that keep the extremes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from sqlite3 import Connection
from statistics import median

from tierod.site import Site
from tierod.site.rod_table import RodTable
from tierod_server.store import results, rollups
from tierod_server.store.rollups import Bucket
from tierod_server.trends import Subject, sampled_hours
from tierod_server.trends.manual import manual_checks
from tierod_server.web.pages.addresses import address
from tierod_server.web.pages.charts import TONES, Chart, Rule, Series, Timeline
from tierod_server.web.pages.period import Period

# A week of ten-minute results is still drawn one by one.
_MOST_POINTS = 1100


@dataclass(frozen=True)
class History:
    """`width_s` is the time that one point stands for, and 0 when each is one record."""

    width_s: int
    results: int
    measured: int
    charts: dict[str, Chart]


def history(
    db: Connection, site: Site, rod: RodTable, period: Period, marks: Sequence[Rule]
) -> History:
    start, stop = period.seconds
    width_s = rollups.width_for(db, site.id, rod.id, start, stop, _MOST_POINTS)
    buckets = rollups.buckets(db, site.id, rod.id, start, stop, width_s)
    timeline = Timeline([min(max(each.start + width_s / 2, start), stop) for each in buckets])
    step_s = max(width_s, int((stop - start) / _MOST_POINTS // 3600) * 3600)
    hours = sampled_hours(db, Subject.rod(site.id, rod.id), start, stop, step_s)
    compensated = Timeline([hour[0] for hour in hours]).line(
        "Compensated", (hour[2] for hour in hours), "second"
    )
    force = _force(timeline, buckets, width_s)
    interval = timeline.band(
        "95% interval",
        (each.low_kn for each in buckets),
        (each.high_kn for each in buckets),
        "faint",
    )
    in_limits = [interval, *force, *_single_results(db, site, rod, period)]
    over_time = [
        Chart("force", "Force and limits", "kN", in_limits, levels=list(_limits(rod))),
        Chart("compensated", "Measured and compensated force", "kN", [*force, compensated]),
        Chart("temperature", "Temperature", "°C", _temperature(timeline, buckets, width_s)),
        Chart("frequencies", "Change in frequency", "%", list(_frequencies(timeline, buckets)), 2),
    ]
    charts = [
        replace(
            chart,
            x_range=period.seconds,
            marks=marks if chart.id == "force" else [replace(mark, label="") for mark in marks],
            zoom=address(site, "rods", rod.id),
            pick=None if width_s else address(site, "rods", rod.id, "record"),
        )
        for chart in over_time
    ]
    charts.append(_against_temperature(buckets))
    return History(
        width_s,
        sum(each.results for each in buckets),
        sum(each.measured for each in buckets),
        {chart.id: chart for chart in charts},
    )


def _force(timeline: Timeline, buckets: Sequence[Bucket], width_s: int) -> list[Series]:
    line = timeline.line("Force", (each.force_kn for each in buckets))
    if not width_s:
        return [line]
    least, most = (each.least_kn for each in buckets), (each.most_kn for each in buckets)
    return [timeline.band("Least to greatest", least, most), line]


def _single_results(db: Connection, site: Site, rod: RodTable, period: Period) -> Iterator[Series]:
    """What a mean would hide: the period's last force, and the checks made by hand."""
    start, stop = period.seconds
    last_s = rollups.last_measured(db, site.id, rod.id, stop)
    if last_s is not None and last_s >= start and (last := results.at(db, site.id, rod.id, last_s)):
        yield Series("Last", [last_s], [last.result.force_kn], "points", "ink")
    checks = manual_checks(db, site.id, rod.id, period.start, period.end)
    times_s = [check.time.timestamp() for check in checks]
    yield Series("By hand", times_s, [each.result.force_kn for each in checks], "points", "second")


def _temperature(timeline: Timeline, buckets: Sequence[Bucket], width_s: int) -> list[Series]:
    line = timeline.line("Temperature", (each.temperature_c for each in buckets), "third")
    if not width_s:
        return [line]
    least, most = (each.coldest_c for each in buckets), (each.warmest_c for each in buckets)
    return [timeline.band("Least to greatest", least, most, "third"), line]


def _frequencies(timeline: Timeline, buckets: Sequence[Bucket]) -> Iterator[Series]:
    """Each against its median, since on one scale in hertz all would look level."""
    columns = zip(*((each.f1_hz, each.f2_hz, each.f3_hz) for each in buckets), strict=True)
    for number, (column, tone) in enumerate(zip(columns, TONES, strict=False), start=1):
        if found := [hz for hz in column if hz]:
            usual_hz = median(found)
            changes = (hz and 100 * (hz / usual_hz - 1) for hz in column)
            yield timeline.line(f"Mode {number}, from {usual_hz:.3f} Hz", changes, tone)


def _against_temperature(buckets: Sequence[Bucket]) -> Chart:
    both = [each for each in buckets if None not in (each.force_kn, each.temperature_c)]
    cut = len(both) - len(both) // 10
    parts = (("Earlier", both[:cut]), ("Newest tenth", both[cut:]))
    series = [
        Series(
            label,
            [each.temperature_c for each in part],
            [each.force_kn for each in part],
            "dots",
            tone,
        )
        for (label, part), tone in zip(parts, TONES, strict=False)
    ]
    return Chart("response", "Force against temperature", "kN", series, x_label="°C")


def _limits(rod: RodTable) -> Iterator[Rule]:
    if stress := rod.limits.named("stress"):
        for severity, mpa in reversed(stress.thresholds.items()):
            yield Rule(mpa / stress.scale, severity.capitalize(), severity)
    if rod.anchor_limit_kn:
        yield Rule(rod.anchor_limit_kn, "Anchor's limit", "critical")
    if rod.min_force_kn:
        yield Rule(rod.min_force_kn, "Least force", "warning")
