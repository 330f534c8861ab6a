"""How the alert of a limit moves between its levels, for a rod and a channel alike."""

from datetime import datetime
from sqlite3 import Connection

from tierod.limits import Limit, Measurement
from tierod.site import Site
from tierod.states import Severity, rank
from tierod_server.alerts.alert import Alert, Condition
from tierod_server.alerts.lifecycle import report, unwatch


def hysteresis(site: Site) -> float:
    return site.alerts.hysteresis_percent / 100


def confirmed_level(
    limit: Limit,
    held: Severity | None,
    before: Measurement | None,
    measured: Measurement,
    hysteresis: float,
) -> Severity | None:
    """The level moves, up or down, only as far as two measurements in a row agree."""
    earlier = limit.level(before, held, hysteresis) if before else held
    lower, higher = sorted([earlier, limit.level(measured, held, hysteresis)], key=rank)
    return min(max(held, lower, key=rank), higher, key=rank)


def is_easing(condition: Condition, alert: Alert | None) -> bool:
    return alert is not None and rank(condition.severity) < rank(alert.severity)


def report_edited(db: Connection, condition: Condition, alert: Alert | None, now: datetime) -> None:
    """A level that is lower because the limit has moved is no recovery."""
    if alert and is_easing(condition, alert):
        unwatch(db, alert, "limit_edited", now)
    if condition.severity:
        report(db, condition)
