"""What one destination is owed about one alert, given what it has been told."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

from tierod.site.alert_table import AlertsTable, NotifyTable, Severity
from tierod_server.alerts.alert import Alert, rank

# "past" is an alert that came and went before the destination could be told.
Reason = Literal["fired", "escalated", "reminded", "resolved", "past"]


@dataclass(frozen=True)
class Told:
    """`severity` is the worst that the destination knows of."""

    severity: Severity
    round: int
    at: datetime


@dataclass(frozen=True)
class Notice:
    alert: Alert
    reason: Reason


def owed(
    alert: Alert,
    route: NotifyTable,
    told: Told | None,
    settings: AlertsTable,
    is_silenced: bool,
    now: datetime,
) -> Reason | None:
    is_worse = told is None or rank(alert.worst_severity) > rank(told.severity)
    if alert.ended is not None and told is not None:
        # Whoever heard of the start hears of the end, silence or not.
        return "past" if is_worse else "resolved"
    if is_silenced or not _wants(route, alert, alert.worst_severity):
        return None
    if told is None and route.escalate_after_min is not None:
        waited = now - (alert.noticed or now)
        is_due = alert.state == "firing" and waited >= timedelta(minutes=route.escalate_after_min)
        return "escalated" if is_due and _wants(route, alert, alert.severity) else None
    if told is None or is_worse:
        return "past" if alert.ended else "fired"
    if not _wants(route, alert, alert.severity):
        return None
    if alert.round > told.round:
        return "fired"
    hours = (
        settings.remind_critical_h if alert.severity == "critical" else settings.remind_warning_h
    )
    is_due = alert.state == "firing" and hours > 0 and now - told.at >= timedelta(hours=hours)
    return "reminded" if is_due else None


def _wants(route: NotifyTable, alert: Alert, severity: Severity) -> bool:
    is_its_kind = route.kinds is None or alert.kind in route.kinds
    return is_its_kind and rank(severity) >= rank(route.min_severity)
