"""Sensors that still talk, but cannot be relied on, and those that have lost mains power."""

from datetime import timedelta
from typing import Any

import numpy as np
from scipy.constants import g

from tierod.alert_kinds.sensors import MAINS, SENSOR_FAULTY, FaultFacts, GatewayFacts
from tierod.wire import Health
from tierod_server.alerts import timing
from tierod_server.alerts.alert import Condition
from tierod_server.alerts.rules import shock
from tierod_server.alerts.rules.rule import Check, Sweep, SweepRule
from tierod_server.alerts.rules.silence import state_of
from tierod_server.alerts.store import moment
from tierod_server.archive import rejections, windows
from tierod_server.store import records

_BAD_RECORDS = 3
_SIGNAL_FAULTS = ("flat", "clipped")
# Rejections and a wrong clock are over once they have not been seen for this long.
_RECENT = timedelta(hours=1)
# Lost data and a turned sensor happen once, and stay in view for this long.
_SHOWN_FOR = timedelta(hours=24)
_LONGEST_DETAIL = 300
# A counter in the health message, and the mishap that its growth means.
_LOSSES = (("thinned_s", "thinned"), ("damaged_spools", "damaged"))


def _judge_faults(check: Check) -> Condition | None:
    if check.mark("recorded"):
        _note_records(check)
        check.set_mark("recorded", None)
    health = state_of(check.sweep, check.subject).health
    # A last will says nothing but that the agent has vanished.
    live = health if health and health.state != "lost" else None
    if live:
        _note_losses(check, live)
    rejected = check.sweep.once(_rejections).get(check.subject)
    is_rejected = rejected and check.now - rejected.last_received < _RECENT
    facts = FaultFacts(
        fault=health.fault[:_LONGEST_DETAIL] if health and health.fault else None,
        probe_fault=health.probe_fault[:_LONGEST_DETAIL] if health and health.probe_fault else None,
        rejected=rejected.last_reason if is_rejected else None,
        clock_ahead_h=_clock_ahead_h(check) or None,
        flat=check.mark("flat") is not None,
        clipped=check.mark("clipped") is not None,
        tilted=_is_shown(check, "tilted"),
        thinned=_is_shown(check, "thinned"),
        damaged=_is_shown(check, "damaged"),
        unsynchronised=live is not None and _is_long_unsynchronised(check, live),
    )
    if not facts.problems:
        return check.clear()
    # A new kind of problem is news, even if the old one was acknowledged.
    known = check.alert.facts if check.alert else None
    anew = isinstance(known, FaultFacts) and not facts.problems <= known.problems
    return check.firing("warning", facts, anew=anew)


def _rejections(sweep: Sweep) -> dict[str, Any]:
    return rejections.counts(sweep.archive, sweep.site.id)


def _note_records(check: Check) -> None:
    """Note what a sensor's newest records say of the sensor itself."""
    db, end = check.sweep.db, check.now + timing.FAR_AHEAD
    last = list(
        records.between(
            db, check.site.id, check.subject, end=end, limit=_BAD_RECORDS, newest_first=True
        )
    )
    qualities = [record.observation.quality for record in last]
    for name in _SIGNAL_FAULTS:
        if qualities.count(name) == _BAD_RECORDS:
            check.set_mark(name, last[-1].time.timestamp())
        elif name not in qualities:
            check.set_mark(name, None)
    sensor = check.site.sensor(check.subject)
    ups = [np.multiply(up, g) for record in last if (up := record.observation.gravity)]
    tilt_deg = shock.angle_deg(ups[-1], ups[0]) if ups else 0.0
    is_remounted = len({sensor.mounting_at(record.time) for record in last}) > 1
    if tilt_deg >= shock.LEAST_TILT_DEG and not is_remounted:
        check.set_mark("tilted", check.now.timestamp())
        check.set_mark("tilt_deg", tilt_deg)


def _clock_ahead_h(check: Check) -> int | None:
    archive, site, sensor = check.sweep.archive, check.site, check.subject
    newest_sample = state_of(check.sweep, sensor).newest_sample
    if newest_sample is None or newest_sample <= check.now + timing.FAR_AHEAD:
        return None
    row = archive.execute(
        "SELECT stop, received FROM windows WHERE sensor ="
        " (SELECT key FROM sensors WHERE site = ? AND id = ?) ORDER BY start DESC LIMIT 1",
        (site.id, sensor),
    ).fetchone()
    if row is None or check.now - moment(row["received"]) >= _RECENT:
        return None
    if windows.newest(archive, site.id, sensor)[0].clock == "invented":
        return None
    return round(float(row["stop"] - row["received"]) / 3600)


def _note_losses(check: Check, health: Health) -> None:
    for counter, mishap in _LOSSES:
        lost, before = getattr(health, counter), check.mark(counter) or 0.0
        if lost != before:
            check.set_mark(counter, lost)
        if lost > before:
            check.set_mark(mishap, check.now.timestamp())


def _is_shown(check: Check, mishap: str) -> bool:
    time_s = check.mark(mishap)
    return time_s is not None and check.now - moment(time_s) < _SHOWN_FOR


def _is_long_unsynchronised(check: Check, health: Health) -> bool:
    """After a boot, it is usual to wait a while for the time server."""
    if health.clock != "unsynchronised":
        check.set_mark("unsynchronised", None)
        return False
    since_s = check.mark("unsynchronised") or check.now.timestamp()
    check.set_mark("unsynchronised", since_s)
    return check.now - moment(since_s) >= _RECENT


def _judge_mains(check: Check) -> Condition | None:
    """An agent that vanishes says nothing of its power, and its battery may have run out."""
    health = state_of(check.sweep, check.subject).health
    if health and health.on_battery:
        gateway = check.site.sensor(check.subject).gateway
        return check.firing("warning", GatewayFacts(gateway=gateway))
    return None if health and health.state == "lost" else check.clear()


RULES = [SweepRule(SENSOR_FAULTY, _judge_faults), SweepRule(MAINS, _judge_mains)]
