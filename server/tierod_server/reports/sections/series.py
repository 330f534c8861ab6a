"""What the page of a rod and that of a channel share: its frame, its plots and its trend."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import tzinfo

from reportlab.platypus import KeepInFrame, PageBreak

from tierod.formats import duration, local_day, number, sentence
from tierod.reasons import say
from tierod.trend import UnitTrend
from tierod_server.reports.contents import Contents, Verdict
from tierod_server.reports.pdf import tables, text
from tierod_server.reports.pdf.charts import stacked
from tierod_server.reports.pdf.document import HEIGHT, WIDTH, Bookmark, Story
from tierod_server.views.channels import ChannelHistory
from tierod_server.views.charts import Chart
from tierod_server.views.rods import RodHistory
from tierod_server.views.sizes import Scale

_MOST_LISTED = 4
_TRUST = {
    "good": "covers all seasons",
    "provisional": "is provisional",
    "no_temperature": "has no temperature",
}


def page(title: str, verdict: Verdict, parts: Story) -> Story:
    """Always one page, which begins with the verdict."""
    level = verdict.level
    said = text.marked(text.state(level), "\N{NO-BREAK SPACE} ", " ".join(verdict.reasons))
    head = [
        text.paragraph(title, text.HEADING),
        tables.panel([text.paragraph(said, text.BODY)], text.LEVEL_COLOURS[level], 5),
    ]
    yield PageBreak()
    yield Bookmark(title)
    yield KeepInFrame(WIDTH, HEIGHT - 1, [*head, *parts], mode="shrink")


def plots(
    contents: Contents,
    history: RodHistory | ChannelHistory,
    heights: Sequence[tuple[Chart, float]],
    value: str,
    own_notes: Iterable[str] = (),
) -> Story:
    """`value` is what one point is called."""
    yield stacked(heights, contents.zone)
    notes = {
        f"Each point is the mean of {duration(history.every_s)}.": history.every_s,
        f"Shading marks gaps without a {value}.": history.gaps,
        f"{history.imported:,} of the values came from imported history.": history.imported,
        **dict.fromkeys(own_notes, True),
        "Only the newest alerts and events are marked.": not history.happenings.is_whole,
        f"Times are those of {contents.timezone}.": True,
    }
    yield text.paragraph(" ".join(note for note, holds in notes.items() if holds), text.NOTE)


def newest_listed(label: str, items: Sequence[str]) -> Iterator[tuple[str, str]]:
    if items:
        earlier = len(items) - _MOST_LISTED
        more = f"; and {earlier} earlier." if earlier > 0 else "."
        yield label, "; ".join(items[-_MOST_LISTED:]) + more


def trend_facts(
    trend: UnitTrend | None, notes: Sequence[str], scale: Scale, value: str, zone: tzinfo
) -> Iterator[tuple[str, str]]:
    said = " ".join(sentence(say(note, zone)) for note in notes)
    if trend is None:
        yield "Trend", f"Not known yet. {said}"
        return
    baseline, as_of = trend.baseline, f"As of {local_day(trend.at, zone)}"
    words = f"{as_of}, it rests on {number(baseline.days, 0)} days, and {_TRUST[baseline.trust]}."
    if baseline.slope_per_c is not None:
        words += f" The {value} changes by {scale.change(baseline.slope_per_c, finer=1)} per °C."
    words += f" A step of {scale.size(baseline.detectable)} shows within three days."
    yield "Baseline", f"{words} {said}"
    if drift := trend.drift:
        interval = f"{scale.change(drift.low_per_year)} to {scale.change(drift.high_per_year)}"
        yield (
            "Drift",
            f"{as_of}, {scale.change(drift.per_year)} a year ({interval}) since "
            f"{local_day(drift.since, zone)}, which is "
            f"{'' if drift.significant else 'not '}significant.",
        )


def mean_words(mean: str, compensated: str | None, temperatures_c: Sequence[float | None]) -> str:
    """`temperatures_c` are the period's mean, coldest and warmest."""
    if temperatures_c[0] is not None:
        mean += " at {} °C ({} to {})".format(*map(number, temperatures_c))
    return f"{mean}, or {compensated} compensated." if compensated else f"{mean}."
