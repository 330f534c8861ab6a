"""Tables of all the rods: their forces, the period before, and their coverage."""

from datetime import UTC, datetime

from tierod.formats import MISSING, duration, local_day, number, percent
from tierod_server.reports.contents import ChannelContents, Contents, RodContents, percent_change
from tierod_server.reports.pdf import tables, text
from tierod_server.reports.pdf.charts import coverage_bar, time_scale
from tierod_server.reports.pdf.document import HEIGHT, WIDTH, Story, heading
from tierod_server.reports.pdf.tables import Cell, Column, numbers
from tierod_server.reports.sections import cells
from tierod_server.reports.verdicts import share_down


def forces(contents: Contents) -> Story:
    yield from heading("Forces and stresses")
    if not any(rod.figures.measured for rod in contents.rods):
        yield text.paragraph("No force was measured in this period.")
        return
    columns = [
        Column("Rod", 5),
        Column("State", 5.5),
        numbers("Lowest", 4, "kN"),
        numbers("Mean", 4, "kN"),
        numbers("Highest", 4.3, "kN"),
        numbers("Its interval", 6.5, "95%, kN"),
        numbers("Its stress", 5, "MPa"),
        numbers("Limit", 3.5, "MPa"),
        numbers("Of the limit", 4),
    ]
    yield tables.table(columns, map(_forces, contents.rods))
    for donor, rod_ids in _sisters(contents).items():
        yield text.paragraph(
            f"Sisters of rod {donor}: {', '.join(rod_ids)}. Each one’s share of the limit is for "
            "the higher of its forces by that rod’s ends and by its κ.",
            text.NOTE,
        )
    if any(map(_is_uncalibrated, contents.rods)):
        yield text.paragraph(
            "* Uncalibrated, in all or part of the period. Such a force is the middle of the range "
            "from clamped to pinned ends, and its share of the limit is for the top of that range.",
            text.NOTE,
        )


def _sisters(contents: Contents) -> dict[str, list[str]]:
    by_donor: dict[str, list[str]] = {}
    for rod in contents.rods:
        if rod.most_utilised and rod.most_utilised.donor:
            by_donor.setdefault(rod.most_utilised.donor, []).append(rod.id)
    return by_donor


def _forces(rod: RodContents) -> list[Cell]:
    least, most = rod.figures.least, rod.figures.most
    return [
        rod.id + (" *" if _is_uncalibrated(rod) else ""),
        text.state(rod.verdict.level),
        cells.force(least.force_kn if least else None),
        cells.force(rod.figures.mean_kn),
        cells.force(most.force_kn if most else None),
        cells.interval(most.force_low_kn, most.force_high_kn) if most else MISSING,
        number(rod.stress_mpa(most) if most else None),
        f"{limit:g}" if (limit := rod.table.stress_limit_mpa) else "not set",
        cells.share(rod.share(rod.most_utilised)),
    ]


def _is_uncalibrated(rod: RodContents) -> bool:
    return rod.most_utilised is not None and rod.most_utilised.status == "uncalibrated"


def comparison(contents: Contents) -> Story:
    comparable = any(rod.before.measured for rod in contents.rods)
    yield from heading("Against the period before", room=_room(contents) if comparable else 60)
    before = contents.before.describe(contents.zone)
    if not comparable:
        yield text.paragraph(f"No rod was measured in the period before, {before}.")
        return
    yield text.paragraph(
        f"The period before is {before}. Temperature moves a rod’s force more than anything else "
        "does, so go by the compensated change, from which the weather has been taken out."
    )
    columns = [
        Column("Rod", 4.5),
        numbers("Mean", 4, "before, kN"),
        numbers("Mean", 4, "now, kN"),
        numbers("Change", 3.6, "measured"),
        numbers("Change", 4.7, "compensated"),
        numbers("Highest", 4, "before, kN"),
        numbers("Highest", 4, "now, kN"),
        numbers("Mean", 4, "before, °C"),
        numbers("Mean", 3.4, "now, °C"),
    ]
    least = contents.min_coverage_percent / 100
    patchy = {
        rod.id for rod in contents.rods if min(rod.coverage.share, rod.coverage_before) < least
    }
    yield tables.table(columns, (_compared(rod, rod.id in patchy) for rod in contents.rods))
    if patchy:
        yield text.paragraph(
            f"† Measured for less than {percent(least)} of one of the two periods, so its figures "
            "stand for only a part of it.",
            text.NOTE,
        )


def _compared(rod: RodContents, patchy: bool) -> list[Cell]:
    both = rod.before, rod.figures
    return [
        rod.id + (" †" if patchy else ""),
        *(cells.force(each.mean_kn) for each in both),
        cells.change(percent_change(rod.before.mean_kn, rod.figures.mean_kn)),
        text.bold(cells.change(rod.change_percent)),
        *(cells.force(each.most.force_kn if each.most else None) for each in both),
        *(number(each.mean_c) for each in both),
    ]


def _room(contents: Contents) -> float:
    """A table of the rods that fits on one page is not split."""
    return min(130 + 15 * len(contents.rods), HEIGHT - 1)


def building_modes(contents: Contents) -> Story:
    if not contents.modes:
        return
    yield from heading("The building’s modes")
    yield text.paragraph(
        "Mean frequencies, with the weather taken out. A lasting fall means lost stiffness."
    )
    columns = [
        Column("Mode", 3),
        Column("Sensor", 2),
        numbers("Expected", 2, "Hz"),
        numbers("Before", 1.5, "Hz"),
        numbers("Now", 1.5, "Hz"),
        numbers("Change", 1.5),
    ]
    rows = (
        [
            mode.name,
            mode.sensor,
            "{:g}–{:g}".format(*mode.band_hz) if mode.band_hz else MISSING,
            number(mode.before_hz, 3),
            text.bold("Gone") if mode.missing_since else number(mode.frequency_hz, 3),
            MISSING
            if mode.missing_since
            else cells.change(percent_change(mode.before_hz, mode.frequency_hz), 2),
        ]
        for mode in contents.modes
    )
    yield tables.table(columns, rows)
    for mode in contents.modes:
        if mode.missing_since:
            yield text.paragraph(
                f"Disappeared: {mode.name}, last seen on "
                f"{local_day(mode.missing_since, contents.zone)}. "
                f"Sensor {mode.sensor} went on hearing other modes."
            )


def coverage(contents: Contents) -> Story:
    if not contents.rods and not contents.channels:
        return
    yield from heading("Data coverage", room=_room(contents))
    gaps = []
    if contents.rods:
        shortest_s = min(rod.coverage.shortest_gap_s for rod in contents.rods)
        gaps.append(f"A gap is more than {duration(shortest_s)} without a force, and shows pale.")
    if contents.channels:
        gaps.append("A channel has a gap, which shows pale, while its reading is long overdue.")
    yield text.paragraph(
        f"{' '.join(gaps)} Coverage is the share of the period outside gaps. Nothing is known of "
        f"{'what happened' if contents.channels else 'a rod'} during a gap."
    )
    columns = [
        Column("" if contents.channels else "Rod", 6 if contents.channels else 4),
        Column("When measured", 16),
        numbers("Covered", 3.8, "now"),
        numbers("Covered", 3.8, "before"),
        numbers("Records", 3.8),
        numbers("With a value" if contents.channels else "With a force", 3.4),
        numbers("Longest gap", 5.6),
    ]
    width = WIDTH * columns[1].weight / sum(column.weight for column in columns) - 6
    watched: list[RodContents | ChannelContents] = [*contents.rods, *contents.channels]
    rows = [_covered(contents, each, width) for each in watched]
    scale = time_scale(contents.period.bounds_s, contents.zone, width)
    yield tables.table(columns, [*rows, ["", scale, *[""] * 5]])


def _covered(contents: Contents, each: RodContents | ChannelContents, width: float) -> list[Cell]:
    longest = "none"
    if gap := each.coverage.longest_gap:
        began = local_day(datetime.fromtimestamp(gap[0], UTC), contents.zone)
        longest = text.lines(duration(gap[1] - gap[0]), text.coloured(began, text.SOFT))
    if isinstance(each, RodContents):
        records, measured = each.figures.results, each.figures.measured
    else:
        records = measured = each.series.readings
    return [
        each.id,
        coverage_bar(contents.period.bounds_s, each.coverage.gaps, width),
        share_down(each.coverage.share),
        share_down(each.coverage_before),
        f"{records:,}",
        share_down(measured / records) if records else MISSING,
        longest if measured else "all of it",
    ]
