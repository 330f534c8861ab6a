"""The long term: what is left once the seasons are taken out."""

from grafana_foundation_sdk.builders import table
from grafana_foundation_sdk.models.dashboard import Dashboard

from tierod_dashboards.source import frame, looks, panels
from tierod_dashboards.source.influxql import ROD, SITE, STANDING, for_each, newest, over_time

_ROD_HOURS = f"{ROD} AND {STANDING}"
_SITE_HOURS = f"{SITE} AND {STANDING}"


def dashboard() -> Dashboard:
    forces = {"Actual": 'mean("force_kn")', "Compensated": 'mean("compensated_force_kn")'}
    frequencies = {
        "actual": 'mean("frequency_hz")',
        "compensated": 'mean("compensated_frequency_hz")',
    }
    content = [
        _outlook(),
        panels.plot(
            "Actual and compensated force",
            "The compensated force is what the rod would carry at its reference temperature.",
            over_time("rod_trend", forces, _ROD_HOURS),
            unit=panels.KILONEWTONS,
            width=24,
            step="1h",
            lines={"Actual": looks.solid("gray"), "Compensated": looks.solid(looks.MEASUREMENT)},
        ),
        panels.plot(
            "Temperature",
            "What the force is compensated for.",
            over_time("rod_trend", {"Temperature": 'mean("temperature_c")'}, _ROD_HOURS),
            unit="celsius",
            step="1h",
        ),
        panels.plot(
            "Damage index",
            "Above 1, the pattern of the rod's modes has changed in a way that no force explains.",
            over_time("rod_trend", {"Damage index": 'max("damage_index")'}, ROD),
            unit="none",
            step="1d",
            limit=1,
        ),
        panels.plot(
            "Compensated force of every rod",
            "One rod that loosens while its neighbours tighten has shed its load on them.",
            for_each("rod", "rod_trend", 'mean("compensated_force_kn")', _SITE_HOURS),
            unit=panels.KILONEWTONS,
            step="1h",
        ),
        panels.plot(
            "Modes of the building",
            "A lasting fall of the compensated frequency is a loss of stiffness.",
            over_time(
                "building_mode",
                frequencies,
                _SITE_HOURS,
                by='"sensor", "mode"',
                alias="$tag_mode at $tag_sensor, $col",
            ),
            unit=panels.HERTZ,
            step="1h",
        ).decimals(3),
    ]
    return frame.assemble("trends", "Trends", content, period="2y", refresh="1h", of="rod")


def _outlook() -> table.Panel:
    columns = {
        "Baseline": '"trust"',
        "Level (%)": '"level_percent"',
        "Drift (%/year)": '"drift_percent_per_year"',
        "95% from": '"drift_low_percent_per_year"',
        "95% to": '"drift_high_percent_per_year"',
        "Cold stress (MPa)": '"cold_stress_mpa"',
        "Cold share of limit (%)": '"cold_judged_utilisation" * 100',
        "Limit reached in": '"limit_winter"',
    }
    panel = panels.rows(
        "Outlook of every rod",
        "A rod is missing if it has no trend yet, or has not been measured for two days.",
        newest(
            "rod_trend", columns, f"{SITE} AND time > now() - 2d AND time < now() + 1h", by="rod"
        ),
        empty="Unknown: no rod has a trend from the last two days",
        worst_first=["Cold share of limit (%)"],
        rename={"rod": "Rod", "Time": "As of"},
    )
    return panel.decimals(2).data_links([frame.link_to("trends", "rod")])
