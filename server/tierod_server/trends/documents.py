"""Trends as the API serves them and the commands print them."""

from typing import Any

from pydantic_core import to_jsonable_python

from tierod.trend import Trend
from tierod_server.trends.manual import ManualCheck
from tierod_server.trends.standing import BuildingMode, RodTrend


def plain_json(value: object) -> Any:
    return to_jsonable_python(value)


def rod_json(now: RodTrend) -> dict[str, Any]:
    document: dict[str, Any] = plain_json(now)
    return document | {"trend": _trend_json(now.trend, "kn")}


def mode_json(mode: BuildingMode) -> dict[str, Any]:
    document: dict[str, Any] = plain_json(mode)
    del document["subject"]
    return document | {"trend": _trend_json(mode.trend, "hz")}


def check_json(check: ManualCheck) -> dict[str, Any]:
    return check.result.to_json() | {
        "rod": check.rod,
        "source": check.source,
        "temperature_c": check.temperature_c,
        "monitored_kn": check.monitored_kn,
        "difference_percent": check.difference_percent,
    }


def _trend_json(trend: Trend | None, unit: str) -> dict[str, Any] | None:
    if trend is None:
        return None
    with_unit = {"baseline_mean": f"baseline_mean_{unit}", "reference": f"reference_{unit}"}
    return {with_unit.get(name, name): value for name, value in plain_json(trend).items()}
