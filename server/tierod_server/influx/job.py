"""Empties the outbox. A point leaves it only once InfluxDB has taken it, or never will."""

import logging
from collections.abc import Sequence
from datetime import datetime

from tierod.errors import InputError
from tierod.site import Site
from tierod_server.context import Context
from tierod_server.influx.client import InfluxClient, RefusedError, UnavailableError
from tierod_server.store import faults, outbox

BATCH = 5000
_MOST_BATCHES_A_RUN = 20

_log = logging.getLogger(__name__)


def run(context: Context, now: datetime) -> None:
    for site in context.sites.values():
        if site.influxdb is None:
            faults.note(context.database, site.id, "influxdb", None, now)
            continue
        try:
            for _ in range(_MOST_BATCHES_A_RUN):
                if not deliver_batch(context, site, now):
                    break
        except (InputError, UnavailableError) as error:
            faults.note(context.database, site.id, "influxdb", str(error), now)


def deliver_batch(context: Context, site: Site, now: datetime) -> int:
    """Returns how many points have left the outbox."""
    with context.database.read() as db:
        batch = outbox.oldest(db, site.id, BATCH)
    if not batch:
        return 0
    with InfluxClient(site) as client:
        refusal = write_acceptable(client, [line for _, line in batch])
    with context.database.write() as db:
        outbox.remove_through(db, site.id, batch[-1][0])
    if refusal is not None:
        _log.error("%s", refusal)
    faults.note(context.database, site.id, "influxdb", refusal, now)
    return len(batch)


def write_acceptable(client: InfluxClient, lines: Sequence[str]) -> str | None:
    """Write all that can be written, and return the reason for the last point that cannot.

    InfluxDB 2 stores nothing of a batch with one bad point, so a refused batch is halved.
    """
    try:
        client.write(lines)
    except RefusedError as error:
        if len(lines) == 1:
            return f"a point was refused. {error}"
        middle = len(lines) // 2
        first, second = (
            write_acceptable(client, lines[:middle]),
            write_acceptable(client, lines[middle:]),
        )
        return second or first
    return None
