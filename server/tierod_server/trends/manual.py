"""Surveys and hammer checks, which join a rod's results and are compared with its monitoring."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from sqlite3 import Connection
from typing import Literal

from tierod.analysis import Result
from tierod.errors import InputError
from tierod.reasons import Reason, Wording, as_reason, sentences
from tierod.site import Site
from tierod.survey import RodForce, SurveyResults
from tierod_server.store import results
from tierod_server.trends.interventions import check_past

CheckKind = Literal["survey", "hammer"]

BY_HAND = Wording("manual.by_hand", "Measured by hand, by the method {method}.")
_DISAGREES = Wording(
    "manual.disagrees",
    "The measurement by hand of {time:day} disagrees with the monitoring: {low_kn:.1f} to "
    "{high_kn:.1f} kN, against {monitored_low_kn:.1f} to {monitored_high_kn:.1f} kN.",
)
_NO_FORCE = Wording("manual.no_force", "it gives no force")
_NO_FORCE_BECAUSE = Wording("manual.no_force_because", "it gives no force. {why}")
_NO_DATE = Wording("manual.no_date", "it has no date. Add a column date, or give the survey's time")
_LEFT_OUT = Wording("manual.left_out", "{file}, row {row}, was left out: {why}")
_ALL_LEFT_OUT = Wording("manual.all_left_out", "{rows:lines}")
_NO_ROWS = Wording("manual.no_rows", "{file} has no rows")


@dataclass(frozen=True)
class ManualCheck:
    """`monitored_kn` is the mean of the monitoring within an hour of it, if there was any.

    `disagreement` is there if its interval misses that of the monitoring of the same hour or day.
    """

    rod: str
    time: datetime
    source: CheckKind
    result: Result
    temperature_c: float | None
    monitored_kn: float | None
    difference_percent: float | None
    disagreement: Reason | None


def add_survey(
    db: Connection,
    site: Site,
    survey: SurveyResults,
    source: CheckKind,
    *,
    time: datetime | None,
    now: datetime,
) -> tuple[list[ManualCheck], list[Reason]]:
    """The rows that were added, and why each other one was not."""
    added: list[ManualCheck] = []
    refused = []
    for row in survey.rods:
        try:
            result = _from_survey(site, row, time)
            assert result.time is not None
            # Repeats on one day share its date, and none may take another's place.
            taken = {check.time.replace(microsecond=0) for check in added if check.rod == row.rod}
            while result.time in taken:
                result = replace(result, time=result.time + timedelta(seconds=1))
            added.append(
                add(db, site, row.rod, result, source, now=now, temperature_c=row.temperature_c)
            )
        except InputError as error:
            refused.append(_LEFT_OUT(file=survey.source, row=row.row, why=error.reason))
    if not survey.rods:
        raise InputError(_NO_ROWS(file=survey.source))
    if not added:
        raise InputError(_ALL_LEFT_OUT(rows=tuple(refused[:10])))
    return added, refused


def add(
    db: Connection,
    site: Site,
    rod: str,
    result: Result,
    source: CheckKind,
    *,
    now: datetime,
    temperature_c: float | None = None,
) -> ManualCheck:
    """Adding it again changes nothing, and a corrected one takes the first one's place."""
    assert result.time is not None
    check_past(result.time, now)
    if result.force_kn is None:
        raise InputError(_NO_FORCE_BECAUSE(why=result.reason))
    # Records start on whole seconds, so half a second later is a time that none can claim.
    time = result.time.replace(microsecond=500_000)
    results.save(
        db, site, rod, replace(result, time=time), temperature_c=temperature_c, source=source
    )
    return manual_checks(db, site.id, rod, time, time + timedelta(milliseconds=1))[0]


def manual_checks(
    db: Connection, site: str, rod: str, start: datetime | None = None, end: datetime | None = None
) -> list[ManualCheck]:
    """Oldest first."""
    return [_check(db, stored) for stored in results.manual(db, site, rod, start, end)]


def _check(db: Connection, stored: results.StoredResult) -> ManualCheck:
    monitored = results.monitored_mean(db, stored.site, stored.rod, stored.time, results.SAME_HOUR)
    monitored_kn = monitored.value if monitored else None
    force_kn = stored.result.force_kn
    return ManualCheck(
        rod=stored.rod,
        time=stored.time,
        source="hammer" if stored.source == "hammer" else "survey",
        result=stored.result,
        temperature_c=stored.temperature_c,
        monitored_kn=monitored_kn,
        difference_percent=100 * (force_kn / monitored_kn - 1)
        if force_kn and monitored_kn
        else None,
        disagreement=disagreement(db, stored),
    )


def disagreement(db: Connection, manual: results.StoredResult) -> Reason | None:
    by_hand = manual.result.force
    monitored = results.monitored_beside(db, manual.site, manual.rod, manual.time)
    if by_hand is None or monitored is None or by_hand.overlaps(monitored):
        return None
    return _DISAGREES(
        time=manual.time,
        low_kn=by_hand.low,
        high_kn=by_hand.high,
        monitored_low_kn=monitored.low,
        monitored_high_kn=monitored.high,
    )


def _from_survey(site: Site, row: RodForce, time: datetime | None) -> Result:
    """The row as a result, at its own time or else at `time`."""
    site.rod(row.rod)
    if row.force is None:
        raise InputError(row.reason or _NO_FORCE())
    if (time := row.time or time) is None:
        raise InputError(_NO_DATE())
    return Result(
        time=time,
        status="uncalibrated" if row.force.is_range else "ok",
        force_kn=row.force_kn,
        force_low_kn=row.force_low_kn,
        force_high_kn=row.force_high_kn,
        kappa_force_kn=row.kappa_force_kn,
        beta_force_kn=row.beta_force_kn,
        donor=row.donor,
        stress_mpa=row.stress_mpa,
        utilisation=row.utilisation,
        frequencies_hz=row.frequencies_hz,
        reason=sentences([BY_HAND(method=row.method), *map(as_reason, row.warnings)]),
        calibration=row.calibration,
    )
