"""A page for each rod that was measured: its verdict, figures, plots and trend."""

from collections.abc import Iterator
from datetime import tzinfo

from reportlab.platypus import KeepInFrame, PageBreak

from tierod.analysis import Result
from tierod.formats import (
    MISSING,
    duration,
    local_day,
    local_time,
    number,
    sentence,
)
from tierod.limits import sister_note
from tierod.reasons import say
from tierod_server.reports.contents import Contents, RodContents
from tierod_server.reports.figures import Figures
from tierod_server.reports.pdf import tables, text
from tierod_server.reports.pdf.charts import stacked
from tierod_server.reports.pdf.document import HEIGHT, WIDTH, Bookmark, Story, heading
from tierod_server.reports.pdf.tables import Column, numbers
from tierod_server.reports.sections import cells

_MOST_LISTED = 4
_TRUST = {
    "good": "covers all seasons",
    "provisional": "is provisional",
    "no_temperature": "has no temperature",
}


def pages(contents: Contents) -> Story:
    if unmeasured := [rod for rod in contents.rods if not rod.figures.measured]:
        yield from heading("Rods that were not measured")
        columns = [Column("Rod", 1), Column("State", 1), Column("What is known", 6)]
        rows = ([rod.id, text.state(rod.verdict.level), _why_not(rod)] for rod in unmeasured)
        yield tables.table(columns, rows)
    measured = [rod for rod in contents.rods if rod.figures.measured]
    for rod in measured:
        yield PageBreak()
        yield Bookmark(f"Rod {rod.id}")
        yield KeepInFrame(WIDTH, HEIGHT - 1, list(_page(contents, rod)), mode="shrink")
    if measured:
        yield PageBreak()


def _why_not(rod: RodContents) -> str:
    cause = "No record was analysed." if rod.sensors else "It has no sensor."
    if count := rod.figures.results:
        cause = f"Records analysed: {count:,}, and none gave a force."
    return " ".join([*rod.verdict.reasons, cause])


def _page(contents: Contents, rod: RodContents) -> Story:
    level, zone = rod.verdict.level, contents.zone
    yield text.paragraph(f"Rod {rod.id}", text.HEADING)
    verdict = text.marked(text.state(level), "\N{NO-BREAK SPACE} ", " ".join(rod.verdict.reasons))
    yield tables.panel([text.paragraph(verdict, text.BODY)], text.LEVEL_COLOURS[level], 5)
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
    yield stacked(heights, contents.zone)
    notes = {
        f"Each point is the mean of {duration(history.every_s)}.": history.every_s,
        "Shading marks gaps without a force.": history.gaps,
        "Only the newest alerts and events are marked.": not history.happenings.is_whole,
        f"Times are those of {contents.timezone}.": True,
    }
    yield text.paragraph(" ".join(note for note, holds in notes.items() if holds), text.NOTE)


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
    words = f"{cells.force(figures.mean_kn)} kN"
    if figures.mean_c is not None:
        extremes = f"{number(figures.coldest_c)} to {number(figures.warmest_c)}"
        words += f" at {number(figures.mean_c)} °C ({extremes})"
    if figures.compensated_kn is not None:
        words += f", or {cells.force(figures.compensated_kn)} kN compensated"
    return f"{words}."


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
    for label, items in (("Unexplained steps", steps), ("Measured by hand", checks)):
        if items:
            earlier = len(items) - _MOST_LISTED
            more = f"; and {earlier} earlier." if earlier > 0 else "."
            yield label, "; ".join(items[-_MOST_LISTED:]) + more


def _standing(rod: RodContents, zone: tzinfo) -> Iterator[tuple[str, str]]:
    standing, trend = rod.standing, rod.standing.trend
    notes = " ".join(sentence(say(note, zone)) for note in standing.notes)
    if trend is None:
        yield "Trend", f"Not known yet. {notes}"
        return
    baseline, as_of = trend.baseline, f"As of {local_day(trend.at, zone)}"
    words = f"{as_of}, it rests on {baseline.days:.0f} days, and {_TRUST[baseline.trust]}."
    if baseline.slope_percent_per_c is not None:
        words += f" The force changes by {cells.change(baseline.slope_percent_per_c, 2)} per °C."
    words += f" A step of {number(baseline.detectable_percent)}% shows within three days."
    yield "Baseline", f"{words} {notes}"
    if drift := trend.drift:
        low, high = drift.low_percent_per_year, drift.high_percent_per_year
        yield (
            "Drift",
            f"{as_of}, {cells.change(drift.percent_per_year)} a year ({cells.change(low)} to "
            f"{cells.change(high)}) since {local_day(drift.since, zone)}, which is "
            f"{'' if drift.significant else 'not '}significant.",
        )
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
