"""Sensors that still talk, but cannot be relied on, and those that have lost mains power."""

from collections.abc import Collection, Iterator, Mapping
from datetime import datetime, timedelta
from sqlite3 import Connection
from typing import Literal

import numpy as np
from scipy.constants import g

from tierod.site import Site
from tierod.wire import Health
from tierod_server.alerts import marks, store, timing
from tierod_server.alerts.alert import Condition, Facts
from tierod_server.alerts.rules import shock
from tierod_server.archive import rejections, windows
from tierod_server.archive.sensors import SensorState
from tierod_server.store import records

# By sensor: each problem's name, and what the template may say of it.
Problems = dict[str, dict[str, object]]

_BAD_RECORDS = 3
_SIGNAL_FAULTS: tuple[Literal["flat", "clipped"], ...] = ("flat", "clipped")
# Rejections and a wrong clock are over once they have not been seen for this long.
_RECENT = timedelta(hours=1)
# Lost data and a turned sensor happen once, and stay in view for this long.
_SHOWN_FOR = timedelta(hours=24)
_LONGEST_DETAIL = 300
# A counter in the health message, and the mishap that its growth means.
_LOSSES: tuple[tuple[marks.Name, marks.Name], ...] = (
    ("thinned_s", "thinned"),
    ("damaged_spools", "damaged"),
)


def judge_record(db: Connection, site: Site, sensor_id: str, now: datetime) -> None:
    """Note what a sensor's newest records say of the sensor itself."""
    end = now + timing.FAR_AHEAD
    last = list(
        records.between(db, site.id, sensor_id, end=end, limit=_BAD_RECORDS, newest_first=True)
    )
    qualities = [record.observation.quality for record in last]
    for name in _SIGNAL_FAULTS:
        if qualities.count(name) == _BAD_RECORDS:
            marks.put(db, site.id, name, sensor_id, last[-1].time.timestamp())
        elif name not in qualities:
            marks.remove(db, site.id, name, sensor_id)
    sensor = site.sensor(sensor_id)
    ups = [np.multiply(up, g) for record in last if (up := record.observation.gravity)]
    tilt_deg = shock.angle_deg(ups[-1], ups[0]) if ups else 0.0
    is_remounted = len({sensor.mounting_at(record.time) for record in last}) > 1
    if tilt_deg >= shock.LEAST_TILT_DEG and not is_remounted:
        marks.put(db, site.id, "tilted", sensor_id, now.timestamp())
        marks.put(db, site.id, "tilt_deg", sensor_id, tilt_deg)


def recent_tilt(db: Connection, site: Site, sensor_id: str, time: datetime) -> Facts | None:
    """A sensor may hang by its cable for a while before it stops."""
    tilted = marks.get(db, site.id, "tilted", sensor_id)
    if tilted is None or time - store.moment(tilted) > _RECENT:
        return None
    return {"tilt_deg": marks.get(db, site.id, "tilt_deg", sensor_id)}


def in_archive(
    archive: Connection, site: Site, states: Mapping[str, SensorState], now: datetime
) -> Problems:
    found: Problems = {}
    for sensor, rejected in rejections.counts(archive, site.id).items():
        if now - rejected.last_received < _RECENT:
            found.setdefault(sensor, {})["rejected"] = rejected.last_reason
    for sensor, state in states.items():
        if state.health and state.health.fault:
            found.setdefault(sensor, {})["fault"] = state.health.fault[:_LONGEST_DETAIL]
        if state.health and state.health.probe_fault:
            found.setdefault(sensor, {})["probe_fault"] = state.health.probe_fault[:_LONGEST_DETAIL]
        was_ahead = state.newest_sample and state.newest_sample > now + timing.FAR_AHEAD
        if was_ahead and (ahead_h := _clock_ahead_h(archive, site, sensor, now)):
            found.setdefault(sensor, {})["clock_ahead_h"] = ahead_h
    return found


def _clock_ahead_h(archive: Connection, site: Site, sensor: str, now: datetime) -> int | None:
    row = archive.execute(
        "SELECT stop, received FROM windows WHERE sensor ="
        " (SELECT key FROM sensors WHERE site = ? AND id = ?) ORDER BY start DESC LIMIT 1",
        (site.id, sensor),
    ).fetchone()
    if row is None or now - store.moment(row["received"]) >= _RECENT:
        return None
    if windows.newest(archive, site.id, sensor)[0].clock == "invented":
        return None
    return round(float(row["stop"] - row["received"]) / 3600)


def find(
    db: Connection, site: Site, states: Mapping[str, SensorState], archived: Problems, now: datetime
) -> Iterator[Condition]:
    found = {sensor: dict(problems) for sensor, problems in archived.items()}
    for name in _SIGNAL_FAULTS:
        for sensor in marks.by_subject(db, site.id, name):
            found.setdefault(sensor, {})[name] = True
    # A last will says nothing but that the agent has vanished.
    healths = {
        sensor: state.health
        for sensor, state in states.items()
        if state.health and state.health.state != "lost"
    }
    _note_losses(db, site, healths, now)
    for sensor in _long_unsynchronised(db, site, healths, now):
        found.setdefault(sensor, {})["unsynchronised"] = True
    mishaps: tuple[marks.Name, ...] = ("tilted", "thinned", "damaged")
    for mishap in mishaps:
        for sensor, time in marks.by_subject(db, site.id, mishap).items():
            if now - store.moment(time) < _SHOWN_FOR:
                found.setdefault(sensor, {})[mishap] = True
    for sensor in sorted(found.keys() & site.sensors_by_id.keys()):
        alert = store.find_open(db, site.id, "sensor_faulty", sensor)
        # A new kind of problem is news, even if the old one was acknowledged.
        anew = alert is not None and not found[sensor].keys() <= alert.facts.keys()
        rod = site.sensor(sensor).rod
        yield Condition(
            site.id, "sensor_faulty", sensor, rod, "warning", now, now, found[sensor], anew
        )


def _note_losses(db: Connection, site: Site, healths: Mapping[str, Health], now: datetime) -> None:
    for counter, mishap in _LOSSES:
        known = marks.by_subject(db, site.id, counter)
        for sensor, health in healths.items():
            lost, before = getattr(health, counter), known.get(sensor, 0.0)
            if lost != before:
                marks.put(db, site.id, counter, sensor, lost)
            if lost > before:
                marks.put(db, site.id, mishap, sensor, now.timestamp())


def _long_unsynchronised(
    db: Connection, site: Site, healths: Mapping[str, Health], now: datetime
) -> Iterator[str]:
    """After a boot, it is usual to wait a while for the time server."""
    since = marks.by_subject(db, site.id, "unsynchronised")
    for sensor, health in healths.items():
        if health.clock != "unsynchronised":
            if sensor in since:
                marks.remove(db, site.id, "unsynchronised", sensor)
        elif sensor not in since:
            marks.put(db, site.id, "unsynchronised", sensor, now.timestamp())
        elif now - store.moment(since[sensor]) >= _RECENT:
            yield sensor


def on_battery(
    site: Site, states: Mapping[str, SensorState], already: Collection[str], now: datetime
) -> Iterator[Condition]:
    """An agent that vanishes says nothing of its power, and its battery may have run out."""
    for sensor in site.sensors:
        health = states[sensor.id].health if sensor.id in states else None
        if health and (health.on_battery or (health.state == "lost" and sensor.id in already)):
            facts = {"gateway": sensor.gateway}
            yield Condition(site.id, "mains", sensor.id, sensor.rod, "warning", now, now, facts)
