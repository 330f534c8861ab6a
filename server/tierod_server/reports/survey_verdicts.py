"""What one row of a survey amounts to."""

from collections.abc import Iterator

from tierod.formats import percent
from tierod.site import Site
from tierod.site.rod_table import RodTable
from tierod.survey import RodForce
from tierod_server.alerts.rules.limits import CRITICALLY_SLACK
from tierod_server.reports.contents import Verdict
from tierod_server.reports.verdicts import Finding, verdict

_ONLY_A_RANGE = ("bounds", "string")


def judge(row: RodForce, site: Site | None) -> Verdict:
    rod = site.rods_by_id.get(row.rod) if site else None
    return verdict(_findings(row, rod), "It is within its limits.")


def share_of_limit(row: RodForce) -> float | None:
    """As for the alerts, a force that is only a range counts by its top."""
    stress_mpa = row.stress_high_mpa if row.method in _ONLY_A_RANGE else row.stress_mpa
    return (
        stress_mpa / row.stress_limit_mpa
        if stress_mpa is not None and row.stress_limit_mpa
        else None
    )


def _findings(row: RodForce, rod: RodTable | None) -> Iterator[Finding]:
    if row.force_kn is None:
        yield "unknown", f"No force: {row.reason}"
        return
    ranged = row.method in _ONLY_A_RANGE
    warning, critical = (
        getattr(rod, name) if rod else RodTable.model_fields[name].default
        for name in ("warning_fraction", "critical_fraction")
    )
    share = share_of_limit(row)
    if share is None or row.stress_limit_mpa is None:
        yield "unknown", "No stress limit is set."
    elif share >= warning:
        reach = f"Its stress {'may be up to' if ranged else 'is'} {percent(share)} of its limit."
        yield "critical" if share >= critical else "warning", reach
    elif (row.stress_high_mpa or 0) >= critical * row.stress_limit_mpa:
        yield "unknown", "Its interval reaches past its limit."
    verb = "may be" if ranged else "is"
    most_kn, least_kn = (row.force_high_kn, row.force_low_kn) if ranged else (row.force_kn,) * 2
    if rod and rod.anchor_limit_kn and (most_kn or 0) >= rod.anchor_limit_kn:
        yield "critical", f"Its force {verb} over the anchor’s limit of {rod.anchor_limit_kn:g} kN."
    if rod and rod.min_force_kn and (least_kn or 0) <= rod.min_force_kn:
        slack = (least_kn or 0) <= CRITICALLY_SLACK * rod.min_force_kn
        reason = f"Its force {verb} under its minimum of {rod.min_force_kn:g} kN."
        yield "critical" if slack else "warning", reason
