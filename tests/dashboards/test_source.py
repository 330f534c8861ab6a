import json
import re
from itertools import combinations

import jsonschema
import pytest

from tests.support.fixtures import ROOT
from tests.support.grafana import targets
from tierod_dashboards.shipped import DATASOURCE_UID, load_dashboards
from tierod_dashboards.source import build

DASHBOARDS = load_dashboards()
PANELS = [panel for dashboard in DASHBOARDS.values() for panel in dashboard["panels"]]


def test_the_committed_files_are_what_the_source_builds():
    committed = {
        path.relative_to(ROOT).as_posix(): path.read_text("utf-8")
        for folder in ("dashboards/tierod_dashboards/json", "deploy/grafana/provisioning")
        for path in (ROOT / folder).rglob("*.*")
    }
    built = build()
    stale = [name for name in committed | built if committed.get(name) != built.get(name)]
    assert stale == [], "run `make dashboards`"


@pytest.mark.parametrize("name", DASHBOARDS)
def test_a_dashboard_satisfies_grafanas_own_schema(reference_data, name):
    schema = json.loads((reference_data / "grafana/dashboard.jsonschema.json").read_text("utf-8"))
    jsonschema.Draft7Validator(schema).validate(DASHBOARDS[name])


@pytest.mark.parametrize("name", DASHBOARDS)
def test_panels_fill_the_grid_without_overlap(name):
    panels = DASHBOARDS[name]["panels"]
    cells = [
        {(at["x"] + x, at["y"] + y) for x in range(at["w"]) for y in range(at["h"])}
        for at in (panel["gridPos"] for panel in panels)
    ]
    assert not any(one & other for one, other in combinations(cells, 2))
    covered = set().union(*cells)
    assert covered == {(x, y) for x in range(24) for y in range(len(covered) // 24)}
    assert len({panel["id"] for panel in panels}) == len(panels)


def test_every_query_of_results_filters_on_status():
    of_results = [each for each in targets() if 'FROM "rod" WHERE' in each.text]
    assert len(of_results) > 10
    assert all('"status"' in each.text.partition("WHERE")[2] for each in of_results)


def test_variables_enter_queries_only_escaped_and_only_where_they_are_defined():
    for each in targets():
        defined = DASHBOARDS[f"{each.key[0]}.json"]["templating"]["list"]
        known = [f"=~ /^${{{variable['name']}:regex}}$/" for variable in defined]
        rest = re.sub(
            "|".join(map(re.escape, [*known, "$timeFilter", "$__interval"])), "", each.text
        )
        assert "$" not in rest, each.key


def test_no_data_is_never_green_or_blank_and_a_gap_stays_a_gap():
    for panel in PANELS:
        defaults = panel["fieldConfig"]["defaults"]
        if panel["type"] in ("stat", "table"):
            assert defaults["noValue"].startswith(("Unknown", "None recorded"))
            assert defaults["thresholds"]["steps"][0]["color"] in ("purple", "text")
        if panel["type"] == "timeseries":
            assert defaults["custom"]["spanNulls"] is False
            assert defaults["unit"]


def test_links_lead_to_dashboards_that_exist():
    links = [link for panel in PANELS for link in panel["fieldConfig"]["defaults"].get("links", [])]
    paths = {link["url"].partition("?")[0] for link in links}
    assert paths
    assert paths <= {f"/d/{dashboard['uid']}" for dashboard in DASHBOARDS.values()}


def test_another_data_source_replaces_the_usual_one_everywhere():
    usual, other = json.dumps(DASHBOARDS), json.dumps(load_dashboards('my "own"'))
    assert DATASOURCE_UID not in other
    assert other.count(json.dumps('my "own"')) == usual.count(DATASOURCE_UID) > len(PANELS)
