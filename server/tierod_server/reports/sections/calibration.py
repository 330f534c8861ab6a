"""What each rod's force rests on: its size and material, its sensors, and its calibrations."""

from collections.abc import Iterator
from contextlib import suppress

from tierod.calibration import Calibration
from tierod.errors import InputError
from tierod.formats import MISSING, local_day, number, sentence
from tierod.reasons import say
from tierod.site.rod_table import SHORT_FORM_ID
from tierod_server.reports.contents import Contents, RodContents
from tierod_server.reports.pdf import tables, text
from tierod_server.reports.pdf.document import Story, heading, subheading
from tierod_server.reports.pdf.tables import Column, numbers
from tierod_server.reports.sections import cells

_METHODS = {
    "mode-shapes": "Mode shapes",
    "known-force": "Known force",
    "kappa": "Given κ",
    "sister": "Sister rod",
    "frequencies": "Uncalibrated",
    "none": "Uncalibrated",
}


def section(contents: Contents) -> Story:
    if not contents.rods:
        return
    yield from heading("Rods and calibration", room=150)
    columns = [
        Column("Rod", 4),
        numbers("Span", 2.6, "m"),
        numbers("Width × depth", 6.2, "mm"),
        numbers("Net area", 4, "mm²"),
        numbers("Modulus", 4, "GPa"),
        numbers("Density", 3.6, "kg/m³"),
        Column("Sensors", 9, "at the period’s end"),
    ]
    yield tables.table(columns, (_rod(contents, rod) for rod in contents.rods))
    yield from subheading("Calibrations in force", room=90)
    columns = [
        Column("Rod", 3.6),
        Column("Method", 5.4),
        numbers("Force", 2.7, "kN"),
        numbers("Frequencies", 5.2, "Hz"),
        numbers("κ", 5.2),
        Column("The interval’s largest causes", 13.5, "kN, at the calibrated force"),
    ]
    used = [(rod, each) for rod in contents.rods for each in _in_force(contents, rod)]
    yield tables.table(columns, (_calibration(contents, rod, each) for rod, each in used))
    for rod, each in used:
        for warning in each.warnings:
            said = sentence(say(warning, contents.zone))
            yield text.paragraph(f"Rod {rod.id}, {each.id}: {said}", text.NOTE)
    for rod in contents.rods:
        if outdated := _outdated(rod):
            yield text.paragraph(
                f"Rod {rod.id} has results from the calibration “{outdated}”, which the site file "
                "no longer gives for their time. They have not been recomputed.",
                text.NOTE,
            )


def _rod(contents: Contents, contents_of_rod: RodContents) -> list[str]:
    rod = contents_of_rod.table.rod
    width, depth = (f"{round(1e3 * side, 1):g}" for side in (rod.width_m, rod.depth_m))
    sensors = []
    for sensor in contents_of_rod.sensors:
        mounting = sensor.mounting_at(contents.period.end)
        serial = f" ({text.shortened(mounting.serial, 64)})" if mounting.serial else ""
        place = f" at {mounting.position_m:g} m" if mounting.position_m else ""
        sensors.append(f"{sensor.id}{serial}{place}")
    return [
        contents_of_rod.id,
        number(rod.length_m, 2),
        f"⌀ {depth}" if rod.section == "round" else f"{width} × {depth}",
        number(1e6 * rod.net_area_m2, 0),
        f"{rod.youngs_modulus_pa / 1e9:g}",
        f"{rod.density_kg_m3:g}",
        ", ".join(sensors) or "None",
    ]


def _in_force(contents: Contents, rod: RodContents) -> Iterator[Calibration]:
    period = contents.period
    yield rod.table.calibration_at(period.start)
    for each in rod.table.calibrations:
        if each.valid_from and period.start < each.valid_from < period.end:
            yield each


def _calibration(contents: Contents, rod: RodContents, calibration: Calibration) -> list[str]:
    since = calibration.valid_from
    dated = since is not None and since > contents.period.start
    name = "" if calibration.id in ("none", SHORT_FORM_ID) else calibration.id
    detail = text.lines(name, f"from {local_day(since, contents.zone)}" if since and dated else "")
    force_n = calibration.reference_force_n if calibration.calibrated else None
    kappas = {fit.mode: fit.kappa for fit in calibration.fits} if calibration.calibrated else {}
    return [
        rod.id,
        text.lines(
            f"Sister of {calibration.donor}"
            if calibration.donor
            else _METHODS.get(calibration.method, calibration.method),
            text.coloured(detail, text.SOFT) if detail else "",
        ),
        cells.force(None if force_n is None else force_n / 1e3),
        cells.listed(calibration.reference_frequencies_hz, 2),
        cells.listed(tuple(map(kappas.get, range(1, max(kappas, default=0) + 1))), 3),
        _budget(calibration),
    ]


def _budget(calibration: Calibration) -> str:
    if not calibration.calibrated:
        return "The ends may be anything from pinned to clamped."
    with suppress(InputError):
        terms = calibration.estimate(calibration.reference_frequencies_hz).budget
        return cells.budget({term.cause: term.half_width_n / 1e3 for term in terms})
    return MISSING


def _outdated(rod: RodContents) -> str | None:
    by_hand = {check.time for check in rod.checks}
    for result in (rod.figures.most, rod.figures.least, rod.last):
        if result is None or result.time in by_hand:
            continue
        if result.calibration not in (None, rod.table.calibration_at(result.time).id):
            return result.calibration
    return None
