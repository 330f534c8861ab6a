"""One rod: its force, its limits, and the measurements behind them."""

from grafana_foundation_sdk.builders import stat, timeseries
from grafana_foundation_sdk.models.dashboard import Dashboard

from tierod_dashboards.source import frame, looks, panels
from tierod_dashboards.source.influxql import (
    CALIBRATED,
    MEASURED,
    ROD,
    SISTER,
    UNCALIBRATED,
    Query,
    listing,
    newest_report,
    over_time,
)

_AS_SISTER = "Sister: the higher of β and κ"
_UNCALIBRATED = "Uncalibrated: middle of the range"
_AT_MOST = "Uncalibrated: top of the range"
_MODES_SHOWN = 6


def dashboard() -> Dashboard:
    content = [
        panels.state("State now", "As the alerts judge it.", _now("State", "state"), width=4),
        panels.figure("Why", "The reason for the state.", _now("Value", "reason"), "none", width=8),
        _figure("Newest force", "force_kn", panels.KILONEWTONS),
        _figure("Newest share of limit", "utilisation", "percentunit"),
        _figure("Age of that force", "age_s", "s"),
        _force(),
        _stress(),
        panels.plot(
            "Share of the stress limit",
            "The highest of each step. Without a calibration, the top of the range counts.",
            over_time("rod", {"Share": 'max("utilisation")'}, f"{ROD} AND {CALIBRATED}"),
            over_time("rod", {_AT_MOST: 'max("judged_utilisation")'}, f"{ROD} AND {UNCALIBRATED}"),
            over_time("rod", {_AS_SISTER: 'max("judged_utilisation")'}, f"{ROD} AND {SISTER}"),
            unit="percentunit",
            limit=1,
            lines=_lines("Share", _AT_MOST),
        ),
        _frequencies(),
        panels.plot(
            "Temperature",
            "At the rod, while its force was measured.",
            over_time("rod", {"Temperature": 'mean("temperature_c")'}, f"{ROD} AND {MEASURED}"),
            unit="celsius",
        ),
        panels.rows(
            "Records without a force",
            "A few are ordinary, as on a still night. A silent sensor makes no records at all.",
            listing(
                "rod",
                {"Status": '"status"'},
                f"{ROD} AND \"status\" != 'ok' AND \"status\" != 'uncalibrated'",
            ),
            empty="None recorded in this period",
            width=12,
        ),
        panels.rows(
            "Alerts",
            "Each turn of an alert about this rod or the whole site.",
            listing("alert", {"Alert": '"title"', "Turn": '"text"'}, frame.ROD_OR_BUILDING),
            empty="None recorded in this period",
            width=12,
        ),
    ]
    return frame.assemble("rod", "Rod", content, period="7d", of="rod")


def _now(column: str, field: str) -> Query:
    return newest_report("rod_state", ROD, column, field)


def _figure(title: str, field: str, unit: str) -> stat.Panel:
    description = "Of the newest record that gave a force, however old, whatever period is shown."
    return panels.figure(title, description, _now("Value", field), unit, width=4).decimals(1)


def _measured(name: str, value: str) -> list[Query]:
    return [
        over_time("rod", {name: value}, f"{ROD} AND {CALIBRATED}"),
        over_time("rod", {_UNCALIBRATED: value}, f"{ROD} AND {UNCALIBRATED}"),
    ]


def _lines(name: str, uncalibrated: str = _UNCALIBRATED) -> dict[str, looks.Look]:
    return {name: looks.solid(looks.MEASUREMENT), uncalibrated: looks.solid(looks.UNKNOWN)}


def _force() -> timeseries.Panel:
    interval = {"Lower bound": 'min("force_low_kn")', "Upper bound": 'max("force_high_kn")'}
    limits = {"Anchor limit": 'last("anchor_limit_kn")', "Least force": 'last("min_force_kn")'}
    return panels.plot(
        "Force",
        "The mean of each step, within the widest of its 95% intervals. Without a calibration,"
        " the bounds are those of pinned and clamped ends.",
        *_measured("Force", 'mean("force_kn")'),
        over_time("rod", interval, f"{ROD} AND {MEASURED}"),
        over_time("rod_state", limits, ROD),
        unit=panels.KILONEWTONS,
        width=24,
        lines=_lines("Force")
        | dict.fromkeys(interval, looks.dotted(looks.MEASUREMENT))
        | {
            "Anchor limit": looks.dashed(looks.CRITICAL),
            "Least force": looks.dashed(looks.WARNING),
        },
    )


def _stress() -> timeseries.Panel:
    limits = {"Warning": 'last("warning_mpa")', "Critical": 'last("critical_mpa")'}
    return panels.plot(
        "Stress",
        "The highest of each step, and the limits that were set at the time.",
        *_measured("Stress", 'max("stress_mpa")'),
        over_time("rod_state", limits, ROD),
        unit=panels.MEGAPASCALS,
        lines=_lines("Stress")
        | {"Warning": looks.dashed(looks.WARNING), "Critical": looks.dashed(looks.CRITICAL)},
    )


def _frequencies() -> timeseries.Panel:
    modes = {f"Mode {mode}": f'mean("f{mode}_hz")' for mode in range(1, _MODES_SHOWN + 1)}
    return panels.plot(
        "Frequencies",
        "Click a mode in the legend to see it alone.",
        over_time("rod", modes, f"{ROD} AND {MEASURED}"),
        unit=panels.HERTZ,
    ).decimals(3)
