"""What surrounds the panels of every dashboard: variables, annotations and links."""

from collections.abc import Sequence
from typing import Literal

from grafana_foundation_sdk.builders.dashboard import (
    AnnotationQuery,
    Dashboard,
    DashboardLink,
    QueryVariable,
)
from grafana_foundation_sdk.cog.builder import Builder
from grafana_foundation_sdk.models import dashboard as model

from tierod_dashboards.source import looks
from tierod_dashboards.source.influxql import CHANNEL, DATASOURCE, ROD, SITE, STANDING, Marks, marks

_TAG = "tierod"
# What has no rod and no channel concerns the whole building, and so every rod.
ROD_OR_BUILDING = f"(({ROD}) OR ({SITE} AND \"rod\" = '' AND \"channel\" = ''))"

Subject = Literal["rod", "channel"]


def assemble(
    name: str,
    title: str,
    panels: Sequence[Builder[model.Panel]],
    *,
    period: str,
    refresh: str = "1m",
    of: Subject | None = None,
    choices: Sequence[QueryVariable] = (),
) -> model.Dashboard:
    """Panels fill the rows in their order. `of` is what a second variable chooses."""
    board = (
        Dashboard(f"tierod: {title}")
        .uid(f"tierod-{name}")
        .tags([_TAG])
        .readonly()
        .time(f"now-{period}", "now")
        .refresh(refresh)
        .tooltip(model.DashboardCursorSync.CROSSHAIR)
        .link(_other_dashboards())
        .annotations(_annotations(of))
        .with_variable(_variable("site", "site", '"rod", "site_health"'))
    )
    if of:
        board.with_variable(choice(of, of, f'"{of}", "{of}_state"'))
    for each in choices:
        board.with_variable(each)
    for number, panel in enumerate(panels, start=1):
        panel.build().id_val = number
        board.with_panel(panel)
    return board.build()


def choice(name: str, tag: str, measurements: str) -> QueryVariable:
    """A variable with the site's values of a tag."""
    return _variable(name, tag, measurements, f" WHERE {SITE}")


def link_to(name: str, of: Subject) -> DashboardLink:
    """From a table's row to the dashboard `name` of what its column Rod or Channel names."""
    chosen = f"var-{of}=${{__data.fields.{of.title()}:percentencode}}"
    url = f"/d/tierod-{name}?var-site=${{site:percentencode}}&{chosen}"
    return DashboardLink(f"Open this {of}").url(url)


def _other_dashboards() -> DashboardLink:
    link = DashboardLink("Dashboards").type(model.DashboardLinkType.DASHBOARDS)
    return link.tags([_TAG]).include_vars(True)


def _variable(name: str, tag: str, measurements: str, where: str = "") -> QueryVariable:
    """Its values include those that the server expects, and has never measured."""
    query = f'SHOW TAG VALUES FROM {measurements} WITH KEY = "{tag}"{where}'
    return (
        QueryVariable(name)
        .label(name.title())
        .datasource(DATASOURCE)
        .query(query)
        .definition(query)
        .refresh(model.VariableRefresh.ON_DASHBOARD_LOAD)
        .sort(model.VariableSort.NATURAL_ASC)
        .allow_custom_value(False)
    )


def _annotations(of: Subject | None) -> list[Builder[model.AnnotationQuery]]:
    scope = ROD_OR_BUILDING if of == "rod" else SITE
    about = CHANNEL if of == "channel" else scope
    # An event has its own mark, and acknowledging an alert changes nothing in the building.
    turns = f"{about} AND \"kind\" != 'event' AND \"action\" != 'acknowledged'"
    alerts = marks("alert", turns, title='"title"', text='"text"', tags='"kind"')
    events = marks("event", SITE, title='"title"', text='"text"', tags='"site"')
    standing = f"{scope} AND {STANDING}"
    work = marks("intervention", standing, title='"kind"', text='"note"', tags='"site"')
    return [
        _annotation("Alerts", looks.CRITICAL, alerts),
        _annotation("Events", "yellow", events),
        _annotation("Interventions", looks.MEASUREMENT, work),
    ]


def _annotation(name: str, colour: str, query: Marks) -> AnnotationQuery:
    return AnnotationQuery().name(name).datasource(DATASOURCE).icon_color(colour).target(query)
