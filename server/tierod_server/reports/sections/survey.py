"""The report of one survey."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, tzinfo

import tierod
from tierod.formats import (
    MISSING,
    local_day,
    local_time,
    number,
    sentence,
)
from tierod.limits import sister_note
from tierod.reasons import Wording, as_reason, say, sentences
from tierod.site import Site
from tierod.site.rod_table import SHORT_FORM_ID
from tierod.states import State, worst
from tierod.survey import RodForce, SurveyResults
from tierod_server.reports import verdicts
from tierod_server.reports.pdf import tables, text
from tierod_server.reports.pdf.document import Margins, Story, build, heading, subheading
from tierod_server.reports.pdf.tables import Cell, Column, Gauge, numbers
from tierod_server.reports.sections import cells, method, signing, summary

_IN_WINTER = Wording(
    "report.in_winter",
    "Winter may bring 1 rod near or past its limit",
    "Winter may bring {count} rods near or past their limits",
)
_NONE_THAT_DAY = Wording("report.none_that_day", "No limit was reached on the day of the survey")


def typeset(results: SurveyResults, site: Site | None, assessment: str, now: datetime) -> bytes:
    simulated = site is not None and site.building.simulated
    margins = Margins(
        title=site.name if site else results.source,
        label="Tie rod survey, a draft until it is signed",
        warnings=("SIMULATED",) if simulated else (),
        foot=results.source,
    )
    return build(margins, lambda: _story(results, site, assessment, now))


def _story(results: SurveyResults, site: Site | None, assessment: str, now: datetime) -> Story:
    zone, rows = site.zone if site else UTC, results.rods
    simulated = site is not None and site.building.simulated
    # With every method side by side, a rod's state goes by the best one.
    with_default = {row.row for row in rows if row.default}
    counted = [row for row in rows if row.default or row.row not in with_default]
    levels = [
        worst(row.state_that_day for row in counted if row.rod == rod)
        for rod in dict.fromkeys(row.rod for row in rows)
    ]
    notes = [f"From the file {results.source}.", summary.SIMULATED if simulated else ""]
    headline = _headline(rows, levels)
    if at_risk := len({row.rod for row in counted if row.winter and row.winter.findings}):
        that_day = _NONE_THAT_DAY() if worst(levels) == "fine" else headline
        headline = sentences([as_reason(that_day), _IN_WINTER(count=at_risk)])
    if left_out := site and len(site.rods_by_id.keys() - {row.rod for row in rows}):
        headline += f" The survey leaves out {left_out} of the site’s rods."
    yield from summary.title(
        site.name if site else "Tie rod survey",
        _when(rows, zone),
        notes,
        worst(row.state for row in counted),
        headline,
    )
    yield from _forces(rows)
    yield from _remarks(rows, results.notes, zone)
    yield from _measurements(rows, zone)
    yield from method.of_survey(dict.fromkeys(row.method for row in rows if row.method))
    yield from method.limits_of_validity(monitoring=False, simulated=simulated)
    record = f"Made on {local_time(now, zone)} by tierod {tierod.__version__}."
    signer = (site.report.engineer, site.report.organisation) if site else (None, None)
    yield from signing.section(assessment, *signer, record)


def _headline(rows: Sequence[RodForce], levels: Sequence[State]) -> str:
    forces = [row.force_kn for row in rows if row.force_kn is not None]
    if not forces:
        return "No row of the survey gives a force."
    if set(levels) == {"unknown"} and not any(row.stress_limit_mpa for row in rows):
        low, high = cells.force(min(forces)), cells.force(max(forces))
        found = f"The force is {low} kN" if low == high else f"The forces are {low} to {high} kN"
        return f"{found}. No stress limit is set, so the rods are not judged."
    return verdicts.headline(levels, surveyed=True)


def _when(rows: Sequence[RodForce], zone: tzinfo) -> str:
    times = sorted(row.time for row in rows if row.time)
    if not times:
        return "Forces from an undated survey"
    days = dict.fromkeys(local_day(each, zone) for each in (times[0], times[-1]))
    return f"Forces from the survey of {' to '.join(days)}"


def _forces(forces: Sequence[RodForce]) -> Story:
    yield from subheading("Forces and stresses")
    columns = [
        Column("Rod", 4.6),
        Column("State", 4.4),
        Column("Method", 5.2),
        numbers("Force", 3, "kN"),
        numbers("Interval", 5, "95%, kN"),
        numbers("Stress", 3.2, "MPa"),
    ]
    rows = [_force(row) for row in forces]
    if any(row.winter for row in forces):
        columns.append(numbers("Winter", 3.4, "≤ MPa"))
        for shown, row in zip(rows, forces, strict=True):
            shown.append(number(row.winter.stress_mpa if row.winter else None, 0))
    if any(row.stress_limit_mpa for row in forces):
        columns += [numbers("Limit", 2.8, "MPa"), Column("Of the limit", 4.9), numbers("", 3.5)]
        rows = [shown + _of_limit(row) for shown, row in zip(rows, forces, strict=True)]
    else:
        columns.append(Column("Stress and its interval", 8.2))
        top_mpa = max((row.stress_high_mpa or 0 for row in forces), default=0)
        rows = [[*shown, _bar(row, top_mpa)] for shown, row in zip(rows, forces, strict=True)]
    yield tables.table(columns, rows)


def _force(row: RodForce) -> list[Cell]:
    return [
        row.rod,
        text.state(row.state),
        f"sister of {row.donor}" if row.donor else row.method or MISSING,
        text.bold(cells.force(row.force_kn)),
        cells.interval(row.force_low_kn, row.force_high_kn),
        number(row.stress_mpa),
    ]


def _of_limit(row: RodForce) -> list[Cell]:
    share, limit = row.judgement.utilisation, row.stress_limit_mpa
    gauge: Cell = ""
    if share is not None and limit:
        gauge = Gauge(share.value, text.LEVEL_COLOURS[row.state], (share.low, share.high))
    return [f"{limit:g}" if limit else "not set", gauge, str(share or MISSING)]


def _bar(row: RodForce, top_mpa: float) -> Cell:
    if row.stress_mpa is None or not top_mpa:
        return ""
    return Gauge(row.stress_mpa / top_mpa, text.FAINT, _interval(row, top_mpa), limited=False)


def _interval(row: RodForce, whole_mpa: float) -> tuple[float, float]:
    return (row.stress_low_mpa or 0) / whole_mpa, (row.stress_high_mpa or 0) / whole_mpa


def _remarks(forces: Sequence[RodForce], notes: Sequence[str], zone: tzinfo) -> Story:
    """Each thing is said once, with the rods that it is true of."""
    subjects: dict[str, dict[str, None]] = {}
    for row in forces:
        concerns = [each.reason for each in row.judgement.findings if each.state != "fine"]
        sister = sister_note(row.donor, row.beta_force_kn, row.kappa_force_kn)
        for remark in (*concerns, *row.warnings, *([sister] if sister else [])):
            subjects.setdefault(sentence(say(remark, zone)), {})[row.rod] = None
    count = len({row.rod for row in forces})
    rows = [
        ("All rods" if len(rods) == count > 1 else text.shortened(", ".join(rods), 600), remark)
        for remark, rods in subjects.items()
    ]
    rows += [("The file", note) for note in notes]
    if rows:
        yield from subheading("Remarks")
        yield tables.table([Column("", 1), Column("", 3)], rows)


def _measurements(rows: Sequence[RodForce], zone: tzinfo) -> Story:
    yield from heading("Measurements and uncertainty")
    columns = [
        Column("Rod", 4.4, "row of the file"),
        numbers("Frequencies", 5.2, "Hz"),
        numbers("By mode", 5, "kN"),
        numbers("Clamped to pinned", 5, "kN"),
        numbers("End bending", 3.8, "MPa"),
        Column("The interval’s largest causes", 12, "95%, kN"),
    ]
    yield tables.table(columns, (_measured(row, zone) for row in rows))
    yield text.paragraph(
        "The modes’ disagreement says more about accuracy than the frequencies’ errors do. End "
        "bending is from the rod’s own weight, and is not added to the stress.",
        text.NOTE,
    )


def _measured(row: RodForce, zone: tzinfo) -> list[str]:
    def circumstances() -> Iterator[str]:
        if row.time:
            yield local_day(row.time, zone)
        if row.temperature_c is not None:
            yield f"{number(row.temperature_c)} °C"
        if row.calibration not in (None, SHORT_FORM_ID):
            yield f"calibration {row.calibration}"

    return [
        text.marked(row.rod, text.coloured(f" ({row.row})", text.SOFT)),
        cells.listed(row.frequencies_hz, 2),
        cells.listed(row.mode_forces_kn, 1),
        cells.interval(row.clamped_kn, row.pinned_kn),
        number(row.end_bending_stress_mpa),
        text.lines(
            cells.budget(row.budget_kn), text.coloured(", ".join(circumstances()), text.SOFT)
        ),
    ]
