"""The building's own modes, against the bands of the engineer's model."""

from sqlite3 import Connection

from fastapi import APIRouter, Response

from tierod.site import Site
from tierod_server import alerts, trends
from tierod_server.trends import BuildingMode, hours_span, interventions, sampled_hours
from tierod_server.web.pages.addresses import address
from tierod_server.web.pages.charts import Chart, Rule, Timeline
from tierod_server.web.pages.period import AskedPeriod, Period
from tierod_server.web.pages.shown_alerts import shown_alerts
from tierod_server.web.pages.view import Reading

router = APIRouter()

_HOUR_S = 3600
_MOST_POINTS = 750
_MOST_CHARTS = 12


@router.get("/sites/{site}/building")
def show_building(view: Reading, asked: AskedPeriod) -> Response:
    site = view.site
    with view.context.database.read() as db:
        modes = trends.building_modes(db, site)
        times = [time for mode in modes for time in hours_span(db, mode.subject) or ()]
        period = asked.within(min(times), max(times) + _HOUR_S) if times else None
        charted = sorted(modes, key=lambda mode: mode.band is None)[:_MOST_CHARTS]
        found = alerts.open_alerts(db, site.id, kind="building_mode")
        return view.render(
            "building.html",
            modes=modes,
            unseen=[band for band in site.building_modes if all(m.band != band for m in modes)],
            alerts=shown_alerts(db, site, found, view.now),
            period=period,
            charts=_charts(db, site, charted, period) if period else [],
        )


def _charts(db: Connection, site: Site, modes: list[BuildingMode], period: Period) -> list[Chart]:
    start, stop = period.seconds
    step_s = int((stop - start) / _MOST_POINTS // _HOUR_S + 1) * _HOUR_S
    marks = [
        Rule(each.time.timestamp(), each.kind.capitalize())
        for each in interventions.logged(db, site.id)
        if each.rod is None and period.start <= each.time <= period.end
    ]
    charts = []
    for number, mode in enumerate(modes):
        hours = sampled_hours(db, mode.subject, start, stop, step_s)
        timeline = Timeline([hour[0] for hour in hours])
        series = [
            timeline.line("Measured", (hour[1] for hour in hours)),
            timeline.line("Compensated", (hour[2] for hour in hours), "second"),
        ]
        charts.append(
            Chart(
                f"mode-{number}",
                f"{mode.name[0].upper()}{mode.name[1:]}, at {mode.sensor}",
                "Hz",
                series,
                digits=3,
                x_range=period.seconds,
                marks=marks,
                zoom=address(site, "building"),
            )
        )
    return charts
