"""Sensors that send nothing. This goes by when data arrives, whatever time the data bears."""

from collections.abc import Collection, Mapping
from datetime import datetime, timedelta
from sqlite3 import Connection

from tierod.site import Site
from tierod_server.alerts import marks, store, timing
from tierod_server.alerts.alert import Condition
from tierod_server.archive.sensors import SensorState

NEVER_HEARD = SensorState()
# Sensors behind one gateway fall silent within this time, and their longest window, of each other.
_TOGETHER = timedelta(minutes=2)


def expected_since(
    db: Connection, site: Site, states: Mapping[str, SensorState], now: datetime
) -> dict[str, datetime]:
    """When each sensor last sent samples or, if it never has, when the server began to wait."""
    waiting = marks.by_subject(db, site.id, "expected")
    times = {}
    for sensor in site.sensors:
        last_seen = states.get(sensor.id, NEVER_HEARD).last_seen
        if last_seen is None and sensor.id not in waiting:
            marks.put(db, site.id, "expected", sensor.id, now.timestamp())
        times[sensor.id] = last_seen or store.moment(waiting.get(sensor.id, now.timestamp()))
    return times


def allowance(state: SensorState, least: timedelta) -> timedelta:
    """How long a sensor may be quiet, given its windows and the rest in its duty cycle."""
    rest_s = min(state.health.rest_s, 366 * 86_400) if state.health else 0
    return max(least, timedelta(seconds=2 * state.longest_window_s)) + timedelta(seconds=rest_s)


def find(
    site: Site,
    states: Mapping[str, SensorState],
    since: Mapping[str, datetime],
    already: Collection[str],
    now: datetime,
) -> list[Condition]:
    """One sensor that is overdue takes along those that stopped with it: they make one message."""
    least = timing.silent_after(site)
    left = {}
    for sensor in site.sensors:
        state = states.get(sensor.id, NEVER_HEARD)
        allowed = allowance(state, least)
        margin = min(_TOGETHER + timedelta(seconds=state.longest_window_s), least / 3)
        if (remaining := since[sensor.id] + allowed - now) <= margin:
            left[sensor.id] = remaining
    is_anyone_new = any(
        remaining <= timedelta(0) and sensor not in already for sensor, remaining in left.items()
    )
    return [
        Condition(
            site.id,
            "sensor_silent",
            sensor.id,
            sensor.rod,
            "warning",
            since[sensor.id],
            now,
            {
                "never_heard": states.get(sensor.id, NEVER_HEARD).last_seen is None,
                "gateway": sensor.gateway,
            },
        )
        for sensor in site.sensors
        if sensor.id in left and (is_anyone_new or sensor.id in already)
    ]
