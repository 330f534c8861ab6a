"""An alert's life: firing, acknowledged, resolved."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime, timedelta
from sqlite3 import Connection

from pydantic_core import to_json

from tierod.errors import InputError
from tierod.site.alert_table import Kind
from tierod_server.alerts import store, trail
from tierod_server.alerts.alert import OCCURRENCES, Alert, Condition, Facts, badness, rank

# An acknowledged occurrence stays in view for this long, and is then closed.
OCCURRENCE_KEPT = timedelta(hours=24)
_LATE = "found in data that arrived late"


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
    """Keep what late data shows to have held from `worst.since` to `ended`.

    An alert that already covers part of that time is widened, and several are joined into one.
    None starts or stops firing.
    """
    covering = store.covering(db, worst.site, worst.kind, worst.subject, worst.since, ended)
    if not covering:
        alert_id = _open(db, worst, ended)
        trail.add(db, worst.site, alert_id, ended, "resolved", _LATE)
        return
    known = max(covering, key=lambda alert: (alert.ended is None, alert.since))
    for other in covering:
        if other is not known:
            worst = _merge(db, other, known, worst)
    if worst.since < known.since:
        db.execute("UPDATE alerts SET since = ? WHERE id = ?", (worst.since.timestamp(), known.id))
        trail.add(db, known.site, known.id, worst.since, "backdated", _LATE)
    if known.ended is not None and ended > known.ended:
        db.execute("UPDATE alerts SET ended = ? WHERE id = ?", (ended.timestamp(), known.id))
        trail.add(db, known.site, known.id, ended, "prolonged", _LATE)
    _keep_worst(db, known, worst)
    if rank(worst.severity) > rank(known.worst_severity):
        db.execute("UPDATE alerts SET settled = 0, noticed = NULL WHERE id = ?", (known.id,))
        trail.add(db, known.site, known.id, worst.at, "worsened", _LATE, severity=worst.severity)


def reconcile(
    db: Connection, site: str, kind: Kind, found: Iterable[Condition], now: datetime
) -> None:
    """Make the site's open alerts of one kind be just these, and write only what differs."""
    left = {alert.subject: alert for alert in store.open_alerts(db, site, kind=kind)}
    for condition in found:
        alert = left.pop(condition.subject, None)
        seen = (condition.severity, _encode(condition.facts))
        if alert is None or seen != (alert.severity, _encode(alert.facts)):
            report(db, condition)
    for alert in left.values():
        _resolve(db, alert, Condition(site, kind, alert.subject, alert.rod, None, now, now))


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


def _merge(db: Connection, alert: Alert, into: Alert, worst: Condition) -> Condition:
    """Retire an alert, and return `worst` widened by what it knew."""
    db.execute("UPDATE alerts SET merged_into = ?, settled = 1 WHERE id = ?", (into.id, alert.id))
    trail.add(db, alert.site, alert.id, alert.ended or alert.at, "merged", f"into alert {into.id}")
    if badness(alert.worst_severity, alert.worst_facts) > badness(worst.severity, worst.facts):
        worst = replace(
            worst, severity=alert.worst_severity, at=alert.worst_at, facts=alert.worst_facts
        )
    return replace(worst, since=min(worst.since, alert.since))


def _is_closed_occurrence(db: Connection, condition: Condition) -> bool:
    if condition.kind not in OCCURRENCES:
        return False
    row = db.execute(
        "SELECT 1 FROM alerts WHERE site = :site AND kind = :kind AND subject = :subject"
        " AND (at = :at OR since = :since AND NOT :anew)",
        _columns(condition) | {"anew": condition.anew},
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
    trail.add(db, condition.site, row["id"], condition.at, "fired", severity=condition.severity)
    return int(row["id"])


def _update(db: Connection, alert: Alert, condition: Condition) -> None:
    columns = _columns(condition) | {"id": alert.id}
    db.execute(
        "UPDATE alerts SET severity = :severity, at = :at, facts = :facts WHERE id = :id", columns
    )
    _keep_worst(db, alert, condition)
    step = rank(condition.severity) - rank(alert.severity)
    if step > 0 or (condition.anew and condition.at != alert.at):
        db.execute(
            "UPDATE alerts SET state = 'firing', round = round + 1, noticed = NULL,"
            " acknowledged_by = NULL, acknowledged_at = NULL, comment = NULL WHERE id = ?",
            (alert.id,),
        )
        action: trail.Action = "worsened" if step > 0 else "repeated"
        trail.add(db, alert.site, alert.id, condition.at, action, severity=condition.severity)
    elif step < 0:
        trail.add(db, alert.site, alert.id, condition.at, "eased", severity=condition.severity)


def _keep_worst(db: Connection, alert: Alert, condition: Condition) -> None:
    if badness(condition.severity, condition.facts) >= badness(
        alert.worst_severity, alert.worst_facts
    ):
        db.execute(
            "UPDATE alerts SET worst_severity = :severity, worst_at = :at, worst_facts = :facts"
            " WHERE id = :id",
            _columns(condition) | {"id": alert.id},
        )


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
