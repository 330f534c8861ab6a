"""Tells a real change of a force or a frequency from the weather, using past readings only."""

from tierod.trend.engine import Progress, follow
from tierod.trend.forecast import Cold, in_the_cold, limit_winter
from tierod.trend.series import Series
from tierod.trend.state import Bridge, Settings, TrendState
from tierod.trend.summary import Baseline, Change, Drift, Trend, summarise
from tierod.trend.whole import Study, study

__all__ = [
    "Baseline",
    "Bridge",
    "Change",
    "Cold",
    "Drift",
    "Progress",
    "Series",
    "Settings",
    "Study",
    "Trend",
    "TrendState",
    "follow",
    "in_the_cold",
    "limit_winter",
    "study",
    "summarise",
]
