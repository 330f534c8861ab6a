"""Each rod's and the building's long-term trend: kept up by a job, read by pages and reports."""

from tierod_server.trends.changes import RodChange, rod_changes
from tierod_server.trends.current import (
    BuildingMode,
    ColdForecast,
    RodTrend,
    building_modes,
    rod_trend,
)
from tierod_server.trends.influx import points
from tierod_server.trends.manual import ManualCheck, disagreement, manual_checks
from tierod_server.trends.readings import raw_means
from tierod_server.trends.store import (
    Hour,
    Mean,
    TemperatureSource,
    compensated,
    compensated_mean,
    damage_days,
    hours_span,
    sampled_hours,
)
from tierod_server.trends.subjects import Subject

__all__ = [
    "BuildingMode",
    "ColdForecast",
    "Hour",
    "ManualCheck",
    "Mean",
    "RodChange",
    "RodTrend",
    "Subject",
    "TemperatureSource",
    "building_modes",
    "compensated",
    "compensated_mean",
    "damage_days",
    "disagreement",
    "hours_span",
    "manual_checks",
    "points",
    "raw_means",
    "rod_changes",
    "rod_trend",
    "sampled_hours",
]
