"""Applies the sensors' rules to what the archive has heard from them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from sqlite3 import Connection

from tierod.site import Site
from tierod.site.alert_table import Kind
from tierod_server.alerts import store, timing
from tierod_server.alerts.alert import Condition, Facts
from tierod_server.alerts.lifecycle import reconcile, report
from tierod_server.alerts.memory import Memory
from tierod_server.alerts.rules import faults, shock, silence, unmeasurable
from tierod_server.archive import sensors, windows
from tierod_server.archive.sensors import SensorState

# After the server starts, agents get this long to find it again.
_RECONNECTING = timedelta(minutes=2)
_MOST_WINDOWS = 360


@dataclass(frozen=True)
class Heard:
    """What the archive holds on a site's sensors. It is read before the store is locked."""

    states: Mapping[str, SensorState]
    problems: faults.Problems
    shocks: Mapping[str, Facts]
    # The sensors whose last samples were searched for those shocks, and when they arrived.
    examined: Mapping[tuple[str, str], datetime]
    # Whether the server has run for long enough to blame a silence on the sensor.
    has_waited: bool


def listen(archive: Connection, site: Site, memory: Memory, now: datetime) -> Heard:
    known = site.sensors_by_id
    states = {id: state for id, state in sensors.states(archive, site.id).items() if id in known}
    has_waited = abs(now - memory.started) >= min(_RECONNECTING, timing.silent_after(site))
    shocks, examined = {}, {}
    for sensor, state in states.items() if has_waited else ():
        last_seen = state.last_seen
        if last_seen is None or memory.examined.get((site.id, sensor)) == last_seen:
            continue
        if now - last_seen >= silence.allowance(
            state, min(shock.SILENCE, timing.silent_after(site))
        ):
            examined[site.id, sensor] = last_seen
            count = min(math.ceil(shock.SPAN_S / (state.longest_window_s or 1)) + 1, _MOST_WINDOWS)
            newest = windows.newest(archive, site.id, sensor, count)
            if newest and (facts := shock.find(newest)):
                shocks[sensor] = facts
    problems = faults.in_archive(archive, site, states, now)
    return Heard(states, problems, shocks, examined, has_waited)


def sweep(db: Connection, site: Site, heard: Heard, now: datetime) -> None:
    def subjects(kind: Kind) -> set[str]:
        return {alert.subject for alert in store.open_alerts(db, site.id, kind=kind)}

    states = heard.states
    since = silence.expected_since(db, site, states, now)
    if heard.has_waited:
        silent = silence.find(site, states, since, subjects("sensor_silent"), now)
        reconcile(db, site.id, "sensor_silent", silent, now)
        unmeasurable.sweep(db, site, {condition.subject for condition in silent}, now)
    reconcile(db, site.id, "sensor_faulty", faults.find(db, site, states, heard.problems, now), now)
    reconcile(db, site.id, "mains", faults.on_battery(site, states, subjects("mains"), now), now)
    _judge_shocks(db, site, heard, since, now)


def _judge_shocks(
    db: Connection, site: Site, heard: Heard, since: Mapping[str, datetime], now: datetime
) -> None:
    for alert in store.open_alerts(db, site.id, kind="shock"):
        if since[alert.subject] > alert.since:
            report(db, Condition(site.id, "shock", alert.subject, alert.rod, None, now, now))
    for (_, sensor), last_seen in heard.examined.items():
        if facts := heard.shocks.get(sensor) or faults.recent_tilt(db, site, sensor, last_seen):
            rod = site.sensor(sensor).rod
            report(db, Condition(site.id, "shock", sensor, rod, "critical", last_seen, now, facts))
