"""Notices that belong together wait for each other, briefly, to make one message."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from sqlite3 import Connection

from tierod.site import Site
from tierod_server.alerts import marks, timing
from tierod_server.alerts.alert import EQUIPMENT
from tierod_server.alerts.messages.routing import Notice
from tierod_server.alerts.rules.sensors import Heard
from tierod_server.archive import pending

_NEWS = ("fired", "resolved", "past")
# A backlog is over when no old result has come for this long, and no agent has more to send.
_BACKLOG_PAUSE = timedelta(seconds=4)
_UPLOAD_PAUSE = timedelta(seconds=30)
_LONGEST_FOR_CRITICAL = timedelta(minutes=10)
_LONGEST_FOR_BACKLOG = timedelta(hours=2)
# The sensors of one gateway lose power, or come back, within seconds of each other.
_SENSORS_PAUSE = timedelta(seconds=30)
_LONGEST_FOR_SENSORS = timedelta(minutes=3)


def is_old(site: Site, time: datetime, now: datetime) -> bool:
    return now - time > timing.three_records(site)


def note_backlog(db: Connection, site: Site, now: datetime) -> None:
    marks.put(db, site.id, "backlog", "", (now + _BACKLOG_PAUSE).timestamp())


def is_uploading(archive: Connection, site: Site, heard: Heard, now: datetime) -> bool:
    """Whether an agent is still emptying its spool, or records wait for the analysis."""
    return pending.count(archive, site.id, due_by=now.timestamp()) > 0 or any(
        state.health.state == "running"
        and state.health.backlog_windows * state.longest_window_s > site.analysis.record_s
        and now - state.last_seen < _UPLOAD_PAUSE
        for state in heard.states.values()
        if state.health and state.last_seen
    )


def held_back(
    db: Connection, site: Site, notices: Sequence[Notice], is_uploading: bool, now: datetime
) -> set[int]:
    """The alerts that should wait. Nothing that a rod's newest data shows is among them."""
    in_backlog = is_uploading or now.timestamp() < (marks.get(db, site.id, "backlog") or 0)
    old = [notice for notice in notices if in_backlog and _is_of_backlog(site, notice, now)]
    # News of a rod goes out at once, and then takes along what has been gathered so far.
    has_news = sum(_is_news_of_the_building(notice) for notice in notices) > len(old)
    if has_news or any(_has_waited_for_backlog(notice, now) for notice in old):
        old = []
    of_sensors = [notice for notice in notices if _is_of_a_crowd(notice)]
    waits = [now - (each.alert.ended or each.alert.noticed or now) for each in of_sensors]
    is_everyone = len({notice.alert.subject for notice in of_sensors}) >= len(site.sensors)
    if waits and (
        is_everyone or min(waits) >= _SENSORS_PAUSE or max(waits) >= _LONGEST_FOR_SENSORS
    ):
        of_sensors = []
    return {notice.alert.id for notice in [*old, *of_sensors]}


def _is_news_of_the_building(notice: Notice) -> bool:
    return notice.reason in _NEWS and notice.alert.kind not in EQUIPMENT


def _is_of_backlog(site: Site, notice: Notice, now: datetime) -> bool:
    alert = notice.alert
    return _is_news_of_the_building(notice) and is_old(site, alert.ended or alert.at, now)


def _has_waited_for_backlog(notice: Notice, now: datetime) -> bool:
    alert = notice.alert
    is_urgent = alert.ended is None and alert.severity == "critical"
    longest = _LONGEST_FOR_CRITICAL if is_urgent else _LONGEST_FOR_BACKLOG
    return abs(now - (alert.noticed or now)) >= longest


def _is_of_a_crowd(notice: Notice) -> bool:
    if notice.alert.kind == "sensor_silent":
        return notice.reason == "resolved"
    return notice.reason in _NEWS and notice.alert.kind in ("mains", "sensor_faulty")
