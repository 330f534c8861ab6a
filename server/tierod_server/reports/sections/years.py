"""The building over the years: in a few lines on the first page, and in full in a later section."""

from collections.abc import Iterator, Sequence

from tierod.formats import MISSING, counted, local_day, number, percent, sentence
from tierod.trend.words import share_in_words
from tierod_server.reports.contents import Contents, GroupYear, SeriesYear, percent_change
from tierod_server.reports.pdf import tables, text
from tierod_server.reports.pdf.document import Story, heading, subheading
from tierod_server.reports.pdf.tables import Column, numbers
from tierod_server.reports.sections import cells

_TITLE = "Over the years"
_MOST_GROUPS = 3
_MOST_TOGETHER = 2
_MOST_SHARES = 4
# A channel that explains less of a series is left to the later table.
_LEAST_SHARE_TOLD = 0.05


def since_last_year(contents: Contents) -> Story:
    """For the first page, so every list is capped."""
    years = contents.years
    if not years.series:
        return
    compared = [each for each in years.series if each.year]
    rows = [("Changed", _changed(compared) if compared else _cannot_tell(years.series))]
    if gone := [
        f"mode {each.name}, last seen on {local_day(each.missing_since, contents.zone)}"
        for each in years.series
        if each.missing_since
    ]:
        rows.append(("Disappeared", text.bold(sentence(cells.names(gone)))))
    if compared:
        changed = {each.name for each in compared if each.kind == "rod" and each.has_changed}
        groups = sorted(years.groups, key=lambda group: changed.isdisjoint(group.rods))
        rows += [(f"Group {each.id}", _group(each, changed)) for each in groups[:_MOST_GROUPS]]
        if others := [each.id for each in groups[_MOST_GROUPS:]]:
            rows.append(("Other groups", f"{cells.names(others)}: see “{_TITLE}”."))
    if (together := " ".join(_together(contents))) or (len(compared) > 1):
        rows.append(("Moved together", together or "No steps coincided."))
    if compared:
        rows.append(("This rests on", " ".join(_basis(years.series))))
    yield text.paragraph("Since last year", text.SUBHEADING)
    yield tables.facts(rows)


def section(contents: Contents) -> Story:
    known = [each for each in contents.years.series if each.days]
    if not known:
        return
    yield from heading(_TITLE)
    yield text.paragraph(
        "The change is that of the newest season, or of the days since a step in it, against the "
        "same days a year before, with the temperature’s effect taken out. It is bold where it is "
        "clear. The shares are of the variance of up to three years of daily means."
    )
    columns = [
        Column("Series", 4),
        numbers("Change", 2.6),
        numbers("Margin", 2.4, "95%"),
        numbers("Like days", 1.4),
        Column("What moves it", 10),
        numbers("Days", 1.5),
    ]
    yield tables.table(columns, map(_row, known))
    noted: dict[str, list[str]] = {}
    for each in known:
        for note in each.notes:
            noted.setdefault(note, []).append(each.name)
    for words, names in noted.items():
        of = "" if len(names) == len(known) else f" ({cells.names(names)})"
        yield text.paragraph(f"{words}{of}", text.NOTE)
    for group in contents.years.groups:
        if not group.lacking:
            yield from _group_table(group)


def _cannot_tell(series: Sequence[SeriesYear]) -> str:
    most = max(each.days for each in series)
    had = f" The longest series has {counted(most, 'day')}." if most else ""
    return f"It cannot be told yet: that takes readings of the same season in two years.{had}"


def _change(series: SeriesYear) -> str:
    if (year := series.year) is None:
        return "Gone" if series.missing_since else MISSING
    if series.scale:
        return series.scale.change(year.change)
    return cells.change(percent_change(year.before, year.before + year.change))


def _size(series: SeriesYear, size: float) -> str:
    if series.scale:
        return series.scale.size(size)
    return percent(size / series.year.before, 1) if series.year else MISSING


def _changed(compared: Sequence[SeriesYear]) -> str:
    """Each kind is capped by itself, so that many rods cannot crowd out a mode."""

    def clarity(series: SeriesYear) -> float:
        assert series.year is not None
        return abs(series.year.change) / (series.resolution if series.scale else series.year.before)

    said = []
    for kind in ("rod", "mode", "channel"):
        changed = [each for each in compared if each.kind == kind and each.has_changed]
        changed.sort(key=clarity, reverse=True)
        if listed := [f"{each.name} {_change(each)}" for each in changed]:
            label = kind.capitalize() + ("s" if len(listed) > 1 else "")
            said.append(text.marked(text.bold(f"{label} {cells.names(listed)}."), " "))
    if same := [each for each in compared if not each.has_changed]:
        said.append(text.marked(f"No clear change in {_counts(same)}."))
    hidden = [each.resolution / each.year.before for each in same if each.year and not each.scale]
    if hidden:
        said.append(text.marked(f" One of up to {percent(max(hidden), 1)} could go unseen."))
    return text.marked(*said)


def _counts(series: Sequence[SeriesYear]) -> str:
    kinds = [each.kind for each in series]
    *first, last = (counted(kinds.count(kind), kind) for kind in dict.fromkeys(kinds))
    return f"{', '.join(first)} and {last}" if first else last


def _group(group: GroupYear, changed: set[str]) -> str:
    if group.lacking:
        return f"No sum, since {cells.names(group.lacking)} cannot be compared yet."
    before_kn, now_kn = sum(group.before_kn), sum(group.now_kn)
    is_same = abs(now_kn - before_kn) <= group.resolution_kn
    change = "no clear change" if is_same else cells.change(percent_change(before_kn, now_kn))
    members = zip(group.rods, _shares(group.before_kn), _shares(group.now_kn), strict=True)
    shares = [
        f"{rod} {percent(then, 1)} to {percent(now, 1)}"
        for rod, then, now in sorted(members, key=lambda each: -abs(each[2] - each[1]))
    ]
    forces = zip(group.rods, group.before_kn, group.now_kn, strict=True)
    rises = {now > then for rod, then, now in forces if rod in changed}
    return (
        f"Sum {cells.force(before_kn)} to {cells.force(now_kn)} kN, {change}. "
        + ("Load has moved between its rods. " if len(rises) > 1 else "")
        + (f"Shares: {cells.names(shares, _MOST_SHARES)}." if rises else "Its shares held.")
    )


def _shares(forces_kn: Sequence[float]) -> list[float]:
    return [each / (sum(forces_kn) or 1) for each in forces_kn]


def _together(contents: Contents) -> Iterator[str]:
    causes = sorted(contents.years.together, key=lambda each: (len(each.names), each.began))
    for cause in reversed(causes[-_MOST_TOGETHER:]):
        yield f"Steps on {local_day(cause.began, contents.zone)}: {cells.names(cause.names)}."
    if (more := len(causes) - _MOST_TOGETHER) > 0:
        yield f"Steps coincided on {counted(more, 'more day')}."
    followers: dict[str, list[str]] = {}
    for each in contents.years.series:
        for part in each.parts:
            # Two channels that move together each explain the other.
            is_told = each.kind == "channel" and part.channel in followers.get(each.name, ())
            if part.channel and part.share >= _LEAST_SHARE_TOLD and not is_told:
                followers.setdefault(part.channel, []).append(each.name)
    for channel, names in followers.items():
        yield f"With channel {channel}, apart from the temperature: {cells.names(names)}."


def _basis(series: Sequence[SeriesYear]) -> Iterator[str]:
    days = sorted(each.year.days for each in series if each.year)
    count = counted(days[-1], "day")
    count = count if days[0] == days[-1] else f"{days[0]} to {count}"
    yield f"The newest {count} of each series against the same days a year before,"
    yield "with the temperature’s effect taken out."
    if bare := [each.name for each in series if each.year and not each.year.is_compensated]:
        yield f"With no temperature, it is left in: {cells.names(bare)}."
    if lacking := [each.name for each in series if not (each.year or each.missing_since)]:
        yield f"Too little data to tell yet: {cells.names(lacking)}."


def _row(series: SeriesYear) -> list[str]:
    year = series.year
    return [
        f"{series.kind.capitalize()} {series.name}",
        text.bold(_change(series)) if series.has_changed else _change(series),
        f"±{_size(series, year.margin)}" if year else MISSING,
        number(year.days if year else None, 0),
        ", ".join(f"{part.label} {share_in_words(part.share)}" for part in series.parts) or MISSING,
        f"{series.days:,}",
    ]


def _group_table(group: GroupYear) -> Story:
    yield from subheading(f"Group {group.id}")
    columns = [
        Column("Rod", 3),
        numbers("Last year", 2, "kN, at mean weather"),
        numbers("Now", 2, "kN, at mean weather"),
        numbers("Share last year", 2),
        numbers("Share now", 2),
    ]
    both = group.before_kn, group.now_kn
    forces = ([cells.force(kn) for kn in (*each, sum(each))] for each in both)
    shares = ([*(percent(share, 1) for share in _shares(each)), ""] for each in both)
    rows = zip([*group.rods, text.bold("Sum")], *forces, *shares, strict=True)
    yield tables.table(columns, rows)
