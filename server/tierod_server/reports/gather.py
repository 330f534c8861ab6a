"""From the store to a report's contents, in one consistent view of it."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from sqlite3 import Connection

import tierod
from tierod.limits import judge
from tierod.reasons import Reason, Wording, say, sentences
from tierod.site import Site
from tierod.site.rod_table import RodTable
from tierod.states import Finding, worst
from tierod_server import alerts, events, trends
from tierod_server.alerts import Alert
from tierod_server.reports import verdicts
from tierod_server.reports.contents import (
    AlertCount,
    Contents,
    ListedAlert,
    ModeContents,
    RodContents,
    Verdict,
)
from tierod_server.reports.coverage import coverage_of
from tierod_server.reports.figures import extremes_and_last, figures_of, series_of
from tierod_server.reports.period import Period
from tierod_server.status import rod_status
from tierod_server.trends import interventions

MOST_ALERTS = 50

_ROD_FINE = Wording("report.rod_fine", "It stayed within its limits whenever it was measured")
_BUILDING_FINE = Wording("report.building_fine", "No alert concerned the building itself")
_BUILDING_ALERT = Wording("report.building_alert", "An alert concerns the building itself")
_NONE_MEASURED = Wording(
    "report.none_measured",
    "No rod was measured in this period, so the state of the rods is unknown",
)
_EARLIER_ALERT = Wording(
    "report.earlier_alert",
    "An earlier alert still held for 1 rod",
    "An earlier alert still held for {count:,} rods",
)


def gather(
    db: Connection, site: Site, period: Period, now: datetime, blindness: Reason | None = None
) -> Contents:
    before = period.before(site.zone)
    held, held_before = (_alerts(db, site, each) for each in (period, before))
    rods = tuple(
        _rod(db, site, rod, period, [each for each in held if each.rod == rod.id], now, blindness)
        for rod in site.rods
    )
    others = [each for each in held if each.rod not in site.rods_by_id]
    building = verdicts.verdict(
        verdicts.alert_findings(site, others, period), _BUILDING_FINE(), site.zone
    )
    return Contents(
        site=site.id,
        name=site.name,
        timezone=site.building.timezone,
        simulated=site.building.simulated,
        engineer=site.report.engineer,
        organisation=site.report.organisation,
        software=tierod.__version__,
        made_at=now,
        period=period,
        before=before,
        record_s=site.analysis.record_s,
        min_coverage_percent=site.report.min_coverage_percent,
        level=worst([building.level, worst(rod.verdict.level for rod in rods)]),
        headline=say(_headline(rods, building), site.zone),
        building=building,
        rods=rods,
        modes=tuple(_modes(db, site, period, before)),
        alerts=tuple(_listed(site, held, period)),
        alert_counts=tuple(_counts(site, held, held_before, period)),
        events=tuple(events.between(db, [site.id], period.start, period.end)),
        interventions=tuple(
            each
            for each in interventions.logged(db, site.id)
            if period.start <= each.time < period.end
        ),
    )


def _rod(
    db: Connection,
    site: Site,
    rod: RodTable,
    period: Period,
    held: Sequence[Alert],
    now: datetime,
    blindness: Reason | None,
) -> RodContents:
    before = period.before(site.zone)
    figures, coverage = (
        figures_of(db, site.id, rod.id, period),
        coverage_of(db, site, rod.id, period),
    )
    stored = extremes_and_last(db, site.id, rod.id, period)
    limits, last = rod.limits, stored[-1].result.evidence_time if stored else None
    findings = [
        *verdicts.limit_findings(limits, stored),
        *verdicts.alert_findings(site, held, period, limits if stored else None),
        *verdicts.doubts(site, rod, period, coverage, last, held),
    ]
    # A report up to this moment must not call a rod fine that the pages show as unknown.
    if not findings and period.end >= now:
        status = rod_status(db, site, rod, now, blindness)
        if status.state == "unknown":
            findings.append(Finding("status", "unknown", status.reason))
    most_utilised = verdicts.most_utilised(limits, stored)
    return RodContents(
        table=rod,
        sensors=tuple(site.sensors_on(rod.id)),
        verdict=verdicts.verdict(findings, _ROD_FINE(), site.zone),
        utilisation=judge(most_utilised.force, limits).share if most_utilised else None,
        most_utilised=most_utilised,
        figures=figures,
        before=figures_of(db, site.id, rod.id, before),
        coverage=coverage,
        coverage_before=coverage_of(db, site, rod.id, before).share,
        series=series_of(db, site, rod, period),
        last=stored[-1].result if stored else None,
        standing=trends.rod_trend(db, site, rod.id),
        changes=tuple(trends.rod_changes(db, site, rod.id, period.start, period.end)),
        checks=tuple(trends.manual_checks(db, site.id, rod.id, period.start, period.end)),
    )


def _headline(rods: Sequence[RodContents], building: Verdict) -> Reason:
    if rods and not any(rod.figures.measured for rod in rods):
        parts = [_NONE_MEASURED()]
        if alerted := sum(rod.verdict.level != "unknown" for rod in rods):
            parts.append(_EARLIER_ALERT(count=alerted))
    else:
        parts = [verdicts.headline([rod.verdict.level for rod in rods])]
    if building.level == "fine":
        return sentences(parts)
    is_worst = worst([building.level, *(rod.verdict.level for rod in rods)]) == building.level
    return sentences([_BUILDING_ALERT(), *parts] if is_worst else [*parts, _BUILDING_ALERT()])


def _alerts(db: Connection, site: Site, period: Period) -> list[Alert]:
    return alerts.search(db, [site.id], start=period.start, end=period.end)


def _listed(site: Site, held: Sequence[Alert], period: Period) -> Iterator[ListedAlert]:
    def gravity(alert: Alert) -> tuple[bool, bool, bool, float]:
        return (
            not verdicts.is_open(alert, period),
            not verdicts.is_structural(alert),
            alert.worst_severity != "critical",
            -alert.since.timestamp(),
        )

    for alert in sorted(held, key=gravity)[:MOST_ALERTS]:
        words = alerts.describe(site, alert)
        yield ListedAlert(
            id=alert.id,
            rod=alert.rod,
            level=alert.worst_severity,
            since=alert.since,
            ended=None if verdicts.is_open(alert, period) else alert.ended,
            title=words.title,
            text=words.text,
            instruction=words.instruction,
            acknowledged_by=alert.acknowledged_by,
            acknowledged_at=alert.acknowledged_at,
            comment=alert.comment,
        )


def _counts(
    site: Site, held: Sequence[Alert], before: Sequence[Alert], period: Period
) -> Iterator[AlertCount]:
    for kind in dict.fromkeys(alert.kind for alert in (*held, *before)):
        of_kind = [alert for alert in held if alert.kind == kind]
        yield AlertCount(
            kind=alerts.kind_name(site, kind),
            warning=sum(alert.worst_severity == "warning" for alert in of_kind),
            critical=sum(alert.worst_severity == "critical" for alert in of_kind),
            open=sum(verdicts.is_open(alert, period) for alert in of_kind),
            before=sum(alert.kind == kind for alert in before),
        )


def _modes(db: Connection, site: Site, period: Period, before: Period) -> Iterator[ModeContents]:
    for mode in trends.building_modes(db, site):
        now, then = (
            trends.compensated_mean(db, mode.subject, each.start, each.end)
            for each in (period, before)
        )
        yield ModeContents(
            name=mode.name,
            sensor=mode.sensor,
            band_hz=(mode.band.low_hz, mode.band.high_hz) if mode.band else None,
            frequency_hz=now.value if now else None,
            before_hz=then.value if then else None,
        )
