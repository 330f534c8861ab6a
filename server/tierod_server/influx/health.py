"""The state of the rods, channels, sensors and server at one moment, as points for InfluxDB."""

from datetime import datetime
from sqlite3 import Connection

from tierod.reasons import say
from tierod.site import Site
from tierod.states import WORST_FIRST, State, level
from tierod_server import alerts
from tierod_server.archive import pending
from tierod_server.context import Context
from tierod_server.disk import Disk
from tierod_server.status import (
    ChannelStatus,
    RodStatus,
    SensorStatus,
    SiteStatus,
    sensor_statuses,
    site_status,
)
from tierod_server.store import faults, outbox
from tierod_server.store.outbox import Point

_Fields = dict[str, float | str | None]


def snapshot(context: Context, site: Site, now: datetime) -> list[Point]:
    """A point for the site, and for each rod, channel and sensor, whether heard from or not."""
    with context.archive.read() as db:
        records_pending = pending.count(db, site.id)
    with context.database.read() as db:
        status = site_status(db, site, now, context.vitals.blindness())
        server = _server_fields(db, status)
    of_sensors = [_sensor_point(site, each, now) for each in sensor_statuses(context, site, now)]
    fields = _building_fields(status) | server
    fields |= {
        "sensors_not_fine": sum(point.fields["state"] != "fine" for point in of_sensors),
        "records_pending": records_pending,
        "disk_free_bytes": Disk(context.folder).free_mb * 1e6,
    }
    return [
        Point("site_health", {}, now, fields),
        *(_rod_point(site, each, now) for each in status.rods),
        *(_channel_point(site, each, now) for each in status.channels),
        *of_sensors,
    ]


def _state(state: State, reason: str) -> _Fields:
    return {"state": state, "level": level(state), "reason": reason}


def _building_fields(status: SiteStatus) -> _Fields:
    counts: _Fields = {f"rods_{state}": len(status.rods_in(state)) for state in WORST_FIRST}
    counts["alerts_open"] = len(status.alerts)
    return _state(status.state, say(status.reason, status.site.zone)) | counts


def _server_fields(db: Connection, status: SiteStatus) -> _Fields:
    """A fault is a warning at once, though its alert may wait to see whether it lasts."""
    site = status.site
    own_alerts = [alert for alert in status.alerts if alert.declaration.subject == "system"]
    problems = [f"{fault.kind}: {fault.detail}" for fault in faults.current(db, site.id)]
    problems = problems or [alerts.describe(site, alert).title for alert in own_alerts]
    return {
        "server_state": own_alerts[0].severity if own_alerts else "warning" if problems else "fine",
        "faults": "; ".join(problems) or "None",
        "outbox_points": outbox.length(db, site.id),
    }


def _rod_point(site: Site, status: RodStatus, now: datetime) -> Point:
    rod = status.rod
    fields = _state(status.state, say(status.reason, site.zone))
    fields |= {"anchor_limit_kn": rod.anchor_limit_kn, "min_force_kn": rod.min_force_kn}
    if stress := rod.limits.named("stress"):
        fields |= {"warning_mpa": stress.warning, "critical_mpa": stress.critical}
    if status.force and status.measured:
        share, force_kn = status.utilisation, status.force.value
        result = status.last.result if status.last and not status.gauge_force else None
        fields |= {
            "status": result.status if result else "gauge",
            "force_kn": force_kn,
            "donor": result.donor if result else None,
            "stress_mpa": result.stress_mpa if result else rod.stress_mpa(force_kn),
            "utilisation": share.value if share else None,
            "judged_utilisation": share.value if share else None,
            "age_s": (now - status.measured).total_seconds(),
        }
    return Point("rod_state", {"rod": rod.id}, now, fields)


def _channel_point(site: Site, status: ChannelStatus, now: datetime) -> Point:
    channel = status.channel
    fields = _state(status.state, say(status.reason, site.zone))
    fields |= {"quantity": channel.quantity, "unit": channel.unit}
    for limit in channel.limits:
        fields |= {f"{severity}_{limit.side}": at for severity, at in limit.thresholds.items()}
    if status.last and status.measured:
        fields |= {"value": status.last.value, "age_s": (now - status.measured).total_seconds()}
    return Point("channel_state", {"channel": channel.id}, now, fields)


def _sensor_point(site: Site, status: SensorStatus, now: datetime) -> Point:
    fields = _state(status.state, say(status.reason, site.zone))
    if last_seen := status.archived.last_seen:
        fields["silent_s"] = max((now - last_seen).total_seconds(), 0)
    if health := status.current_health:
        fields |= {"backlog_bytes": health.backlog_bytes, "clock": health.clock}
    return Point("sensor_health", {"sensor": status.sensor.id}, now, fields)
