"""The few kinds of panel that the dashboards are made of. A dashboard is 24 units wide."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from string import ascii_uppercase

from grafana_foundation_sdk.builders import common, stat, statetimeline, table, timeseries, xychart
from grafana_foundation_sdk.models.common import (
    BigValueColorMode,
    BigValueGraphMode,
    BigValueTextMode,
    GraphThresholdsStyleMode,
    LegendDisplayMode,
    LegendPlacement,
    SortOrder,
    TooltipDisplayMode,
    VisibilityMode,
)
from grafana_foundation_sdk.models.dashboard import DataTransformerConfig

from tierod_dashboards.source import looks
from tierod_dashboards.source.influxql import DATASOURCE, Query

KILONEWTONS = "suffix: kN"
MEGAPASCALS = "suffix: MPa"
# Grafana's own "hertz" would turn a building's 0.35 Hz into 350 mHz.
HERTZ = "suffix: Hz"

NO_REPORT = "Unknown: the server has not reported for 10 minutes"


def plot(
    title: str,
    description: str,
    *queries: Query,
    unit: str,
    width: int = 12,
    step: str = "10m",
    limit: float | None = None,
    lines: Mapping[str, looks.Look] | None = None,
) -> timeseries.Panel:
    """`step` is the shortest; `limit` is drawn across the plot; `lines` styles series by name."""
    legend = common.VizLegendOptions().show_legend(True).display_mode(LegendDisplayMode.LIST)
    tooltip = common.VizTooltipOptions().mode(TooltipDisplayMode.MULTI).sort(SortOrder.DESCENDING)
    panel = (
        timeseries.Panel()
        .title(title)
        .description(description)
        .span(width)
        .height(9)
        .datasource(DATASOURCE)
        .interval(step)
        .unit(unit)
        .span_nulls(False)
        .show_points(VisibilityMode.AUTO)
        .legend(legend.placement(LegendPlacement.BOTTOM))
        .tooltip(tooltip)
    )
    for letter, query in zip(ascii_uppercase, queries, strict=False):
        panel.with_target(replace(query, ref_id=letter))
    for name, look in (lines or {}).items():
        panel.with_override(looks.named(name), look)
    if limit is not None:
        style = common.GraphThresholdsStyleConfig().mode(GraphThresholdsStyleMode.DASHED)
        panel.thresholds(looks.steps("transparent", {limit: looks.CRITICAL}))
        panel.thresholds_style(style).axis_soft_min(0).axis_soft_max(1.1 * limit)
    return panel


def scatter(title: str, query: Query) -> xychart.Panel:
    """The query's second column against its first."""
    return (
        xychart.Panel()
        .title(title)
        .description("Each point is the mean of those hours of one step that have both.")
        .span(8)
        .height(9)
        .datasource(DATASOURCE)
        .interval("1h")
        .unit("none")
        .with_target(query)
    )


def state(title: str, description: str, query: Query, *, width: int) -> stat.Panel:
    """The query's column State, as a word on its colour."""
    return (
        _tile(title, description, query, "State", width)
        .mappings([looks.state_words()])
        .thresholds(looks.steps(looks.UNKNOWN))
        .color_mode(BigValueColorMode.BACKGROUND)
    )


def count(title: str, description: str, query: Query, colour: str, *, width: int) -> stat.Panel:
    """The query's column Value, which takes the colour unless it is 0."""
    thresholds = looks.steps(looks.UNKNOWN, {0: looks.NEUTRAL, 1: colour})
    return _tile(title, description, query, "Value", width).decimals(0).thresholds(thresholds)


def figure(
    title: str, description: str, query: Query, unit: str, *, width: int, column: str = "Value"
) -> stat.Panel:
    """A value that passes no judgement."""
    panel = _tile(title, description, query, column, width)
    return panel.unit(unit).thresholds(looks.steps(looks.NEUTRAL))


def timeline(title: str, query: Query) -> statetimeline.Panel:
    """Each series' `level` as a band of states."""
    return (
        statetimeline.Panel()
        .title(title)
        .description("The worst state of each step. A blank means that the server did not report.")
        .span(24)
        .height(10)
        .datasource(DATASOURCE)
        .interval("10m")
        .with_target(query)
        .mappings([looks.state_levels()])
        .color_scheme(looks.fixed(looks.UNKNOWN))
        .merge_values(True)
        .show_value(VisibilityMode.AUTO)
        .row_height(0.9)
        .disable_pagination()
        .fill_opacity(80)
    )


def rows(
    title: str,
    description: str,
    query: Query,
    *,
    empty: str,
    width: int = 24,
    worst_first: Sequence[str] = (),
    rename: Mapping[str, str] | None = None,
    hide: Sequence[str] = (),
) -> table.Panel:
    """A table, sorted downwards by the columns `worst_first`. Units stand in the headings."""
    panel = (
        table.Panel()
        .title(title)
        .description(description)
        .span(width)
        .height(10)
        .datasource(DATASOURCE)
        .with_target(query)
        .no_value(empty)
        .mappings([looks.state_words(), looks.dash_for_null()])
        .thresholds(looks.steps(looks.UNKNOWN))
    )
    if 'AS "State"' in query.text:
        panel.with_override(looks.named("State"), looks.filled_cell())
    # Grafana sorts by one column at a time, and keeps the order of equal rows.
    for column in reversed(worst_first):
        order = {"sort": [{"field": column, "desc": True}]}
        panel.with_transformation(DataTransformerConfig("sortBy", options=order))
    columns = {"excludeByName": dict.fromkeys(hide, True), "renameByName": dict(rename or {})}
    return panel.with_transformation(DataTransformerConfig("organize", options=columns))


def _tile(title: str, description: str, query: Query, column: str, width: int) -> stat.Panel:
    return (
        stat.Panel()
        .title(title)
        .description(description)
        .span(width)
        .height(4)
        .datasource(DATASOURCE)
        .with_target(query)
        .reduce_options(common.ReduceDataOptions().calcs(["last"]).fields(f"/^{column}$/"))
        .no_value("Unknown")
        .graph_mode(BigValueGraphMode.NONE)
        .text_mode(BigValueTextMode.VALUE)
        .color_mode(BigValueColorMode.VALUE)
    )
