"""The channels: a table of them all, and a page for each that was read."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, tzinfo

from tierod.formats import MISSING, local_day, local_time, number, sentence
from tierod_server.channels.store.rollups import Bucket
from tierod_server.reports.contents import ChannelContents, Contents
from tierod_server.reports.pdf import tables, text
from tierod_server.reports.pdf.document import Story, heading
from tierod_server.reports.pdf.tables import Cell, Column, numbers
from tierod_server.reports.sections import series
from tierod_server.views.channels import quantity_name
from tierod_server.views.sizes import Scale, as_read


def table(channels: Sequence[ChannelContents]) -> Story:
    columns = [
        Column("Channel", 6),
        Column("State", 5.2),
        Column("Measures", 7),
        numbers("Lowest", 4),
        numbers("Highest", 4),
        numbers("Last", 4),
        numbers("Mean change", 6),
    ]
    yield tables.table(columns, map(_row, channels))


def _row(channel: ChannelContents) -> list[Cell]:
    scale = channel.series.scale
    measures = ", ".join(filter(None, (quantity_name(channel.table), scale.unit)))
    dated = channel.least, channel.most, channel.series.last
    return [
        channel.id,
        text.state(channel.verdict.level),
        measures,
        *(number(each[1], scale.digits) if each else MISSING for each in dated),
        number(channel.change, scale.digits, signed=True),
    ]


def section(contents: Contents) -> Story:
    if not contents.channels:
        return
    yield from heading("Channels")
    yield from table(contents.channels)
    for channel in contents.channels:
        if not channel.figures:
            yield text.paragraph(f"{channel.id}: {' '.join(channel.verdict.reasons)}", text.NOTE)


def pages(contents: Contents) -> Story:
    for channel in contents.channels:
        if channel.figures:
            parts = _page(contents, channel)
            yield from series.page(f"Channel {channel.id}", channel.verdict, parts)


def _page(contents: Contents, channel: ChannelContents) -> Story:
    history, zone = channel.series, contents.zone
    scale = history.scale
    columns = [
        Column("", 5),
        Column("When", 20),
        numbers(quantity_name(channel.table), 8, scale.unit),
    ]
    readings = {"Highest": channel.most, "Lowest": channel.least, "Last": history.last}
    rows = [
        [name, local_time(datetime.fromtimestamp(dated[0], UTC), zone), as_read(dated[1])]
        for name, dated in readings.items()
        if dated
    ]
    yield tables.table(columns, rows)
    charts = history.charts(channel.table)
    compensated = [(charts.compensated, 100)] if history.is_compensated else []
    heights = [(charts.judged, 140), *compensated, (charts.temperature, 55)]
    yield from series.plots(contents, history, heights, "reading")
    yield text.paragraph("Means and trend", text.SUBHEADING)
    yield tables.facts(_facts(channel, zone))


def _facts(channel: ChannelContents, zone: tzinfo) -> Iterator[tuple[str, str]]:
    scale, standing, rod = channel.series.scale, channel.standing, channel.table.rod
    if where := ", ".join(filter(None, (channel.table.location, rod and f"on rod {rod}"))):
        yield "Where", sentence(where)
    yield "This period", _mean(channel.figures, channel.compensated, scale)
    yield "Period before", _mean(channel.before, channel.compensated_before, scale)
    steps = [
        f"{scale.change(step.size)} ± {number(step.margin, scale.digits + 1)} on "
        f"{local_day(step.began, zone)}"
        for step in channel.changes
    ]
    yield from series.newest_listed("Unexplained steps", steps)
    yield from series.trend_facts(standing.trend, standing.notes, scale, "reading", zone)


def _mean(whole: Bucket | None, compensated: float | None, scale: Scale) -> str:
    if whole is None:
        return "Not measured."
    return series.mean_words(
        scale.size(whole.value),
        None if compensated is None else scale.size(compensated),
        (whole.temperature_c, whole.coldest_c, whole.warmest_c),
    )
