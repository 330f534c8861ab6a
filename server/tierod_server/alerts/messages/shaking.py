"""An earthquake makes one message: a rod's sudden change that its summary tells of needs none."""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from sqlite3 import Connection

from tierod.site import Site
from tierod_server.alerts import store, timing
from tierod_server.alerts.alert import Alert, rank
from tierod_server.alerts.messages.routing import Notice

_LONGEST_WAIT = timedelta(minutes=4)
# A force this much beyond the summary's, as a share of the one before, is news.
_SAME_FORCE = 0.05


def awaiting_summary(
    db: Connection, site: Site, notices: Iterable[Notice], now: datetime
) -> set[int]:
    """The sudden changes that came with an event whose summary is about to go out."""
    query = "SELECT 1 FROM events WHERE site = ? AND start BETWEEN ? AND ? AND NOT summarised"
    return {
        alert.id
        for alert in _sudden_changes(notices)
        if abs(now - (alert.noticed or now)) < _LONGEST_WAIT
        and db.execute(query, (site.id, *_causes_between(site, alert))).fetchone()
    }


def in_a_summary(
    db: Connection, site: Site, destination: str, notices: Sequence[Notice]
) -> set[int]:
    """The sudden changes in a summary that this destination has had, or has among `notices`."""
    at_hand = {notice.alert.id: notice.alert.worst_severity for notice in notices}
    found = set()
    for change in _sudden_changes(notices):
        rows = db.execute(
            "SELECT id, told.severity FROM alerts LEFT JOIN alerts_told AS told"
            " ON alert = id AND destination = ?"
            " WHERE site = ? AND kind = 'event' AND since BETWEEN ? AND ?",
            (destination, site.id, *_causes_between(site, change)),
        )
        for alert_id, told in rows.fetchall():
            is_grave_enough = rank(at_hand.get(alert_id, told)) >= rank(change.worst_severity)
            if is_grave_enough and (event := store.get(db, alert_id)) and _tells_of(event, change):
                found.add(change.id)
    return found


def _sudden_changes(notices: Iterable[Notice]) -> list[Alert]:
    return [
        notice.alert
        for notice in notices
        if notice.alert.kind == "sudden_change" and notice.reason in ("fired", "past", "escalated")
    ]


def _causes_between(site: Site, change: Alert) -> tuple[float, float]:
    """A change is dated by the start of the record that showed it."""
    at_s = change.at.timestamp()
    return at_s - timing.longest_step(site).total_seconds(), at_s + site.analysis.record_s


def _tells_of(event: Alert, change: Alert) -> bool:
    for rod in event.facts.get("rods") or ():
        if rod["rod"] == change.rod and rod["changed"]:
            low_kn, high_kn = sorted([rod["before_kn"], rod["after_kn"]])
            slack_kn = _SAME_FORCE * rod["before_kn"]
            has_fallen = change.facts["force_kn"] < change.facts["before_kn"]
            return bool(
                has_fallen == (rod["after_kn"] < rod["before_kn"])
                and low_kn - slack_kn <= change.facts["force_kn"] <= high_kn + slack_kn
            )
    return False
