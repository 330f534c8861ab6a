"""Alerts: rules find conditions, conditions become alerts, and alerts become messages."""

from tierod_server.alerts import silences
from tierod_server.alerts.alert import Alert, Condition
from tierod_server.alerts.annotations import points
from tierod_server.alerts.checks import check_site, routing_gaps
from tierod_server.alerts.lifecycle import acknowledge, report
from tierod_server.alerts.messages.compose import Words, describe
from tierod_server.alerts.state import RodState, rod_state
from tierod_server.alerts.store import get, open_alerts, search
from tierod_server.alerts.trail import history

__all__ = [
    "Alert",
    "Condition",
    "RodState",
    "Words",
    "acknowledge",
    "check_site",
    "describe",
    "get",
    "history",
    "open_alerts",
    "points",
    "report",
    "rod_state",
    "routing_gaps",
    "search",
    "silences",
]
