"""Alerts in InfluxDB, for Grafana's annotations: a point for each turn in an alert's life."""

from collections.abc import Iterator, Mapping
from sqlite3 import Connection

from tierod.site import Site
from tierod_server.alerts import trail
from tierod_server.alerts.messages.templates import wording_of
from tierod_server.alerts.store import moment
from tierod_server.store import cursors, outbox

_CURSOR = "alerts.annotations"


def points(db: Connection, site: Site, after_id: int = 0) -> Iterator[outbox.Point]:
    """Every turn of the site's alerts as InfluxDB holds it."""
    rows = db.execute(
        "SELECT alert, trail.at, action, trail.severity, kind, subject, rod"
        " FROM alert_trail AS trail CROSS JOIN alerts ON alert = alerts.id"
        " WHERE trail.id > ? AND trail.site = ? AND action IN"
        " ('fired', 'worsened', 'repeated', 'eased', 'acknowledged', 'resolved') ORDER BY trail.id",
        (after_id, site.id),
    ).fetchall()
    if not rows:
        return
    wording = wording_of(site)
    for alert_id, at, action, severity, kind, subject, rod in rows:
        tags = {"kind": kind, "subject": subject, "action": action} | ({"rod": rod} if rod else {})
        title = f"{wording.say(f'{kind}.name')}: {subject}"
        text = f"{action}, {severity}" if severity else action
        fields = {"id": alert_id, "severity": severity, "title": title, "text": text}
        yield outbox.Point("alert", tags, moment(at), fields)


def enqueue_new(db: Connection, sites: Mapping[str, Site]) -> None:
    position, newest = cursors.position(db, _CURSOR), trail.newest_id(db)
    if newest > position:
        for site in sites.values():
            outbox.enqueue(db, site, points(db, site, position))
        cursors.advance(db, _CURSOR, newest)
