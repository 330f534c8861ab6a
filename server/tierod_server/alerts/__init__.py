"""Alerts: rules find conditions, conditions become alerts, and alerts become messages."""

from tierod_server.alerts import silences
from tierod_server.alerts.alert import Alert, Condition
from tierod_server.alerts.annotations import points
from tierod_server.alerts.checks import check_site, routing_gaps
from tierod_server.alerts.lifecycle import acknowledge, report
from tierod_server.alerts.messages.compose import Words, describe
from tierod_server.alerts.store import get, last_ended, open_alerts, search
from tierod_server.alerts.trail import history, severity_since

__all__ = [
    "Alert",
    "Condition",
    "Words",
    "acknowledge",
    "check_site",
    "describe",
    "get",
    "history",
    "last_ended",
    "open_alerts",
    "points",
    "report",
    "routing_gaps",
    "search",
    "severity_since",
    "silences",
]
