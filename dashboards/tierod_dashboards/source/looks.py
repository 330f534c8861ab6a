"""Colours and line styles. Green is only ever for what is known to be fine.

Overrides here take objects only, which is all that Grafana's published schema admits.
"""

from grafana_foundation_sdk.builders.dashboard import FieldColor, ThresholdsConfig
from grafana_foundation_sdk.models.common import LineStyle
from grafana_foundation_sdk.models.dashboard import (
    DashboardSpecialValueMapOptions,
    DynamicConfigValue,
    FieldColorModeId,
    MatcherConfig,
    SpecialValueMap,
    SpecialValueMatch,
    Threshold,
    ThresholdsMode,
    ValueMap,
    ValueMappingResult,
)

NEUTRAL = "text"
MEASUREMENT = "blue"
FINE = "green"
UNKNOWN = "purple"
WARNING = "orange"
CRITICAL = "red"

# In the order of the field `level`, from 0.
_STATES = {"fine": FINE, "unknown": UNKNOWN, "warning": WARNING, "critical": CRITICAL}

Look = list[DynamicConfigValue]


def state_words() -> ValueMap:
    return ValueMap(
        {state: ValueMappingResult(state.title(), colour) for state, colour in _STATES.items()}
    )


def state_levels() -> ValueMap:
    words = state_words().options.values()
    return ValueMap({str(level): word for level, word in enumerate(words)})


def dash_for_null() -> SpecialValueMap:
    """Keeps a table's text for "no rows" out of its empty cells."""
    options = DashboardSpecialValueMapOptions(SpecialValueMatch.NULL, ValueMappingResult("–"))
    return SpecialValueMap(options)


def steps(base: str, from_value: dict[float, str] | None = None) -> ThresholdsConfig:
    """Grafana also gives the base colour to a missing value."""
    above = [Threshold(value, colour) for value, colour in (from_value or {}).items()]
    return ThresholdsConfig().mode(ThresholdsMode.ABSOLUTE).steps([Threshold(None, base), *above])


def fixed(colour: str) -> FieldColor:
    return FieldColor().mode(FieldColorModeId.FIXED).fixed_color(colour)


def named(name: str) -> MatcherConfig:
    return MatcherConfig("byNames", {"mode": "include", "names": [name]})


def solid(colour: str) -> Look:
    return [DynamicConfigValue("color", fixed(colour).build())]


def dashed(colour: str) -> Look:
    return [*solid(colour), DynamicConfigValue("custom.lineStyle", LineStyle("dash", [10, 10]))]


def dotted(colour: str) -> Look:
    return [*solid(colour), DynamicConfigValue("custom.lineStyle", LineStyle("dot", [0, 6]))]


def filled_cell() -> Look:
    return [DynamicConfigValue("custom.cellOptions", {"type": "color-background", "mode": "basic"})]
