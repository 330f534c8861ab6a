"""Alerts, silences and the trail as JSON, the same in the API and on the command line."""

from collections.abc import Iterable
from dataclasses import asdict
from datetime import datetime
from sqlite3 import Connection
from typing import Any

from tierod.formats import with_iso_times
from tierod.site import Site
from tierod_server.alerts.alert import Alert
from tierod_server.alerts.messages.compose import describe
from tierod_server.alerts.sending.queue import Waiting
from tierod_server.alerts.silences import Silence, active
from tierod_server.alerts.trail import Entry, history

_ALERT_KEYS = (
    "id",
    "site",
    "rod",
    "kind",
    "severity",
    "state",
    "since",
    "subject",
    "at",
    "ended",
    "worst_severity",
    "acknowledged_by",
    "acknowledged_at",
    "comment",
)


def alert_json(site: Site, alert: Alert, in_force: Iterable[Silence]) -> dict[str, Any]:
    covering = (each.until for each in in_force if not alert.ended and each.covers(alert))
    return with_iso_times(
        {key: getattr(alert, key) for key in _ALERT_KEYS}
        | asdict(describe(site, alert))
        | {"silenced_until": max(covering, default=None)}
        | {"facts": {key: value for key, value in alert.facts.items() if key != "excess"}}
    )


def alert_with_trail_json(
    db: Connection, site: Site, alert: Alert, now: datetime
) -> dict[str, Any]:
    entries = [plain_json(entry) for entry in history(db, site.id, alert.id)]
    return alert_json(site, alert, active(db, site.id, now)) | {"trail": entries}


def plain_json(item: Entry | Silence | Waiting) -> dict[str, Any]:
    return with_iso_times(asdict(item))
