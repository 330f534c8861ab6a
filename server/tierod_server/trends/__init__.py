"""Each rod's and the building's long-term trend: kept up by a job, read by pages and reports."""

from tierod_server.trends.history import (
    Hour,
    Mean,
    RodChange,
    compensated,
    compensated_mean,
    damage_days,
    hours_span,
    rod_changes,
    sampled_hours,
)
from tierod_server.trends.influx import points
from tierod_server.trends.manual import ManualCheck, manual_checks
from tierod_server.trends.standing import (
    BuildingMode,
    ColdForecast,
    RodTrend,
    TemperatureSource,
    building_modes,
    rod_trend,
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
    "hours_span",
    "manual_checks",
    "points",
    "rod_changes",
    "rod_trend",
    "sampled_hours",
]
