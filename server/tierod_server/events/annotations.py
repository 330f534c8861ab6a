"""Events in InfluxDB, for Grafana's annotations."""

from collections.abc import Iterator
from sqlite3 import Connection

from tierod.site import Site
from tierod_server.events import store
from tierod_server.events.event import Event
from tierod_server.events.reasons import outcome
from tierod_server.store import outbox


def points(db: Connection, site: Site) -> Iterator[outbox.Point]:
    """Every summarised event of the site as InfluxDB holds it."""
    return (point(event) for event in store.between(db, [site.id]) if event.at_once)


def point(event: Event) -> outbox.Point:
    """Each revision overwrites the last, since an event keeps its start once it is summarised."""
    fields: dict[str, float | str | None] = {
        "id": event.id,
        "title": "Earthquake or shock",
        "text": outcome(event),
        "duration_s": (event.end - event.start).total_seconds(),
        "sensors_triggered": event.sensors_triggered,
        "pga_ms2": event.pga_ms2,
        "pgv_m_s": event.pgv_m_s,
        "clipped": event.clipped,
        "rods_changed": len(event.comparison.changed_rods),
    }
    return outbox.Point("event", {}, event.start, fields)
