"""A force that moves faster than the weather can move it. One result is enough."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from statistics import median

from tierod.alert_kinds.force import SUDDEN_CHANGE, ForceStep, SuddenChangeFacts
from tierod.events.tuning import COMPARISON
from tierod.limits import judge
from tierod.site import Site
from tierod.site.rod_table import RodTable
from tierod.states import Severity, rank
from tierod_server import timing
from tierod_server.alerts.alert import Alert, Condition
from tierod_server.alerts.lifecycle import record_past
from tierod_server.alerts.rules.limits import force_facts
from tierod_server.alerts.rules.rule import LOOKBACK, MeasuredForce, RodCheck, RodRule
from tierod_server.alerts.store import alerts
from tierod_server.store.results import StoredResult

# The site's threshold holds for a change within this time.
_SUDDEN = timedelta(hours=1)
_SUDDEN_WITHOUT_TEMPERATURE = timedelta(minutes=30)
# Over a longer gap the weather can explain nearly anything, and only the trend can tell.
_LONGEST_GAP = timedelta(hours=48)
# A faulty probe must not explain away a failure.
_MOST_EXPLAINING_C = 3.0
_LEAST_DEVIATIONS = 5
_CRITICAL_MULTIPLE = 2.5
# Changes in one direction and this close together are one happening, and one message.
_SAME_HAPPENING = timedelta(hours=1)
_MOST_EARLIER = 10


def find(
    site: Site, rod: RodTable, earlier: Sequence[MeasuredForce], measured: MeasuredForce
) -> Condition | None:
    """Compare with the median of the last few forces, so that a step inside a record counts."""
    alike = [
        each
        for each in earlier[-LOOKBACK:]
        if each.set_up == measured.set_up
        and not each.is_manual
        and measured.time - each.time <= _LONGEST_GAP
    ]
    if measured.is_manual or not alike:
        return None
    last = alike[-1]
    before_kn = median(each.force.value for each in alike)
    change_kn = measured.force.value - before_kn
    kn_per_c = COMPARISON.mpa_per_c * rod.rod.net_area_m2 * 1e3
    usual_kn = max(before_kn * site.alerts.sudden_change_percent / 100, kn_per_c)
    # The weather wanders, so what it can do grows with the root of the time.
    span = _SUDDEN if measured.temperature_c is not None else _SUDDEN_WITHOUT_TEMPERATURE
    spans = median((measured.time - each.time) / span for each in alike)
    threshold_kn = max(
        usual_kn * math.sqrt(max(spans, 1)) + kn_per_c * _explaining_c(alike, measured, change_kn),
        _LEAST_DEVIATIONS * math.hypot(measured.std_kn, last.std_kn),
    )
    last_kn = last.force.value
    is_known = abs(last_kn - before_kn) >= threshold_kn > abs(measured.force.value - last_kn)
    if abs(change_kn) < threshold_kn or is_known:
        return None
    is_critical = (
        abs(change_kn) >= _CRITICAL_MULTIPLE * usual_kn
        or judge(measured.force, rod.limits).state == "critical"
    )
    severity: Severity = "critical" if is_critical else "warning"
    facts = SuddenChangeFacts(
        **vars(force_facts(rod, measured.force, excess=abs(change_kn))),
        before_kn=before_kn,
        size_percent=100 * change_kn / before_kn if before_kn > 0 else None,
    )
    time = measured.time
    return Condition(site.id, SUDDEN_CHANGE.name, rod.id, rod.id, severity, time, time, facts)


def _judge(check: RodCheck, stored: StoredResult) -> Condition | None:
    measured = check.measured(stored)
    if measured is None:
        return None
    change = find(check.site, check.rod, check.before(stored.time), measured)
    if change and (alert := check.alert(SUDDEN_CHANGE)):
        return _following(alert, change)
    return change


def _judge_late(check: RodCheck, late: Sequence[datetime], newest: datetime) -> None:
    step = timing.longest_step(check.site)
    for first, _, forces in check.late_runs(late, newest):
        earlier = list(check.before(first))
        for measured in forces:
            if change := find(check.site, check.rod, earlier, measured):
                # The live rule may have seen the same change, from the far side of the gap.
                near = (change.at - step, change.at + step)
                if not alerts.covering(check.db, change.site, change.kind, change.subject, *near):
                    record_past(check.db, change, change.at)
            earlier.append(measured)


def _following(alert: Alert, change: Condition) -> Condition:
    """A change on top of an open alert keeps those before it in view, and its severity."""
    known, new = alert.facts, change.facts
    change = replace(change, severity=max(alert.severity, change.severity, key=rank))
    if not (isinstance(known, SuddenChangeFacts) and isinstance(new, SuddenChangeFacts)):
        return replace(change, anew=True)
    earlier = known.earlier
    if change.at != alert.at:
        earlier = (*earlier, ForceStep(alert.at, known.before_kn, known.force_kn))[-_MOST_EARLIER:]
    return replace(
        change,
        facts=replace(new, earlier=earlier),
        anew=known.is_fall != new.is_fall or change.at - alert.at > _SAME_HAPPENING,
    )


def _explaining_c(
    earlier: Sequence[MeasuredForce], measured: MeasuredForce, change_kn: float
) -> float:
    """The cooling that goes with a rise of the force, or the warming that goes with a fall."""
    known_c = [each.temperature_c for each in earlier if each.temperature_c is not None]
    if measured.temperature_c is None or not known_c:
        return 0.0
    degrees = (median(known_c) - measured.temperature_c) * math.copysign(1, change_kn)
    return min(max(degrees, 0.0), _MOST_EXPLAINING_C)


RULES = [RodRule(SUDDEN_CHANGE, _judge, _judge_late)]
