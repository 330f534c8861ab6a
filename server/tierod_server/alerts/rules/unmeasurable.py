"""A rod whose sensor sends data, but which has had no force for too long."""

from collections.abc import Collection
from datetime import datetime, timedelta
from sqlite3 import Connection

from tierod.site import Site
from tierod_server.alerts import marks, store
from tierod_server.alerts.alert import Condition
from tierod_server.alerts.lifecycle import report
from tierod_server.store import results


def judge(db: Connection, site: Site, stored: results.StoredResult, now: datetime) -> None:
    """By the data's time, for each of the newest results."""
    rod = stored.rod
    if stored.source != "monitoring":
        return
    if stored.result.force_kn is not None:
        marks.put(db, site.id, "measured", rod, now.timestamp())
        marks.remove(db, site.id, "unmeasured", rod)
        report(db, Condition(site.id, "unmeasurable", rod, rod, None, stored.time, stored.time))
        return
    first = marks.get(db, site.id, "unmeasured", rod)
    since = stored.time if first is None else min(store.moment(first), stored.time)
    marks.put(db, site.id, "unmeasured", rod, since.timestamp())
    if stored.time + timedelta(seconds=site.analysis.record_s) - since >= _patience(site):
        facts = {"status": stored.result.status}
        report(
            db, Condition(site.id, "unmeasurable", rod, rod, "warning", since, stored.time, facts)
        )


def sweep(db: Connection, site: Site, silent: Collection[str], now: datetime) -> None:
    """By the server's time, for data that yields no new result at all, as from a clock set back.

    A silent sensor has an alert of its own, and its rod's wait starts afresh when it returns.
    """
    heard = {sensor.rod for sensor in site.sensors if sensor.rod and sensor.id not in silent}
    measured = marks.by_subject(db, site.id, "measured")
    for rod in measured.keys() - heard:
        marks.remove(db, site.id, "measured", rod)
    for rod in heard - measured.keys():
        marks.put(db, site.id, "measured", rod, now.timestamp())
    overdue = (now - _patience(site)).timestamp()
    for rod in sorted(rod for rod in heard if measured.get(rod, now.timestamp()) <= overdue):
        if store.find_open(db, site.id, "unmeasurable", rod) is None:
            newest = results.newest(db, site.id, rod)
            status = newest.result.status if newest and newest.result.force_kn is None else None
            since = store.moment(measured[rod])
            facts = {"status": status or "no_results"}
            report(db, Condition(site.id, "unmeasurable", rod, rod, "warning", since, now, facts))


def _patience(site: Site) -> timedelta:
    return timedelta(hours=site.alerts.unmeasurable_after_h)
