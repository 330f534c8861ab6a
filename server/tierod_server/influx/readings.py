"""Channels' readings as InfluxDB holds them."""

from collections.abc import Iterator
from sqlite3 import Connection

from tierod.site import Site
from tierod_server.channels import store
from tierod_server.channels.store import StoredReading
from tierod_server.context import Context
from tierod_server.store import cursors, outbox


def points(db: Connection, site: Site) -> Iterator[outbox.Point]:
    """Everything of the site, to fill an empty database."""
    for channel in site.channels:
        yield from map(_point, store.between(db, site.id, channel.id))


def enqueue_new(context: Context, site: Site, most: int) -> None:
    """Queue the site's own among the next `most` readings, however they came in."""
    cursor = f"influx.readings.{site.id}"
    with context.database.read() as db:
        if not site.channels or not store.after(db, cursors.position(db, cursor), 1):
            return
    # Read again under the lock, so that no reading is queued after its withdrawal.
    with context.database.write() as db:
        if new := store.after(db, cursors.position(db, cursor), most):
            outbox.enqueue(db, site, (_point(each) for each in new if each.site == site.id))
            cursors.advance(db, cursor, new[-1].seq)


def _point(reading: StoredReading) -> outbox.Point:
    fields = {"value": reading.value, "temperature_c": reading.temperature_c, "withdrawn": 0.0}
    return outbox.Point("channel", {"channel": reading.channel}, reading.time, fields)
