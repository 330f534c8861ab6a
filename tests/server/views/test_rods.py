from datetime import timedelta

import pytest

from tests.support.pages import Reader
from tests.support.reports import APRIL, FEBRUARY, LIMITED, MARCH, NOW, march, pages
from tierod.analysis import Result
from tierod_server.events import store as event_store
from tierod_server.trends import interventions, manual
from tierod_server.views.happenings import MOST_OF_A_KIND
from tierod_server.views.rods import rod_history
from tierod_server.web.pages.addresses import address
from tierod_server.web.pages.charts import chart_json


def history_of(james, start=MARCH, end=APRIL, most_points=400):
    span = start.timestamp(), end.timestamp()
    with james.context.database.read() as db:
        return rod_history(db, james.site, james.site.rod("R1"), span, most_points)


def test_page_and_report_draw_the_same_charts(building):
    james = building({"R1": f"{LIMITED}\nanchor_limit_kn = 120\nmin_force_kn = 30"})
    james.measure(lambda time: 50 + time.day, FEBRUARY, march(10))
    james.measure(60, march(14))
    with james.context.database.write() as db:
        interventions.log(db, james.site, None, "inspection", march(7), by="Ana", now=NOW)
        manual.add(db, james.site, "R1", Result(march(20, 1), "ok", 64.0), "hammer", now=NOW)
    page = Reader(james.context).get(address(james.site, "rods", "R1", start=MARCH, end=APRIL))
    (rod,) = james.contents().rods
    reported = rod.series.charts(rod.table.limits)
    for chart in (reported.force, reported.compensated, reported.temperature):
        described = chart_json(chart, None, None)
        for part in ("series", "levels", "marks"):
            for shown, own in zip(page.charts[chart.id][part], described[part], strict=True):
                assert shown == own
        assert page.charts[chart.id]["gaps"] == [[march(9, 12).timestamp(), march(14).timestamp()]]
    assert page.series("force", "By hand")["y"] == [64]
    printed = pages(james.draft())[2]
    for label in ("Anchor critical, 120 kN", "Slack critical, 15 kN", "By hand", "Inspection"):
        assert label in printed


@pytest.mark.parametrize("most_points", [2, 20, 100, 2000])
def test_only_the_periods_own_results_count_however_wide_a_point_is(building, most_points):
    james = building()
    start, end = march(3, 5), march(17, 2)
    james.measure(lambda time: 50 if start <= time < end else 90, end=march(22), every_h=1)
    history = history_of(james, start, end, most_points)
    assert history.results == history.measured == (end - start) / timedelta(hours=1)
    assert {(point.least_kn, point.most_kn) for point in history.points} == {(50, 50)}
    assert all(start.timestamp() <= point.time_s < end.timestamp() for point in history.points)
    assert history.last == (end.timestamp() - 3600, 50)


def test_history_says_when_it_leaves_events_unmarked(building):
    james = building()
    james.measure(50)
    with james.context.database.write() as db:
        for hour in range(MOST_OF_A_KIND + 1):
            time_s = MARCH.timestamp() + 3600 * hour
            event_store.add(db, "james", time_s, time_s + 20, 0)
    assert history_of(james, march(1, 1)).happenings.is_whole
    assert len(history_of(james).happenings.marks) == MOST_OF_A_KIND
    note = "Only the newest alerts and events are marked"
    assert note in pages(james.draft())[2]
    assert note in Reader(james.context).get("/sites/james/rods/R1").text
