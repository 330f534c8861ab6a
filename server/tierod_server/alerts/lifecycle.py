"""An alert's life: firing, acknowledged, resolved."""

from datetime import datetime, timedelta
from sqlite3 import Connection

from pydantic_core import to_json

from tierod.errors import InputError
from tierod.site.alert_table import Severity
from tierod_server.alerts import store, trail
from tierod_server.alerts.alert import OCCURRENCES, Alert, Condition, Facts, rank

# An acknowledged occurrence stays in view for this long, and is then closed.
OCCURRENCE_KEPT = timedelta(hours=24)


def report(db: Connection, condition: Condition) -> None:
    """Open, update or resolve the alert for this kind and subject. Repeating it is harmless."""
    alert = store.find_open(db, condition.site, condition.kind, condition.subject)
    if alert is None:
        if condition.severity is not None and not _is_closed_occurrence(db, condition):
            _open(db, condition)
    elif condition.severity is None:
        _resolve(db, alert, condition)
    else:
        _update(db, alert, condition)


def record_past(db: Connection, worst: Condition, ended: datetime) -> None:
    """Keep what late data shows to have come and gone. It leaves open alerts as they are."""
    alert_id = _open(db, worst, ended)
    trail.add(db, worst.site, alert_id, ended, "resolved", "found in data that arrived late")


def backdate(db: Connection, alert: Alert, since: datetime) -> None:
    db.execute("UPDATE alerts SET since = ? WHERE id = ?", (since.timestamp(), alert.id))
    trail.add(db, alert.site, alert.id, since, "backdated", "late data shows an earlier start")


def acknowledge(db: Connection, alert_id: int, by: str, comment: str, now: datetime) -> Alert:
    """Stop an alert's reminders and escalation, until it gets worse."""
    trail.check_signature(by, comment)
    alert = store.get(db, alert_id)
    if alert is None:
        raise InputError(f"there is no alert {alert_id}")
    if alert.state == "resolved":
        raise InputError(f"alert {alert_id} is already resolved")
    db.execute(
        "UPDATE alerts SET state = 'acknowledged', acknowledged_by = ?, acknowledged_at = ?,"
        " comment = ? WHERE id = ?",
        (by, now.timestamp(), comment, alert_id),
    )
    trail.add(db, alert.site, alert_id, now, "acknowledged", comment, actor=by)
    return store.get(db, alert_id) or alert


def close(db: Connection, alert: Alert, now: datetime, reason: str) -> None:
    """End an alert without a message, because nothing was measured to say that all is well."""
    db.execute(
        "UPDATE alerts SET state = 'resolved', ended = ?, settled = 1 WHERE id = ?",
        (max(now, alert.since).timestamp(), alert.id),
    )
    trail.add(db, alert.site, alert.id, now, "resolved", reason)


def is_dealt_with(alert: Alert, now: datetime) -> bool:
    return (
        alert.kind in OCCURRENCES
        and alert.acknowledged_at is not None
        and now - alert.acknowledged_at >= OCCURRENCE_KEPT
    )


def _is_closed_occurrence(db: Connection, condition: Condition) -> bool:
    if condition.kind not in OCCURRENCES or condition.anew:
        return False
    row = db.execute(
        "SELECT 1 FROM alerts WHERE site = ? AND kind = ? AND subject = ? AND since = ?",
        (condition.site, condition.kind, condition.subject, condition.since.timestamp()),
    ).fetchone()
    return row is not None


def _open(db: Connection, condition: Condition, ended: datetime | None = None) -> int:
    row = db.execute(
        "INSERT INTO alerts (site, kind, subject, rod, state, since, ended, severity, at, facts,"
        " worst_severity, worst_at, worst_facts) VALUES (:site, :kind, :subject, :rod, :state,"
        " :since, :ended, :severity, :at, :facts, :severity, :at, :facts) RETURNING id",
        _columns(condition)
        | {"state": "resolved" if ended else "firing", "ended": ended and ended.timestamp()},
    ).fetchone()
    trail.add(db, condition.site, row["id"], condition.at, "fired", str(condition.severity))
    return int(row["id"])


def _update(db: Connection, alert: Alert, condition: Condition) -> None:
    columns = _columns(condition) | {"id": alert.id}
    db.execute(
        "UPDATE alerts SET severity = :severity, at = :at, facts = :facts WHERE id = :id", columns
    )
    if is_worse(condition, alert.worst_severity, alert.worst_facts):
        db.execute(
            "UPDATE alerts SET worst_severity = :severity, worst_at = :at, worst_facts = :facts"
            " WHERE id = :id",
            columns,
        )
    step = rank(condition.severity) - rank(alert.severity)
    if step > 0 or (condition.anew and condition.at != alert.at):
        db.execute(
            "UPDATE alerts SET state = 'firing', round = round + 1, noticed = NULL,"
            " acknowledged_by = NULL, acknowledged_at = NULL, comment = NULL WHERE id = ?",
            (alert.id,),
        )
        action: trail.Action = "worsened" if step > 0 else "repeated"
        trail.add(db, alert.site, alert.id, condition.at, action, str(condition.severity))
    elif step < 0:
        trail.add(db, alert.site, alert.id, condition.at, "eased", str(condition.severity))


def is_worse(condition: Condition, severity: Severity | None, facts: Facts) -> bool:
    """By severity, and then by the fact `excess`, for the kinds that give one."""
    new = (rank(condition.severity), condition.facts.get("excess", 0))
    return new >= (rank(severity), facts.get("excess", 0))


def _resolve(db: Connection, alert: Alert, condition: Condition) -> None:
    ended = max(condition.at, alert.since)
    db.execute(
        "UPDATE alerts SET state = 'resolved', ended = ?, facts = ? WHERE id = ?",
        (ended.timestamp(), _encode({**alert.facts, **condition.facts}), alert.id),
    )
    trail.add(db, alert.site, alert.id, ended, "resolved")


def _columns(condition: Condition) -> dict[str, object]:
    return {
        "site": condition.site,
        "kind": condition.kind,
        "subject": condition.subject,
        "rod": condition.rod,
        "severity": condition.severity,
        "since": condition.since.timestamp(),
        "at": condition.at.timestamp(),
        "facts": _encode(condition.facts),
    }


def _encode(facts: Facts) -> str:
    return to_json(dict(facts), inf_nan_mode="null").decode()
