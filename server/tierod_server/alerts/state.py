"""A rod's state in one word. What is not known is never fine."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise
from sqlite3 import Connection
from typing import Literal

from tierod.site import Site
from tierod_server.alerts import store, timing
from tierod_server.alerts.alert import EQUIPMENT, Alert, rank
from tierod_server.alerts.messages.compose import describe
from tierod_server.alerts.rules.limits import limits_of, read
from tierod_server.store import results

Level = Literal["critical", "warning", "unknown", "fine"]

# A record or two without a force is ordinary, as on a still night.
_RESULTS_SEEN = 3


@dataclass(frozen=True)
class RodState:
    """`reason` is one plain phrase. `alerts` are all the open ones, of the rod's sensors too."""

    level: Level
    reason: str
    alerts: tuple[Alert, ...]


def rod_state(db: Connection, site: Site, rod_id: str, now: datetime) -> RodState:
    """Acknowledging or silencing an alert does not change the state."""
    found = store.open_alerts(db, site.id, rod=rod_id) + [
        event
        for event in store.open_alerts(db, site.id, kind="event")
        if any(rod["rod"] == rod_id and rod["changed"] for rod in event.facts.get("rods") or ())
    ]
    alerts = tuple(sorted(found, key=lambda alert: -rank(alert.severity)))
    for alert in alerts:
        if alert.kind not in EQUIPMENT and alert.kind != "unmeasurable":
            return RodState(alert.severity, describe(site, alert).title, alerts)
    unmeasurable = [alert for alert in alerts if alert.kind == "unmeasurable"]
    silent = [alert for alert in alerts if alert.kind == "sensor_silent"]
    if unmeasurable or (silent and len(silent) >= len(site.sensors_on(rod_id))):
        return RodState("unknown", describe(site, (silent or unmeasurable)[0]).title, alerts)
    if doubt := _doubt(db, site, rod_id, now):
        return RodState("unknown", doubt, alerts)
    return RodState("fine", "Within its limits", alerts)


def _doubt(db: Connection, site: Site, rod_id: str, now: datetime) -> str | None:
    end = now + timing.FAR_AHEAD
    last = list(
        results.between(db, site.id, rod_id, end=end, limit=_RESULTS_SEEN, newest_first=True)
    )
    if not last:
        return "Not measured yet"
    reading = next(filter(None, (read(site, stored) for stored in last)), None)
    if reading is None:
        return last[0].result.reason.removesuffix(".") or "No force could be found"
    if now - reading.time > _freshness(site, last):
        return f"Not measured since {reading.time.astimezone(site.zone):%Y-%m-%d %H:%M %Z}"
    rod = site.rod(rod_id)
    if any(limit.level(reading) for limit in limits_of(site, rod)):
        return "One measurement is near or past a limit, and waits for a second"
    if rod.stress_limit_mpa is None:
        return "No stress limit is set"
    return None


def _freshness(site: Site, last: list[results.StoredResult]) -> timedelta:
    """How long a force stands. Evenly spaced results further apart are a sensor's duty cycle."""
    usual = timing.silent_after(site) + timedelta(seconds=site.analysis.record_s)
    steps = [later.time - earlier.time for later, earlier in pairwise(last)]
    cycle = min(steps) if len(steps) > 1 else timedelta(0)
    return usual + min(cycle, timedelta(hours=site.alerts.unmeasurable_after_h))
