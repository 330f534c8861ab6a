"""The report of a period, from its parts."""

from reportlab.platypus import PageBreak

from tierod.formats import local_time
from tierod_server.reports.contents import Contents
from tierod_server.reports.pdf.document import Margins, Story, build
from tierod_server.reports.sections import (
    calibration,
    channel,
    happenings,
    method,
    overview,
    rod,
    sensors,
    signing,
    summary,
    years,
)


def typeset(contents: Contents, data_sha256: str | None = None) -> bytes:
    issue = contents.issue
    flags = {"DRAFT": issue is None, "SIMULATED": contents.simulated}
    label = "Tie rod report" if contents.is_of_rods else "Monitoring report"
    margins = Margins(
        title=contents.name,
        label=f"{label} {issue.number}" if issue else label,
        warnings=tuple(word for word, holds in flags.items() if holds),
        foot=contents.period.describe(contents.zone),
        author=issue.by if issue else "",
    )
    return build(margins, lambda: _story(contents, data_sha256))


def _story(contents: Contents, data_sha256: str | None) -> Story:
    yield from summary.page(contents)
    yield PageBreak()
    if contents.is_of_rods:
        yield from overview.forces(contents)
        yield from overview.comparison(contents)
    yield from channel.section(contents)
    yield from years.section(contents)
    yield from rod.pages(contents)
    yield from channel.pages(contents)
    if any(rod.figures.measured for rod in contents.rods) or any(
        each.figures for each in contents.channels
    ):
        yield PageBreak()
    yield from overview.building_modes(contents)
    yield from happenings.alerts(contents)
    yield from happenings.events(contents)
    yield from happenings.interventions(contents)
    yield from overview.coverage(contents)
    yield from sensors.section(contents)
    yield from calibration.section(contents)
    yield from method.of_monitoring(contents)
    yield from method.limits_of_validity(
        monitoring=True,
        simulated=contents.simulated,
        rods=contents.is_of_rods,
        channels=bool(contents.channels),
    )

    issue, made = contents.issue, local_time(contents.made_at, contents.zone)
    if issue is None:
        record = f"A draft, made on {made} by tierod {contents.software}. It is not kept."
    else:
        record = (
            f"Report {issue.number} was issued by {issue.by} on {made}, with tierod "
            f"{contents.software}. It is kept with its data, whose SHA-256 checksum is "
            f"{data_sha256}."
        )
    yield from signing.section(
        contents.assessment, contents.engineer, contents.organisation, record
    )
