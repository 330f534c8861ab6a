"""A page for each rod that was measured: its verdict, figures, plots and trend."""

from collections.abc import Iterator
from datetime import tzinfo

from tierod.analysis import Result
from tierod.formats import (
    MISSING,
    duration,
    local_day,
    local_time,
    number,
)
from tierod.limits import sister_note
from tierod_server.reports.contents import Contents, RodContents
from tierod_server.reports.figures import Figures
from tierod_server.reports.pdf import tables, text
from tierod_server.reports.pdf.document import Story, heading
from tierod_server.reports.pdf.tables import Column, numbers
from tierod_server.reports.sections import cells, series
from tierod_server.views.sizes import PERCENT, in_percent


def pages(contents: Contents) -> Story:
    if unmeasured := [rod for rod in contents.rods if not rod.figures.measured]:
        yield from heading("Rods that were not measured")
        columns = [Column("Rod", 1), Column("State", 1), Column("What is known", 6)]
        rows = ([rod.id, text.state(rod.verdict.level), _why_not(rod)] for rod in unmeasured)
        yield tables.table(columns, rows)
    for rod in contents.rods:
        if rod.figures.measured:
            yield from series.page(f"Rod {rod.id}", rod.verdict, _page(contents, rod))


def _why_not(rod: RodContents) -> str:
    cause = "No record was analysed." if rod.sensors else "It has no sensor."
    if gauge := rod.series.by_gauge:
        cause = f"Its gauge, channel {gauge}, gave no reading."
    elif rod.series.gauges and not rod.sensors:
        cause = f"Channel {rod.series.gauges[0].channel} gives only the change of its force."
    if count := rod.figures.results:
        cause = f"Records analysed: {count:,}, and none gave a force."
    return " ".join([*rod.verdict.reasons, cause])


def _page(contents: Contents, rod: RodContents) -> Story:
    zone = contents.zone
    columns = [
        Column("", 5),
        Column("When", 8.6),
        numbers("Force", 3, "kN"),
        numbers("Interval", 4.8, "95%, kN"),
        numbers("Stress", 3.2, "MPa"),
        numbers("Of the limit", 3.6),
        numbers("Frequencies", 8.4, "Hz"),
    ]
    results = {
        "Highest": rod.figures.most,
        "Highest range": rod.most_utilised if rod.most_utilised != rod.figures.most else None,
        "Lowest": rod.figures.least,
        "Last": rod.last,
        "Highest before": rod.before.most,
    }
    rows = [_result(name, each, rod, zone) for name, each in results.items() if each]
    yield tables.table(columns, rows)
    yield from _charts(contents, rod)
    yield text.paragraph("Means and trend", text.SUBHEADING)
    yield tables.facts([*_means(rod), *_happened(rod, zone), *_standing(rod, zone)])


def _charts(contents: Contents, rod: RodContents) -> Story:
    history = rod.series
    charts = history.charts(rod.table.limits)
    heights = (
        (charts.force, 105),
        (charts.compensated, 90),
        (charts.temperature, 45),
        (charts.frequencies, 50),
    )
    notes = [f"The force is that of gauge {history.by_gauge}."] if history.by_gauge else []
    if not all(gauge.is_absolute for gauge in history.gauges):
        notes.append("A gauge that gives only the change is laid on the force where both begin.")
    yield from series.plots(contents, history, heights, "force", notes)


def _result(name: str, result: Result, rod: RodContents, zone: tzinfo) -> list[str]:
    return [
        name,
        local_time(result.evidence_time, zone) if result.evidence_time else MISSING,
        cells.force(result.force_kn),
        cells.interval(result.force_low_kn, result.force_high_kn),
        number(rod.stress_mpa(result)),
        cells.share(rod.share(result)),
        cells.listed(result.frequencies_hz[:3], 3),
    ]


def _means(rod: RodContents) -> Iterator[tuple[str, str]]:
    yield "This period", _mean(rod.figures)
    yield "Period before", _mean(rod.before) if rod.before.measured else "Not measured."
    if rod.last and rod.last.is_gathered:
        listened = duration(rod.last.listened_s or 0)
        yield "Heard faintly", f"The last force was gathered over {listened}, and is less sure."
    if rod.last and rod.last.status == "uncalibrated":
        yield "Uncalibrated", "The force is only known to lie in its interval, and is its middle."
    elif (last := rod.last) and (
        note := sister_note(last.donor, last.beta_force_kn, last.kappa_force_kn)
    ):
        yield "The last result", f"{note}."
    elif rod.last and rod.last.kappa_force_kn is not None:
        kappa_kn = cells.force(rod.last.kappa_force_kn)
        yield "By a constant κ", f"The last result is {kappa_kn} kN by the published formula."


def _mean(figures: Figures) -> str:
    compensated_kn = figures.compensated_kn
    return series.mean_words(
        f"{cells.force(figures.mean_kn)} kN",
        None if compensated_kn is None else f"{cells.force(compensated_kn)} kN",
        (figures.mean_c, figures.coldest_c, figures.warmest_c),
    )


def _happened(rod: RodContents, zone: tzinfo) -> Iterator[tuple[str, str]]:
    steps = [
        f"{cells.change(step.size_percent)} ± {number(step.margin_percent)} on "
        f"{local_day(step.began, zone)}"
        for step in rod.changes
    ]
    checks = [
        f"{cells.force(check.result.force_kn)} kN on {local_day(check.time, zone)}"
        + (
            f" ({cells.change(check.difference_percent)} against the monitoring)"
            if check.difference_percent is not None
            else ""
        )
        + (", which disagrees with the monitoring" if check.disagreement else "")
        for check in rod.checks
    ]
    yield from series.newest_listed("Unexplained steps", steps)
    yield from series.newest_listed("Measured by hand", checks)


def _standing(rod: RodContents, zone: tzinfo) -> Iterator[tuple[str, str]]:
    standing, trend = rod.standing, rod.standing.trend
    shown = in_percent(trend) if trend else None
    yield from series.trend_facts(shown, standing.notes, PERCENT, "force", zone)
    if trend is None:
        return
    as_of = f"As of {local_day(trend.at, zone)}"
    # The trend takes in a step some hours late, and a forecast from before it would reassure.
    if (cold := standing.cold) and cold.force_high_kn >= ((rod.last and rod.last.force_kn) or 0):
        words = f"{as_of}, {cells.force(cold.force_kn)} kN at {number(cold.temperature_c, 0)} °C"
        if cold.judged:
            words += f", which is {cells.share(cold.judged)} of the limit"
        if standing.limit_winter:
            words += f". At this drift, it meets its limit in the winter of {standing.limit_winter}"
        yield "In a cold snap", f"{words}."
    if (damage := standing.damage) and damage.index is not None:
        split = " The first mode has newly split in two." if damage.newly_split else ""
        index = f"{number(damage.index, 2)} on {local_day(damage.time, zone)}"
        yield "Damage index", f"{index}. A sound rod stays below 1.{split}"
