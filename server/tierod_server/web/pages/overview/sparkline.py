"""The last month of a rod or a channel as a line the size of a word."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from sqlite3 import Connection
from typing import NamedTuple

from tierod.site import Site
from tierod.site.channel_table import ChannelTable
from tierod_server.channels.store import rollups as channel_rollups
from tierod_server.store import rollups

WIDTH, HEIGHT = 100, 24

_LENGTH = timedelta(days=30)
_BUCKET_S = 12 * 3600
# So that a steady series looks steady, the height stands for at least this share of a rod's force,
# or of the distance from a channel's value to its nearest limit.
_LEAST_RANGE = 0.2


class _Stroke(NamedTuple):
    start_s: float
    least: float
    most: float
    mean: float


def rod_sparkline(db: Connection, site: Site, rod: str, now: datetime) -> str:
    if gauge := site.watching_gauge(rod):
        return channel_sparkline(db, site, site.channel(gauge.channel), now)
    strokes = [
        _Stroke(bucket.start, bucket.least_kn, bucket.most_kn, bucket.force_kn)
        for bucket in rollups.buckets(db, site.id, rod, *_span(now), _BUCKET_S)
        if bucket.least_kn is not None and bucket.most_kn is not None and bucket.force_kn
    ]
    return _path(strokes, now, [0.0])


def channel_sparkline(db: Connection, site: Site, channel: ChannelTable, now: datetime) -> str:
    strokes = [
        _Stroke(bucket.first_s // _BUCKET_S * _BUCKET_S, bucket.least, bucket.most, bucket.value)
        for bucket in channel_rollups.buckets(db, site.id, channel.id, *_span(now), _BUCKET_S)
    ]
    levels = [level for limit in channel.limits for level in limit.thresholds.values()]
    return _path(strokes, now, levels)


def _span(now: datetime) -> tuple[float, float]:
    return (now - _LENGTH).timestamp(), now.timestamp()


def _path(strokes: Sequence[_Stroke], now: datetime, levels: Sequence[float]) -> str:
    """An SVG path through each half day's extremes, which breaks where nothing was measured."""
    if not strokes:
        return ""
    start, stop = _span(now)
    least, most = min(each.least for each in strokes), max(each.most for each in strokes)
    middle = (least + most) / 2
    distance = min((abs(level - middle) for level in levels), default=0)
    shown = max(most - least, _LEAST_RANGE * distance) or 1

    def height(value: float) -> str:
        return f"{HEIGHT / 2 - (value - middle) / shown * HEIGHT:.1f}"

    steps, previous = [], None
    for time, low, high, mean in strokes:
        x = WIDTH * max(time - start, 0) / (stop - start)
        pen = "L" if previous == time - _BUCKET_S else "M"
        steps.append(f"{pen}{x:.1f} {height(mean)}V{height(low)} {height(high)} {height(mean)}")
        previous = time
    return "".join(steps)
