"""Raises and clears the alerts that a trend gives reason for."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import partial
from itertools import islice, takewhile
from sqlite3 import Connection

from tierod.alert_kinds.trends import (
    BUILDING_MODE,
    CHANGE,
    DAMAGE,
    DRIFT,
    BuildingModeFacts,
    ChangeFacts,
    DamageFacts,
    DriftFacts,
    StepFacts,
)
from tierod.reasons import Wording
from tierod.site import Site
from tierod.trend import Change, Trend
from tierod.trend.damage import THRESHOLD, is_suspect
from tierod.trend.series import HOUR_S, hour_of
from tierod.trend.tuning import ALERTS
from tierod_server.alerts import Alert, Condition, close, find_open, record_past, report, unwatch
from tierod_server.store import logbook, results
from tierod_server.trends import current, interventions
from tierod_server.trends import store as trend_store
from tierod_server.trends.changes import rod_changes
from tierod_server.trends.imported import is_drift_seen_live, is_seen_live
from tierod_server.trends.subjects import Subject

_NEW_BASELINE = Wording("trail.new_baseline", "a new baseline was started")
_SHORT_BASELINE = Wording("alert.short_baseline", "The baseline has only {days:.0f} days so far.")


@dataclass(frozen=True)
class _Episode:
    """Steps from the first that left the baseline to the one, if any, that came back to it."""

    changes: tuple[Change, ...]
    size_percent: float
    worst_percent: float
    ended: datetime | None = None


def judge(db: Connection, site: Site, subject: Subject, now: datetime, *, quiet: bool) -> None:
    """Bring the subject's alerts up to date. With `quiet`, none is opened."""
    summary = trend_store.summary_of(db, subject)
    rod = subject.name if subject.kind == "rod" else None
    kinds = (CHANGE, DRIFT, DAMAGE) if rod else (BUILDING_MODE,)
    if summary is None:
        for kind in kinds:
            if alert := find_open(db, site.id, kind.name, subject.name):
                close(db, alert, now, _NEW_BASELINE())
        return
    trend = summary.trend
    over = Condition(site.id, kinds[0].name, subject.name, rod, None, trend.at, trend.at)
    conditions = [_change(db, site, subject, trend, over, quiet)]
    if rod:
        conditions += _drift(db, site, trend, replace(over, kind=DRIFT.name))
        conditions += _damage(db, trend, replace(over, kind=DAMAGE.name))
    for condition in conditions:
        if alert := find_open(db, site.id, condition.kind, subject.name):
            is_gathered = _rests_on_gathered(db, site, trend, alert)
            report(db, replace(condition, is_gathered=is_gathered))
        elif not quiet and _may_open(db, subject, condition):
            report(db, condition)
    if rod and isinstance(change := conditions[0].facts, ChangeFacts):
        _update_neighbours(db, site, rod, change.neighbours)


def _may_open(db: Connection, subject: Subject, condition: Condition) -> bool:
    """Imported history alone opens no alert. Its steps have been left out already."""
    if condition.severity and condition.kind == DRIFT.name:
        return is_drift_seen_live(db, subject, condition.at)
    if condition.severity and condition.kind == DAMAGE.name:
        first_day = condition.at - timedelta(days=ALERTS.damage_days_to_fire)
        return is_seen_live(db, subject, first_day, first_day + timedelta(days=1))
    return True


def _rests_on_gathered(db: Connection, site: Site, trend: Trend, alert: Alert) -> bool:
    """Whether the newest forces are gathered ones, which too few clear hours have borne out."""
    if alert.rod is None or alert.kind == DAMAGE.name:
        return False
    key = (db, site.id, alert.rod)
    stepped = trend.changes[-1].began if trend.changes else alert.since
    if alert.kind == CHANGE.name and logbook.is_inspected_since(*key, stepped):
        return False
    count = math.ceil(ALERTS.clear_hours_to_ease * HOUR_S / site.analysis.every_s)
    newest = partial(results.monitored_forces, *key, trend.at + timedelta(hours=1), count)
    if not any(each.result.is_gathered for each in newest()):
        return False
    clear = (each.time for each in newest(clear_only=True) if each.time > max(alert.at, stepped))
    return len(set(map(hour_of, clear))) < ALERTS.clear_hours_to_ease


def note_thresholds(db: Connection, site: Site, subject: Subject, now: datetime) -> None:
    """After an edit: an alert that falls under a raised threshold has not gone away."""
    for kind in (CHANGE, DRIFT) if subject.kind == "rod" else (BUILDING_MODE,):
        if (alert := find_open(db, site.id, kind.name, subject.name)) is None:
            continue
        facts, least = alert.facts, site.trend
        if (
            isinstance(facts, StepFacts) and abs(facts.size_percent) < least.min_change_percent
        ) or (
            isinstance(facts, DriftFacts)
            and abs(facts.drift_percent_per_year) < least.min_drift_percent_per_year
        ):
            unwatch(db, alert, "limit_edited", now)


def _update_neighbours(db: Connection, site: Site, rod: str, neighbours: Iterable[str]) -> None:
    """Add this rod to the alerts of neighbours whose steps were found before its own."""
    for neighbour in neighbours:
        alert = find_open(db, site.id, CHANGE.name, neighbour)
        if alert and isinstance(alert.facts, ChangeFacts) and rod not in alert.facts.neighbours:
            facts = replace(alert.facts, neighbours=tuple(sorted([*alert.facts.neighbours, rod])))
            known = (alert.severity, alert.since, alert.at)
            report(db, Condition(site.id, CHANGE.name, neighbour, neighbour, *known, facts))


def _change(
    db: Connection, site: Site, subject: Subject, trend: Trend, over: Condition, quiet: bool
) -> Condition:
    inspected = [e.time for e in interventions.concerning(db, subject) if e.kind == "inspection"]
    changes = [each for each in trend.changes if all(each.began > time for time in inspected)]
    changes = [each for each in changes if is_seen_live(db, subject, each.began, each.detected_at)]
    notified_s = trend_store.notified_until(db, subject)
    unnotified = [
        each for each in changes if notified_s is None or each.began.timestamp() > notified_s
    ]
    if unnotified:
        trend_store.mark_notified(db, subject, unnotified[-1].detected_at.timestamp())

    is_rod = subject.kind == "rod"
    critical_percent = ALERTS.critical_rod_percent if is_rod else ALERTS.critical_mode_percent

    def holding(episode: _Episode, size_percent: float) -> Condition:
        is_critical = abs(size_percent) >= critical_percent
        return replace(
            over,
            severity="critical" if is_critical else "warning",
            since=episode.changes[0].began,
            at=max(trend.at, episode.changes[-1].detected_at),
            facts=_facts(db, site, subject, trend, episode, size_percent),
        )

    condition = over
    for episode in _episodes(changes, site.trend.min_change_percent):
        if episode.ended is None:
            anew = episode.changes[-1] in unnotified and not quiet
            condition = replace(holding(episode, episode.size_percent), anew=anew)
        elif episode.changes[0] in unnotified and not quiet:
            worst = replace(holding(episode, episode.worst_percent), at=episode.ended)
            record_past(db, worst, episode.ended)
    return condition


def _episodes(changes: Iterable[Change], least_percent: float) -> Iterator[_Episode]:
    episode = _Episode((), 0.0, 0.0)
    for change in changes:
        size = episode.size_percent + change.size_percent
        worst = max(episode.worst_percent, size, key=abs)
        episode = _Episode((*episode.changes, change), size, worst)
        is_first = len(episode.changes) == 1
        undone = max(least_percent, ALERTS.undone_share * abs(worst))
        left = least_percent / 2 if is_first else undone
        if abs(size) < left:
            # A lone step that has shrunk to nothing was never there.
            if not is_first:
                yield replace(episode, ended=change.detected_at)
            episode = _Episode((), 0.0, 0.0)
    if episode.changes:
        yield episode


def _facts(
    db: Connection,
    site: Site,
    subject: Subject,
    trend: Trend,
    episode: _Episode,
    size_percent: float,
) -> StepFacts:
    is_short = trend.baseline.trust == "provisional"
    step = StepFacts(
        size_percent=size_percent,
        no_temperature=trend.no_temperature,
        outside_baseline=trend.outside_baseline,
        notes=(_SHORT_BASELINE(days=trend.baseline.days),) if is_short else (),
    )
    if subject.kind == "mode":
        mode = next(each for each in current.building_modes(db, site) if each.subject == subject)
        return BuildingModeFacts(**vars(step), mode=mode.name, frequency_hz=mode.frequency_hz)
    first, last = episode.changes[0].detected_at, episode.changes[-1].detected_at
    changes = rod_changes(db, site, subject.name, first, last + timedelta(seconds=1))
    neighbours = {rod for each in changes for rod in each.neighbours}
    return ChangeFacts(**vars(step), neighbours=tuple(sorted(neighbours)))


def _drift(db: Connection, site: Site, trend: Trend, over: Condition) -> Sequence[Condition]:
    drift = trend.drift
    if drift is None:
        return [over]
    if not drift.significant:
        least = ALERTS.drift_hysteresis * site.trend.min_drift_percent_per_year
        if abs(drift.percent_per_year) < least:
            return [over]
        if find_open(db, site.id, DRIFT.name, over.subject) is None:
            return []
    facts = DriftFacts(
        drift_percent_per_year=drift.percent_per_year,
        low_percent_per_year=drift.low_percent_per_year,
        high_percent_per_year=drift.high_percent_per_year,
        limit_winter=current.rod_trend(db, site, over.subject).limit_winter,
    )
    return [replace(over, severity="warning", since=drift.since, facts=facts)]


def _damage(db: Connection, trend: Trend, over: Condition) -> Sequence[Condition]:
    """Days that could not be judged neither raise the alert nor clear it."""
    days = trend_store.newest_damage_days(db, over.site, over.subject, trend.baseline.start)
    newest = list(islice(days, ALERTS.damage_days_to_clear))
    if len(newest) == ALERTS.damage_days_to_clear and not any(map(is_suspect, newest)):
        alert = find_open(db, over.site, DAMAGE.name, over.subject)
        was_split = alert and isinstance(alert.facts, DamageFacts) and alert.facts.split
        return [over] if was_split or all(day.index is not None for day in newest) else []
    run = list(takewhile(is_suspect, newest))
    if len(run) < ALERTS.damage_days_to_fire:
        return []
    if len(run) == len(newest) and not find_open(db, over.site, DAMAGE.name, over.subject):
        run += takewhile(is_suspect, days)
    facts = DamageFacts(index=run[0].index, threshold=THRESHOLD, split=run[0].newly_split)
    return [replace(over, severity="warning", since=run[-1].time, facts=facts)]
