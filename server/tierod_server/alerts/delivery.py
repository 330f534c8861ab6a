"""The job that sends. Each destination has a thread, so that a slow one holds up no other."""

import logging
import sqlite3
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial
from threading import Thread

from tierod.site import Site
from tierod_server.alerts import destinations
from tierod_server.alerts.destinations import DeliveryError
from tierod_server.alerts.memory import Memory, recall
from tierod_server.alerts.store import deliveries
from tierod_server.context import Context

__all__ = ["finish", "run"]

_MOST_IN_A_ROUND = 20
# Messages go in order. But one that keeps failing may itself be the cause, as when it is too
# large, so after this many attempts and this long a few of those behind it get their turn.
_ATTEMPTS_BEFORE_PASSING = 5
_WAIT_BEFORE_PASSING = timedelta(minutes=5)
_MOST_PASSED = 3
# The heartbeat stops when the alert job has not completed a run for this long.
_ALIVE_WITHIN = timedelta(minutes=2)

_log = logging.getLogger(__name__)


def run(context: Context, now: datetime) -> None:
    """Start whatever is due, and return without waiting for it."""
    memory = recall(context, now)
    sites = context.sites
    with context.database.read() as db:
        due = deliveries.due(db, now)
    for site_id, name in due:
        if site := sites.get(site_id):
            _start(memory, site, name, partial(_send_round, context, memory, site, name, now))
    for site in sites.values():
        if _is_heartbeat_due(site, memory, now):
            memory.heartbeats[site.id] = now
            _start(memory, site, None, partial(_beat, site))


def finish(context: Context) -> None:
    """Wait for the sends in progress. Call it before closing the context."""
    for thread in list(recall(context, context.clock.now()).senders.values()):
        thread.join()


def _start(memory: Memory, site: Site, name: str | None, work: Callable[[], None]) -> None:
    thread = memory.senders.get((site.id, name))
    if thread is None or not thread.is_alive():
        thread = Thread(target=work, name=f"notify {site.id} {name or 'heartbeat'}", daemon=False)
        thread.start()
        memory.senders[site.id, name] = thread


def _send_round(context: Context, memory: Memory, site: Site, name: str, now: datetime) -> None:
    try:
        with context.database.read() as db:
            oldest = deliveries.oldest(db, site.id, name, _MOST_IN_A_ROUND)
        failures = 0
        for delivery in oldest:
            if context.stopping.is_set():
                break
            if not _deliver(context, memory, site, delivery, now):
                failures += 1
                if not _may_be_passed(delivery, now) or failures > _MOST_PASSED:
                    break
    except sqlite3.Error as error:
        _log.error('site %s: deliveries to "%s" cannot be recorded: %s', site.id, name, error)


def _may_be_passed(delivery: deliveries.Delivery, now: datetime) -> bool:
    has_waited = abs(now - delivery.queued) >= _WAIT_BEFORE_PASSING
    return has_waited and delivery.attempts >= _ATTEMPTS_BEFORE_PASSING


def _deliver(
    context: Context, memory: Memory, site: Site, delivery: deliveries.Delivery, now: datetime
) -> bool:
    name = delivery.destination
    is_known = name in destinations.routes(site)
    if is_known and delivery.id not in memory.unrecorded:
        try:
            destinations.send(site, name, delivery.message)
        except DeliveryError as error:
            _log.warning('site %s: a message to "%s" will be tried again: %s', site.id, name, error)
            with context.database.write() as db:
                deliveries.note_failure(db, delivery, str(error), now)
            return False
        memory.unrecorded.add(delivery.id)
    with context.database.write() as db:
        deliveries.remove(db, delivery, "delivered" if is_known else "dropped", now)
    memory.unrecorded.discard(delivery.id)
    return True


def _is_heartbeat_due(site: Site, memory: Memory, now: datetime) -> bool:
    if not site.alerts.has_heartbeat or memory.worked is None:
        return False
    last = memory.heartbeats.get(site.id)
    is_due = last is None or abs(now - last) >= timedelta(minutes=site.alerts.heartbeat_every_min)
    return is_due and abs(now - memory.worked) < _ALIVE_WITHIN


def _beat(site: Site) -> None:
    try:
        destinations.send_heartbeat(site)
    except DeliveryError as error:
        _log.warning("site %s: the heartbeat failed: %s", site.id, error)
