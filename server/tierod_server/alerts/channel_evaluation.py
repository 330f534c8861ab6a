"""Gives each channel's live readings to its rules, and a gauge's to those of the rod it watches.

The mark "channel_judged" is the time of the newest reading that they have seen. So one that comes
late is never judged, and one dated ahead waits for its time. If a rule fails, the channel's
readings wait for it, and no other channel is held up.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial
from sqlite3 import Connection
from zlib import crc32

from tierod.site import Site
from tierod.site.channel_table import ChannelTable
from tierod_server.alerts import lifecycle, notifications
from tierod_server.alerts.alert import Condition
from tierod_server.alerts.evaluation import is_replaced, rod_rules, sparing_the_others
from tierod_server.alerts.levels import is_easing
from tierod_server.alerts.rules import RULES
from tierod_server.alerts.rules.rule import ChannelCheck, ChannelRule, Failure, RodCheck
from tierod_server.alerts.store import alerts, marks
from tierod_server.channels import store
from tierod_server.channels.store import StoredReading
from tierod_server.context import Context
from tierod_server.store import cursors, results

_HEARD = "alerts.channel_readings"
_BATCH = 500


def judge_readings(
    context: Context, sites: Mapping[str, Site], now: datetime, failures: list[Failure]
) -> None:
    if not any(site.channels for site in sites.values()):
        return
    _note_arrivals(context, now)
    for site in sites.values():
        with context.database.read() as db:
            due = list(_due(db, site, now))
        if not due:
            continue
        with context.database.write() as db:
            if is_replaced(context, site):
                continue
            for channel in due:
                check = ChannelCheck(db, site, channel, now)
                with sparing_the_others(db, site, "channel", channel.id, failures):
                    _judge_edited(check)
                    _judge_new(check)


def _note_arrivals(context: Context, now: datetime) -> None:
    with context.database.read() as db:
        position = cursors.position(db, _HEARD)
        last, heard = store.live_after(db, position)
    if last > position:
        with context.database.write() as db:
            for site_id, channel_id in heard:
                marks.put(db, site_id, "channel_heard", channel_id, now.timestamp())
            cursors.advance(db, _HEARD, last)


def _due(db: Connection, site: Site, now: datetime) -> Iterator[ChannelTable]:
    judged_by = marks.by_subject(db, site.id, "channel_limits")
    for channel in site.channels:
        is_edited = judged_by.get(channel.id) != _checksum(channel)
        if is_edited or _unjudged(ChannelCheck(db, site, channel, now), 1):
            yield channel


def _checksum(channel: ChannelTable) -> int:
    levels = [(limit.name, limit.warning, limit.critical) for limit in channel.limits]
    return crc32(repr(levels).encode())


def _unjudged(check: ChannelCheck, most: int) -> list[StoredReading]:
    judged_s, end_s = check.mark("channel_judged"), results.present_end(check.now).timestamp()
    start_s = -math.inf if judged_s is None else math.nextafter(judged_s, math.inf)
    key = check.site.id, check.channel.id
    return list(store.between(check.db, *key, start_s, end_s, most, live_only=True))


def _last_judged(check: ChannelCheck) -> list[StoredReading]:
    """The last two, oldest first."""
    if (judged_s := check.mark("channel_judged")) is None:
        return []
    key, end_s = (check.site.id, check.channel.id), math.nextafter(judged_s, math.inf)
    return store.latest(check.db, *key, end_s, 2, live_only=True)[::-1]


def _judge_edited(check: ChannelCheck) -> None:
    """The mark "channel_limits" is a checksum of the limits that it was last judged by."""
    if check.mark("channel_limits") == _checksum(check.channel):
        return
    if last := _last_judged(check):
        for rule in _channel_rules():
            if rule.judge_again:
                rule.judge_again(check, last)
    check.set_mark("channel_limits", _checksum(check.channel))


def _judge_new(check: ChannelCheck) -> None:
    if not (new := _unjudged(check, _BATCH)):
        return
    last, report = _last_judged(check), partial(_report, check)
    for reading in new:
        last = [*last[-1:], reading]
        for rule in _channel_rules():
            report(rule.judge(check, last))
    for condition in _of_watched_rod(check, new):
        report(condition)
    check.set_mark("channel_judged", new[-1].time_s)
    notifications.note_results(check.db, check.site, new[0].time, check.now)


def _of_watched_rod(
    check: ChannelCheck, new: Sequence[StoredReading]
) -> Iterator[Condition | None]:
    if (rod := check.site.rod_watched_by(check.channel)) is None:
        return
    of_rod = RodCheck(check.db, check.site, rod, check.now)
    if of_rod.gauge is None:
        return
    for reading in new:
        for rule in rod_rules():
            if rule.judge_gauge:
                yield rule.judge_gauge(of_rod, reading.time)
    of_rod.set_mark("judged", new[-1].time_s)


def _report(check: ChannelCheck, condition: Condition | None) -> None:
    """Only a channel that is fresh eases an alert, unless old readings had raised it too."""
    if condition is None:
        return
    alert = alerts.find_open(check.db, condition.site, condition.kind, condition.subject)
    if alert and is_easing(condition, alert) and not check.is_fresh:
        was_live = (alert.noticed or check.now) - alert.at <= check.allowance
        if was_live:
            return
    # A clock that is a little ahead must not date an alert, or its end, in the future.
    since, at = (min(time, check.now) for time in (condition.since, condition.at))
    lifecycle.report(check.db, replace(condition, since=since, at=at))


def _channel_rules() -> list[ChannelRule]:
    return [rule for rule in RULES if isinstance(rule, ChannelRule)]
