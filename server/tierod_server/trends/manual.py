"""Surveys and hammer checks, which join a rod's results and are compared with its monitoring."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from sqlite3 import Connection
from typing import Literal

from tierod.analysis import Result
from tierod.errors import InputError
from tierod.site import Site
from tierod.survey import RodForce, SurveyResults
from tierod_server.store import results
from tierod_server.trends.interventions import check_past

Source = Literal["survey", "hammer"]

_NEAR_S = 3600
_UNCALIBRATED_METHODS = ("bounds", "string")


@dataclass(frozen=True)
class ManualCheck:
    """`monitored_kn` is the mean of the monitoring within an hour of it, if there was any."""

    rod: str
    time: datetime
    source: Source
    result: Result
    temperature_c: float | None
    monitored_kn: float | None
    difference_percent: float | None


def add_survey(
    db: Connection,
    site: Site,
    survey: SurveyResults,
    source: Source,
    *,
    time: datetime | None,
    now: datetime,
) -> tuple[list[ManualCheck], list[str]]:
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
            refused.append(f"{survey.source}, row {row.row}, was left out: {error}")
    if not added:
        raise InputError("\n".join(refused[:10]) or f"{survey.source} has no rows")
    return added, refused


def add(
    db: Connection,
    site: Site,
    rod: str,
    result: Result,
    source: Source,
    *,
    now: datetime,
    temperature_c: float | None = None,
) -> ManualCheck:
    """Adding it again changes nothing, and a corrected one takes the first one's place."""
    assert result.time is not None
    check_past(result.time, now)
    if result.force_kn is None:
        raise InputError(f"it gives no force. {result.reason}")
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
    rows = db.execute(
        "SELECT time FROM results INDEXED BY manual_results WHERE site = ? AND rod = ?"
        " AND time >= ? AND time < ? AND source != 'monitoring' ORDER BY time",
        (site, rod, *results.seconds(start, end)),
    )
    return [_check(db, site, rod, time_s) for (time_s,) in rows]


def _check(db: Connection, site: str, rod: str, time_s: float) -> ManualCheck:
    stored = next(results.between(db, site, rod, datetime.fromtimestamp(time_s, UTC), limit=1))
    (monitored_kn,) = db.execute(
        "SELECT avg(force_kn) FROM results WHERE site = ? AND rod = ? AND time BETWEEN ? AND ?"
        " AND source = 'monitoring'",
        (site, rod, time_s - _NEAR_S, time_s + _NEAR_S),
    ).fetchone()
    force_kn = stored.result.force_kn
    return ManualCheck(
        rod=rod,
        time=stored.time,
        source="hammer" if stored.source == "hammer" else "survey",
        result=stored.result,
        temperature_c=stored.temperature_c,
        monitored_kn=monitored_kn,
        difference_percent=100 * (force_kn / monitored_kn - 1)
        if force_kn and monitored_kn
        else None,
    )


def _from_survey(site: Site, row: RodForce, time: datetime | None) -> Result:
    """The row as a result, at its own time or else at `time`."""
    site.rod(row.rod)
    if row.force_kn is None:
        raise InputError(row.reason or "it gives no force")
    if (time := row.time or time) is None:
        raise InputError("it has no date. Add a column date, or give the survey's time")
    return Result(
        time=time,
        status="uncalibrated" if row.method in _UNCALIBRATED_METHODS else "ok",
        force_kn=row.force_kn,
        force_low_kn=row.force_low_kn,
        force_high_kn=row.force_high_kn,
        kappa_force_kn=row.kappa_force_kn,
        stress_mpa=row.stress_mpa,
        utilisation=row.utilisation,
        frequencies_hz=row.frequencies_hz,
        reason=" ".join([f"Measured by hand, by the method {row.method}.", *row.warnings]),
        calibration=row.calibration,
    )
