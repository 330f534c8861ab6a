"""A force that moves faster than the weather can move it. One result is enough."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from statistics import median

from tierod.events.comparison import MPA_PER_C
from tierod.site import Site
from tierod.site.alert_table import Severity
from tierod.site.rod_table import RodTable
from tierod_server.alerts.alert import Alert, Condition, rank
from tierod_server.alerts.rules.limits import Reading, describe, limits_of

LOOKBACK = 3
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
    site: Site, rod: RodTable, earlier: Sequence[Reading], reading: Reading
) -> Condition | None:
    """Compare with the median of the last few readings, so that a step inside a record counts."""
    alike = [
        each
        for each in earlier[-LOOKBACK:]
        if each.set_up == reading.set_up
        and not each.manual
        and reading.time - each.time <= _LONGEST_GAP
    ]
    if reading.manual or not alike:
        return None
    last = alike[-1]
    before_kn = median(each.force_kn for each in alike)
    change_kn = reading.force_kn - before_kn
    kn_per_c = MPA_PER_C * rod.rod.net_area_m2 * 1e3
    usual_kn = max(before_kn * site.alerts.sudden_change_percent / 100, kn_per_c)
    # The weather wanders, so what it can do grows with the root of the time.
    span = _SUDDEN if reading.temperature_c is not None else _SUDDEN_WITHOUT_TEMPERATURE
    spans = median((reading.time - each.time) / span for each in alike)
    threshold_kn = max(
        usual_kn * math.sqrt(max(spans, 1)) + kn_per_c * _explaining_c(alike, reading, change_kn),
        _LEAST_DEVIATIONS * math.hypot(reading.std_kn, last.std_kn),
    )
    is_known = (
        abs(last.force_kn - before_kn) >= threshold_kn > abs(reading.force_kn - last.force_kn)
    )
    if abs(change_kn) < threshold_kn or is_known:
        return None
    is_critical = abs(change_kn) >= _CRITICAL_MULTIPLE * usual_kn or any(
        limit.level(reading) == "critical" for limit in limits_of(site, rod)
    )
    severity: Severity = "critical" if is_critical else "warning"
    facts = describe(rod, reading) | {
        "before_kn": before_kn,
        "size_percent": 100 * change_kn / before_kn if before_kn > 0 else None,
        "excess": abs(change_kn),
    }
    time = reading.time
    return Condition(site.id, "sudden_change", rod.id, rod.id, severity, time, time, facts)


def following(alert: Alert, change: Condition) -> Condition:
    """A change on top of an open alert keeps those before it in view, and its severity."""
    known = alert.facts
    earlier = known.get("earlier", [])
    if change.at != alert.at:
        step = {"at": alert.at, "before_kn": known["before_kn"], "force_kn": known["force_kn"]}
        earlier = [*earlier, step][-_MOST_EARLIER:]
    directions = {facts["force_kn"] > facts["before_kn"] for facts in (known, change.facts)}
    return replace(
        change,
        severity=max(alert.severity, change.severity, key=rank),
        facts={**change.facts, "earlier": earlier},
        anew=len(directions) > 1 or change.at - alert.at > _SAME_HAPPENING,
    )


def _explaining_c(earlier: Sequence[Reading], reading: Reading, change_kn: float) -> float:
    """The cooling that goes with a rise of the force, or the warming that goes with a fall."""
    known_c = [each.temperature_c for each in earlier if each.temperature_c is not None]
    if reading.temperature_c is None or not known_c:
        return 0.0
    degrees = (median(known_c) - reading.temperature_c) * math.copysign(1, change_kn)
    return min(max(degrees, 0.0), _MOST_EXPLAINING_C)
