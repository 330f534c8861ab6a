"""Any rods, modes and channels side by side, and the load of a group."""

from dataclasses import replace

from grafana_foundation_sdk.builders import timeseries
from grafana_foundation_sdk.models.dashboard import Dashboard

from tierod_dashboards.source import frame, panels
from tierod_dashboards.source.influxql import (
    CHANNEL,
    MEASURED,
    ROD,
    STANDING,
    Query,
    Side,
    against,
    chosen,
    difference,
    for_each,
    over_time,
)

_RODS = chosen("rod", "rods")
_CHANNELS = f"{chosen('channel', 'channels')} AND {STANDING}"
_GROUP = f"{chosen('group', 'group')} AND {STANDING}"
_OTHER = chosen("rod", "other")
_YEARS = "InfluxQL cannot shift a time, so the years stand one above the other, date over date."


def dashboard() -> Dashboard:
    force = Side("rod", "force_kn", f"{ROD} AND {MEASURED}")
    other = Side("rod", "force_kn", f"{_OTHER} AND {MEASURED}")
    compensated = [
        Side("rod_trend", "compensated_force_kn", f"{each} AND {STANDING}")
        for each in (ROD, _OTHER)
    ]
    reading = Side("channel", "value", f"{CHANNEL} AND {STANDING}")
    air, channel_air = (replace(each, field="temperature_c") for each in (force, reading))
    content = [
        *_over_time(),
        panels.plot(
            "The rod minus the other rod",
            "Of the hours in which both have a force. Only like units have a difference.",
            difference(force, other, "Actual"),
            difference(compensated[0], compensated[1], "Compensated"),
            unit=panels.KILONEWTONS,
            width=24,
            step="1h",
        ),
        panels.scatter("The rod against the other", against(force, other, "Rod", "Other rod")),
        panels.scatter("The rod against temperature", against(force, air, "Rod", "Temperature")),
        panels.scatter(
            "The channel against temperature",
            against(reading, channel_air, "Channel", "Temperature"),
        ),
        *_group(),
        _forces("This year", _YEARS, width=24).time_from("now/y"),
        _forces("Last year", _YEARS, width=24).time_from("now/y").time_shift("1y/y"),
    ]
    rods, channels = '"rod", "rod_state"', '"channel", "channel_state"'
    choices = [
        frame.choice("rods", "rod", rods).multi(True),
        frame.choice("modes", "mode", '"building_mode"').multi(True),
        frame.choice("channels", "channel", channels).multi(True),
        frame.choice("group", "group", '"group_trend"'),
        frame.choice("rod", "rod", rods),
        frame.choice("other", "rod", rods).label("Other rod"),
        frame.choice("channel", "channel", channels),
    ]
    return frame.assemble("compare", "Compare", content, period="2y", refresh="1h", choices=choices)


def _over_time() -> list[timeseries.Panel]:
    modes = f"{chosen('mode', 'modes')} AND {STANDING}"
    frequencies = {
        "actual": 'mean("frequency_hz")',
        "compensated": 'mean("compensated_frequency_hz")',
    }
    return [
        _forces("Force", "An uncalibrated rod shows the middle of its range.", width=12),
        panels.plot(
            "Compensated force",
            "What each rod would carry at its own reference temperature.",
            for_each("rod", "rod_trend", 'mean("compensated_force_kn")', f"{_RODS} AND {STANDING}"),
            unit=panels.KILONEWTONS,
            step="1h",
        ),
        panels.plot(
            "Temperature",
            "At each of the rods.",
            for_each("rod", "rod", 'mean("temperature_c")', f"{_RODS} AND {MEASURED}"),
            unit="celsius",
            step="1h",
        ),
        panels.plot(
            "Modes",
            "Of the building.",
            over_time(
                "building_mode",
                frequencies,
                modes,
                by='"sensor", "mode"',
                alias="$tag_mode at $tag_sensor, $col",
            ),
            unit=panels.HERTZ,
            step="1h",
        ).decimals(3),
        panels.plot(
            "Channel $channels",
            "Each channel has a panel, since it has its own unit.",
            over_time("channel", {"Actual": 'mean("value")'}, _CHANNELS),
            over_time("channel_trend", {"Compensated": 'mean("compensated")'}, _CHANNELS),
            unit="none",
            width=24,
            step="1h",
        )
        .repeat("channels")
        .repeat_direction("v"),
    ]


def _forces(title: str, description: str, *, width: int) -> timeseries.Panel:
    query = for_each("rod", "rod", 'mean("force_kn")', f"{_RODS} AND {MEASURED}")
    return panels.plot(title, description, query, unit=panels.KILONEWTONS, width=width, step="1h")


def _group() -> list[timeseries.Panel]:
    def both(field: str, by: str, alias: str) -> Query:
        columns = {"actual": f'mean("{field}")', "compensated": f'mean("compensated_{field}")'}
        return over_time("group_trend", columns, _GROUP, by=by, alias=f"{alias}, $col")

    return [
        panels.plot(
            "Sum of the group",
            "An hour in which one of its rods has no force has no sum.",
            both("sum_kn", '"members"', "$tag_members"),
            unit=panels.KILONEWTONS,
            step="1h",
        ),
        panels.plot(
            "Each rod's share",
            "Shares that change under a steady sum are load moving between rods.",
            both("share", '"members", "rod"', "$tag_rod in $tag_members"),
            unit="percentunit",
            step="1h",
        ),
    ]
