"""Writes all that the server knows to InfluxDB again. A point that is there is overwritten."""

from collections.abc import Iterator
from itertools import chain, islice

from tierod.errors import InputError
from tierod.site import Site
from tierod_server import alerts, events, trends
from tierod_server.context import Context
from tierod_server.influx import readings
from tierod_server.influx.client import InfluxClient, UnavailableError
from tierod_server.influx.job import BATCH, write_acceptable
from tierod_server.store import outbox, results

_SOURCES = (
    results.points,
    readings.points,
    alerts.points,
    trends.points,
    events.points,
)


def refill(context: Context, site: Site) -> Iterator[int]:
    """Yields the size of each batch that has been written."""
    if site.influxdb is None:
        raise InputError(f"{site.path} has no [influxdb]")
    refusal = None
    with context.database.read() as db, InfluxClient(site) as client:
        lines = outbox.lines(site, chain.from_iterable(points(db, site) for points in _SOURCES))
        while batch := list(islice(lines, BATCH)):
            try:
                refusal = write_acceptable(client, batch) or refusal
            except UnavailableError as error:
                raise InputError(str(error)) from error
            yield len(batch)
    if refusal is not None:
        raise InputError(f"all that InfluxDB would take was written, but {refusal}")
