"""Tells a real change of a slow series from the weather, using past readings only."""

from tierod.trend.companions import Companion
from tierod.trend.engine import Progress, follow
from tierod.trend.forecast import Cold, in_the_cold, limit_winter
from tierod.trend.own_unit import UnitTrend, in_own_unit
from tierod.trend.series import Series
from tierod.trend.state import Bridge, OwnUnit, Period, Settings, TrendState
from tierod.trend.summary import Baseline, Change, Drift, Excursion, Trend, summarise
from tierod.trend.whole import Study, study

__all__ = [
    "Baseline",
    "Bridge",
    "Change",
    "Cold",
    "Companion",
    "Drift",
    "Excursion",
    "OwnUnit",
    "Period",
    "Progress",
    "Series",
    "Settings",
    "Study",
    "Trend",
    "TrendState",
    "UnitTrend",
    "follow",
    "in_own_unit",
    "in_the_cold",
    "limit_winter",
    "study",
    "summarise",
]
