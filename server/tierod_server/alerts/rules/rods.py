"""Applies the rods' rules to new results.

The newest data opens and resolves alerts. Older data that arrives late only adds to the history.
"""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from itertools import islice, pairwise
from operator import attrgetter
from sqlite3 import Connection

from tierod.site import Site
from tierod.site.rod_table import RodTable
from tierod_server.alerts import marks, store, timing
from tierod_server.alerts.alert import Condition, rank
from tierod_server.alerts.lifecycle import record_past, report
from tierod_server.alerts.rules import sudden_change, unmeasurable
from tierod_server.alerts.rules.limits import Reading, limits_of, read
from tierod_server.store import results
from tierod_server.store.results import StoredResult


def judge(
    db: Connection, site: Site, rod: RodTable, new: Iterable[StoredResult], now: datetime
) -> None:
    mark = marks.get(db, site.id, "judged", rod.id)
    judged = None if mark is None else store.moment(mark)
    late = []
    for stored in sorted(new, key=attrgetter("time")):
        # A result from a clock far ahead must not make all that follow it look late.
        if judged is None or stored.time >= judged or judged > now + timing.FAR_AHEAD > stored.time:
            _judge_live(db, site, rod, stored, now)
            judged = stored.time
        elif stored.source == "monitoring":
            late.append(stored.time)
    if judged is not None:
        marks.put(db, site.id, "judged", rod.id, judged.timestamp())
        if late:
            _confirm_newest(db, site, rod, judged, late)
        for times in _unbroken(late, timing.longest_step(site)):
            _judge_late(db, site, rod, times, judged)


def _judge_live(
    db: Connection, site: Site, rod: RodTable, stored: StoredResult, now: datetime
) -> None:
    unmeasurable.judge(db, site, stored, now)
    reading = read(site, stored)
    if reading is None:
        return
    earlier = _readings_before(db, site, rod, stored.time)
    for limit in limits_of(site, rod):
        alert = store.find_open(db, site.id, limit.kind, rod.id)
        held = alert.severity if alert else None
        report(db, limit.judge(held, earlier[-1] if earlier else None, reading))
    if change := sudden_change.find(site, rod, earlier, reading):
        _report_change(db, change)


def _report_change(db: Connection, change: Condition) -> None:
    alert = store.find_open(db, change.site, change.kind, change.subject)
    report(db, change if alert is None else sudden_change.following(alert, change))


def _confirm_newest(
    db: Connection, site: Site, rod: RodTable, judged: datetime, late: Sequence[datetime]
) -> None:
    """A late result may be the second one that the newest was waiting for."""
    readings = _readings_before(db, site, rod, judged + timedelta(milliseconds=1))
    for limit in limits_of(site, rod) if len(readings) > 1 else ():
        alert = store.find_open(db, site.id, limit.kind, rod.id)
        held = alert.severity if alert else None
        condition = limit.judge(held, readings[-2], readings[-1])
        step = rank(condition.severity) - rank(held)
        if step > 0 or (step < 0 and readings[-2].time in late):
            report(db, condition)


def _judge_late(
    db: Connection, site: Site, rod: RodTable, times: Sequence[datetime], judged: datetime
) -> None:
    step = timing.longest_step(site)
    before = _readings_before(db, site, rod, times[0])
    end = min(times[-1] + step, judged + timedelta(milliseconds=1))
    readings = list(_readings(site, results.between(db, site.id, rod.id, times[0], end)))
    lead_in = [each for each in before[-2:] if times[0] - each.time <= step]
    joined = lead_in[-1:] + readings
    for limit in limits_of(site, rod) if joined else ():
        start = joined[0].time
        was_held = store.covering(db, site.id, limit.kind, rod.id, start, start) and any(
            limit.level(each, held="warning") for each in lead_in or joined[:1]
        )
        for worst, ended in limit.episodes("warning" if was_held else None, joined):
            if worst.since <= times[-1] and ended >= times[0]:
                record_past(db, worst, ended)
    for reading in readings:
        if change := sudden_change.find(site, rod, before, reading):
            # The live rule may have seen the same change, from the far side of the gap.
            near = (change.at - step, change.at + step)
            if not store.covering(db, site.id, change.kind, rod.id, *near):
                record_past(db, change, change.at)
        before.append(reading)


def _readings_before(db: Connection, site: Site, rod: RodTable, time: datetime) -> list[Reading]:
    """The last few, oldest first."""
    found = results.between(db, site.id, rod.id, end=time, newest_first=True)
    return list(islice(_readings(site, found), sudden_change.LOOKBACK))[::-1]


def _readings(site: Site, found: Iterable[StoredResult]) -> Iterator[Reading]:
    return filter(None, (read(site, stored) for stored in found))


def _unbroken(times: Sequence[datetime], step: timedelta) -> list[list[datetime]]:
    runs = [[time] for time in times[:1]]
    for earlier, time in pairwise(times):
        if time - earlier > step:
            runs.append([])
        runs[-1].append(time)
    return runs
