"""Alerts: rules find conditions, conditions become alerts, and alerts become messages."""

from tierod_server.alerts.alert import Alert, Condition
from tierod_server.alerts.lifecycle import acknowledge, report

__all__ = ["Alert", "Condition", "acknowledge", "report"]
