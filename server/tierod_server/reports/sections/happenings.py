"""The period's alerts, earthquakes and shocks, and interventions."""

from collections.abc import Iterator
from datetime import tzinfo

from tierod.formats import MISSING, local_day, local_time, number, sentence
from tierod.reasons import say
from tierod_server.events import Event, outcome
from tierod_server.reports.contents import Contents, ListedAlert
from tierod_server.reports.pdf import tables, text
from tierod_server.reports.pdf.document import Story, heading, subheading
from tierod_server.reports.pdf.tables import Column, numbers
from tierod_server.reports.sections import cells

_MOST_EVENTS = 40
_MOST_INTERVENTIONS = 100
_LONGEST_TEXT = 2000


def alerts(contents: Contents) -> Story:
    yield from heading("Alerts")
    counts = contents.alert_counts
    total = sum(each.warning + each.critical for each in counts)
    if not total:
        yield text.paragraph("No alert held in this period.")
    if counts:
        titles = ("Critical", "Warning", "Open at the end", "Period before")
        yield tables.table(
            [Column("Kind", 2.2), *(numbers(title, 1) for title in titles)],
            ([c.kind, *map(str, (c.critical, c.warning, c.open, c.before))] for c in counts),
        )
    if contents.alerts:
        shown = len(contents.alerts)
        yield from subheading(
            "Each alert, the open ones first"
            if shown == total
            else f"The gravest {shown} of {total:,}",
            room=120,
        )
        columns = [
            Column("No.", 0.6),
            Column("At worst", 1.3),
            Column("When", 1.9),
            Column("", 7.4),
        ]
        yield tables.table(columns, (_alert(alert, contents.zone) for alert in contents.alerts))


def _alert(alert: ListedAlert, zone: tzinfo) -> list[str]:
    end = f"to {local_day(alert.ended, zone)}" if alert.ended else text.bold("open at the end")
    seen = "Nobody has acknowledged it." if alert.ended is None else ""
    if alert.acknowledged_at:
        seen = (
            f"Acknowledged by {alert.acknowledged_by} on {local_day(alert.acknowledged_at, zone)}"
        )
        seen += f": “{text.shortened(alert.comment, _LONGEST_TEXT)}”" if alert.comment else "."
    return [
        str(alert.id),
        text.state(alert.level),
        text.lines(local_day(alert.since, zone), end),
        text.lines(
            text.bold(alert.title),
            text.shortened(alert.text, _LONGEST_TEXT),
            text.coloured(seen, text.SOFT) if seen else "",
        ),
    ]


def events(contents: Contents) -> Story:
    yield from heading("Earthquakes and shocks", room=110 if contents.events else 60)
    if not contents.events:
        yield text.paragraph(
            "None was recorded in this period. One that came while the sensors were silent would "
            "not be known."
        )
        return
    by_gravity = sorted(
        contents.events, key=lambda event: (not _changes(event), -(event.pga_ms2 or 0))
    )
    shown = sorted(by_gravity[:_MOST_EVENTS], key=lambda event: event.start)
    columns = [
        Column("When", 4.4),
        numbers("Sensors", 1.9),
        numbers("Ground", 1.9, "m/s²"),
        numbers("Ground", 1.9, "mm/s"),
        Column("Before and after", 8),
    ]
    yield tables.table(columns, (_event(event, contents.zone) for event in shown))
    capped = f"These are the gravest {len(shown)} of {len(by_gravity):,}. "
    yield text.paragraph(
        (capped if len(shown) < len(by_gravity) else "")
        + "The peaks are the ground’s, and are known only where a sensor stands at ground level.",
        text.NOTE,
    )


def _event(event: Event, zone: tzinfo) -> list[str]:
    comparison = event.comparison
    found = _changes(event)
    if not found:
        found = [sentence(say(outcome(event), zone))]
    elif comparison.unknown_rods:
        found.append(f"Rods unknown: {', '.join(comparison.unknown_rods)}.")
    clipped = "Some sensors were clipped, so the true peaks were higher." if event.clipped else ""
    notes = [say(note, zone) for note in comparison.notes]
    return [
        local_time(event.start, zone),
        str(event.sensors_triggered) if event.sensors else MISSING,
        number(event.pga_ms2, 3),
        number(None if event.pgv_m_s is None else 1e3 * event.pgv_m_s),
        text.lines(*found, text.coloured(" ".join([*notes, clipped]), text.SOFT)),
    ]


def _changes(event: Event) -> list[str]:
    def sentences() -> Iterator[str]:
        for rod in event.comparison.rods:
            if rod.changed:
                forces = f"{cells.force(rod.before_kn)} to {cells.force(rod.after_kn)} kN"
                yield f"Rod {rod.rod}: {forces}, {cells.change(rod.size_percent)}."
        for mode in event.comparison.modes:
            if mode.changed:
                frequencies = f"{number(mode.before_hz, 3)} to {number(mode.after_hz, 3)} Hz"
                yield f"{mode.mode}: {frequencies}, {cells.change(mode.size_percent)}."

    return list(sentences())


def interventions(contents: Contents) -> Story:
    if not contents.interventions:
        return
    yield from heading("Interventions", room=110)
    shown = contents.interventions[-_MOST_INTERVENTIONS:]
    columns = [
        Column("When", 1.4),
        Column("On", 1.2),
        Column("What", 1.6),
        Column("Note", 5),
        Column("Logged by", 1.5),
    ]
    rows = (
        [
            " to ".join(local_day(time, contents.zone) for time in (each.time, each.until) if time),
            each.rod or each.channel or ("Whole site" if each.whole_site else "Building"),
            each.kind.capitalize(),
            text.lines(
                each.note,
                "It starts a new baseline." if each.new_baseline else "",
                "The trends leave it out. Limits still apply." if each.until else "",
            ),
            each.logged_by,
        ]
        for each in shown
    )
    yield tables.table(columns, rows)
    if len(shown) < (total := len(contents.interventions)):
        yield text.paragraph(f"These are the last {len(shown)} of {total:,}.", text.NOTE)
