"""Turns all that a destination is owed into one message, and queues it.

What was told is recorded in the transaction that queues the message, so none is lost or doubled.
"""

from collections.abc import Sequence
from datetime import datetime
from sqlite3 import Connection

from tierod.site import Site
from tierod_server.alerts import silences, store, trail
from tierod_server.alerts.alert import Alert
from tierod_server.alerts.messages import gathering, shaking
from tierod_server.alerts.messages.compose import compose
from tierod_server.alerts.messages.routing import Notice, Told, owed
from tierod_server.alerts.sending import queue
from tierod_server.alerts.sending.destinations import routes


def dispatch(db: Connection, site: Site, is_uploading: bool, now: datetime) -> None:
    db.execute(
        "UPDATE alerts SET noticed = ? WHERE site = ? AND NOT settled AND noticed IS NULL",
        (now.timestamp(), site.id),
    )
    alerts = store.unsettled(db, site.id)
    if not alerts:
        return
    notices = _notices(db, site, alerts, now)
    everything = [notice for each in notices.values() for notice in each]
    held = shaking.awaiting_summary(db, site, everything, now)
    others = [notice for notice in everything if notice.alert.id not in held]
    held |= gathering.held_back(db, site, others, is_uploading, now)
    for destination, each in notices.items():
        if ready := [notice for notice in each if notice.alert.id not in held]:
            _tell(db, site, destination, ready, now)
    db.executemany(
        "UPDATE alerts SET settled = 1 WHERE id = ?",
        [(alert.id,) for alert in alerts if alert.ended and alert.id not in held],
    )


def _notices(
    db: Connection, site: Site, alerts: Sequence[Alert], now: datetime
) -> dict[str, list[Notice]]:
    rows = db.execute(
        "SELECT told.* FROM alerts INDEXED BY alerts_unsettled CROSS JOIN alerts_told AS told"
        " ON alert = id WHERE site = ? AND NOT settled",
        (site.id,),
    )
    told = {
        (alert_id, destination): Told(severity, round, store.moment(at))
        for alert_id, destination, severity, round, at in rows
    }
    in_force = silences.active(db, site.id, now)
    silenced = {alert.id for alert in alerts if any(each.covers(alert) for each in in_force)}
    stuck = {waiting.destination for waiting in queue.waiting(db, site.id) if waiting.error}
    notices: dict[str, list[Notice]] = {}
    for name, route in routes(site).items():
        for alert in alerts:
            known = told.get((alert.id, name))
            reason = owed(alert, route, known, site.alerts, alert.id in silenced, now)
            # A destination that is down needs no pile of reminders, nor word of its own failure.
            is_futile = (reason == "reminded" and name in stuck) or (
                alert.kind == "system" and alert.facts.get("destination") == name
            )
            if reason is not None and not is_futile:
                notices.setdefault(name, []).append(Notice(alert, reason))
    return notices


def _tell(
    db: Connection, site: Site, destination: str, notices: Sequence[Notice], now: datetime
) -> None:
    summarised = shaking.in_a_summary(db, site, destination, notices)
    if untold := [notice for notice in notices if notice.alert.id not in summarised]:
        alert_ids = [notice.alert.id for notice in untold]
        queue.add(db, site.id, destination, compose(site, untold), now, alert_ids)
    for notice in notices:
        alert = notice.alert
        db.execute(
            "INSERT OR REPLACE INTO alerts_told VALUES (?, ?, ?, ?, ?)",
            (alert.id, destination, alert.worst_severity, alert.round, now.timestamp()),
        )
        action: trail.Action = "queued"
        if notice.reason == "reminded" or notice.reason == "escalated":
            action = notice.reason
        how = ", in the event's summary" if alert.id in summarised else ""
        trail.add(db, site.id, alert.id, now, action, destination + how)
