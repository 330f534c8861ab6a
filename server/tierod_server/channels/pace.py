"""How long a channel may go without a reading. Its silence and its freshness both go by this."""

from collections.abc import Sequence
from datetime import timedelta
from itertools import pairwise
from sqlite3 import Connection
from statistics import median

from tierod.site import Site
from tierod.site.channel_table import ChannelTable
from tierod_server import timing
from tierod_server.channels import store

_STEPS_MISSED = 3
"""As for a sensor's records: two reports in a row may be lost."""
_PAUSE_MARGIN = 1.5
"""For a pause that recurs, such as the night of a logger that reports by day. Assumed."""
_READINGS_SEEN = 200
"""They span two nights at a reading every ten minutes by day."""
_FEW_STEPS = 8
"""Among fewer steps than this, the longest may be a pause that has not yet recurred. Assumed."""
_UNTIL_LEARNT = timedelta(hours=25)
"""A daily logger is the slowest that is usual. Assumed."""


def allowance(db: Connection, site: Site, channel: ChannelTable, end_s: float) -> timedelta:
    """By its `every_s`, or else its live readings before `end_s`: an import had another pace."""
    least = timing.silent_after(site)
    if channel.every_s:
        return max(least, timedelta(seconds=_STEPS_MISSED * channel.every_s))
    times_s = store.live_times(db, site.id, channel.id, end_s, _READINGS_SEEN)
    if not times_s and site.alerts.silent_after_min is not None:
        return least
    return max(least, learnt_allowance(times_s))


def learnt_allowance(times_s: Sequence[float]) -> timedelta:
    """The one longest step is taken for an outage, and teaches nothing."""
    steps_s = sorted(later - earlier for earlier, later in pairwise(sorted(times_s)))
    if len(steps_s) < 2:
        return max(_UNTIL_LEARNT, timedelta(seconds=_PAUSE_MARGIN * sum(steps_s)))
    pause_s = steps_s[-1 if len(steps_s) < _FEW_STEPS else -2]
    return timedelta(seconds=max(_STEPS_MISSED * median(steps_s), _PAUSE_MARGIN * pause_s))
