"""The first page, for the conservator: is the building all right, and if not, what is wrong?"""

from collections.abc import Iterator, Sequence

from reportlab.platypus import KeepInFrame, Spacer

from tierod.formats import counted, local_day
from tierod.states import WORST_FIRST, State
from tierod_server.reports.contents import ChannelContents, Contents, RodContents
from tierod_server.reports.pdf import tables, text
from tierod_server.reports.pdf.document import HEIGHT, WIDTH, Bookmark, Story
from tierod_server.reports.pdf.tables import Cell, Column, Gauge, numbers
from tierod_server.reports.sections import cells, channel, years
from tierod_server.reports.verdicts import share_down

SIMULATED = "This site is simulated. These figures say nothing about any real building."

_MOST_RODS = 36
_MOST_CHANNELS = 8
_MOST_CONCERNS = 5
_IN_ONE_COLUMN = 12
_GUTTER = 16


def page(contents: Contents) -> Story:
    """Always one page: its lists are capped, and long names shrink it."""
    yield Bookmark("Summary")
    yield KeepInFrame(WIDTH, HEIGHT - 1, list(_parts(contents)), mode="shrink")


def title(name: str, subtitle: str, notes: Sequence[str], level: State, headline: str) -> Story:
    yield text.paragraph(text.shortened(name, 120), text.TITLE)
    yield text.paragraph(text.coloured(subtitle, text.SOFT), text.LEAD)
    yield text.paragraph(" ".join(notes), text.NOTE)
    yield Spacer(0, 6)
    verdict = text.paragraph(text.lines(text.state(level), headline), text.LEAD)
    yield tables.panel([verdict], text.LEVEL_COLOURS[level])


def _parts(contents: Contents) -> Story:
    issue, zone = contents.issue, contents.zone
    notes = [
        f"Report {issue.number}, issued on {local_day(contents.made_at, zone)}. "
        "The engineer’s assessment and signature are at the end."
        if issue
        else "This is a draft. No engineer has issued or signed it."
    ]
    if contents.simulated:
        notes.append(SIMULATED)
    watched = "Tie rods"
    if contents.channels:
        watched = "Tie rods and instruments" if contents.rods else "Instruments"
    subtitle = f"{watched}, {contents.period.describe(zone)}"
    yield from title(contents.name, subtitle, notes, contents.level, contents.headline)
    rods = sorted(
        contents.rods,
        key=lambda rod: (WORST_FIRST.index(rod.verdict.level), -(rod.utilisation or 0)),
    )
    yield from _concerns(contents, rods)
    yield from years.since_last_year(contents)
    if rods:
        yield from _rods(rods)
    if contents.channels:
        yield from _channels(contents.channels)
    yield text.paragraph("The period in brief", text.SUBHEADING)
    yield tables.facts(_in_brief(contents))


def _concerns(contents: Contents, rods: Sequence[RodContents]) -> Story:
    """Rods and channels with the same trouble share a line."""
    subjects: dict[tuple[State, str], list[str]] = {}
    if contents.building.level != "fine":
        subjects[contents.building.level, " ".join(contents.building.reasons[:2])] = ["Building"]
    judged: list[RodContents | ChannelContents] = [
        *rods,
        *(each for each in contents.channels if each.counts_for_site),
    ]
    for each in judged:
        if each.verdict.level != "fine":
            key = each.verdict.level, " ".join(each.verdict.reasons[:2])
            subjects.setdefault(key, []).append(each.id)
    if not subjects:
        return
    ordered = sorted(subjects, key=lambda key: WORST_FIRST.index(key[0]))
    yield text.paragraph("What needs attention", text.SUBHEADING)
    yield tables.table(
        [Column("", 1), Column("", 1.3), Column("", 6.2)],
        [
            (text.state(level), text.bold(cells.names(subjects[level, reason])), reason)
            for level, reason in ordered[:_MOST_CONCERNS]
        ],
    )
    if more := [name for key in ordered[_MOST_CONCERNS:] for name in subjects[key]]:
        yield text.paragraph(f"Also {cells.names(more)}: see their own pages.", text.NOTE)
    if advice := next(filter(None, (alert.instruction for alert in contents.alerts)), None):
        yield Spacer(0, 5)
        advised = text.marked(text.bold("What to do. "), text.shortened(advice, 400))
        yield text.paragraph(advised, text.CELL)


def _rods(rods: Sequence[RodContents]) -> Story:
    yield text.paragraph("The rods, worst first", text.SUBHEADING)
    rows = [_row(rod) for rod in rods[:_MOST_RODS]]
    wide = len(rows) <= _IN_ONE_COLUMN
    columns = [
        Column("Rod", 4),
        Column("State", 5.2),
        Column("Highest stress", 18 if wide else 6.6),
        numbers("", 3.6),
        numbers("Mean change", 8) if wide else numbers("Change", 4),
    ]
    if wide:
        yield tables.table(columns, rows)
    else:
        half = (len(rows) + 1) // 2
        left, right = (tables.table(columns, part) for part in (rows[:half], rows[half:]))
        yield tables.side_by_side(left, right, _GUTTER)
    more = len(rods) - len(rows)
    yield text.paragraph(
        (f"The next page also has the other {counted(more, 'rod')}. " if more else "")
        + "The bar is the period’s highest stress, as a share of the limit that the tick marks."
        + (" ≤ marks the top of an uncalibrated range." if any(map(_is_uncalibrated, rods)) else "")
        + " The change is in the mean force against the period before, with the weather taken "
        "out. A dash means not known.",
        text.NOTE,
    )


def _channels(channels: Sequence[ChannelContents]) -> Story:
    ordered = sorted(
        channels, key=lambda each: (not each.counts_for_site, WORST_FIRST.index(each.verdict.level))
    )
    yield text.paragraph("The channels, worst first", text.SUBHEADING)
    yield from channel.table(ordered[:_MOST_CHANNELS])
    notes = ["The change is in the mean against the period before, with the weather taken out."]
    if (more := len(ordered) - _MOST_CHANNELS) > 0:
        notes.insert(0, f"A later table also has the other {counted(more, 'channel')}.")
    if unjudged := [each.id for each in ordered if not each.counts_for_site]:
        notes.append(f"Only recorded, since no limit is set: {cells.names(unjudged)}.")
    yield text.paragraph(" ".join(notes), text.NOTE)


def _row(rod: RodContents) -> list[Cell]:
    level, share, change = rod.verdict.level, rod.utilisation, rod.change_percent
    lacking = text.coloured(
        "no stress limit" if rod.figures.measured else "not measured", text.SOFT
    )
    return [
        rod.id,
        text.state(level),
        lacking if share is None else Gauge(share, text.LEVEL_COLOURS[level]),
        cells.share(rod.share(rod.most_utilised)),
        cells.change(change),
    ]


def _is_uncalibrated(rod: RodContents) -> bool:
    share = rod.share(rod.most_utilised)
    return share is not None and share.at_most


def _in_brief(contents: Contents) -> Iterator[tuple[str, str]]:
    counts, rods = contents.alert_counts, contents.rods
    critical = sum(each.critical for each in counts)
    total = critical + sum(each.warning for each in counts)
    these = "None."
    if total:
        still_open = sum(each.open for each in counts)
        these = (
            f"{total:,} in all, {critical or 'none'} critical, {still_open or 'none'} left open."
        )
    before = sum(each.before for each in counts)
    yield "Alerts", f"{these} The period before had {before or 'none'}."

    changed = [rod for event in contents.events for rod in event.comparison.changed_rods]
    shocks = f"{len(contents.events) or 'None'} recorded."
    yield (
        "Earthquakes, shocks",
        f"{shocks} Rods changed: {cells.names(changed)}." if changed else shocks,
    )
    yield "Interventions", f"{len(contents.interventions) or 'None'} logged."
    if unexplained := " ".join(_unexplained(contents)):
        yield "Beyond the weather", unexplained
    if rods:
        share = sum(rod.coverage.share for rod in rods) / len(rods)
        least = min(rods, key=lambda rod: rod.coverage.share)
        coverage = f"The rods were measured for {share_down(share)} of the period"
        if share_down(least.coverage.share) != share_down(share):
            coverage += f" on average, and rod {least.id} for {share_down(least.coverage.share)}"
        yield "Coverage", f"{coverage}."
    compared = _against_before(rods) if contents.is_of_rods else ""
    yield "Period before", f"{contents.before.describe(contents.zone)}. {compared}"


def _unexplained(contents: Contents) -> Iterator[str]:
    stepped = [
        f"{rod.id} ({cells.change(max((step.size_percent for step in rod.changes), key=abs))})"
        for rod in contents.rods
        if rod.changes
    ]
    if stepped:
        yield f"A step in the force: {cells.names(stepped)}."
    stepped = [
        f"{each.id} ({each.series.scale.change(max((s.size for s in each.changes), key=abs))})"
        for each in contents.channels
        if each.changes
    ]
    if stepped:
        yield f"A step in a channel: {cells.names(stepped)}."
    drifting = [
        f"{rod.id} ({cells.change(trend.drift.percent_per_year)} a year)"
        for rod in contents.rods
        if (trend := rod.standing.trend) and trend.drift and trend.drift.significant
        if contents.period.start <= trend.at <= contents.period.end
    ]
    drifting += [
        f"{each.id} ({each.series.scale.change(own.drift.per_year)} a year)"
        for each in contents.channels
        if (own := each.standing.trend) and own.drift and own.drift.significant
        if contents.period.start <= own.at <= contents.period.end
    ]
    if drifting:
        yield f"A significant drift: {cells.names(drifting)}."


def _against_before(rods: Sequence[RodContents]) -> str:
    changes = {rod.id: change for rod in rods if (change := rod.change_percent) is not None}
    if changes:
        most = max(changes, key=lambda rod_id: abs(changes[rod_id]))
        size = cells.change(changes[most])
        return f"With the weather taken out, the mean force of rod {most} changed most: {size}."
    if any(rod.before.measured and rod.figures.measured for rod in rods):
        return "The weather cannot be taken out of both periods, so no change is given."
    return "No rod was measured in both periods, so there is nothing to compare."
