from datetime import datetime

import pytest

from tests.support.accounts import add_account, visitor
from tests.support.pages import Reader, measure_all, recent_timeline
from tests.support.server import write_site
from tierod.site import load_site
from tierod_server.context import Context
from tierod_server.web.app import create_app


@pytest.fixture
def client(tmp_path, webhook):
    """Of three rods, one is fine, one has never been measured, and one is over its limit."""
    timeline = recent_timeline(tmp_path, webhook, 2, "", rods=3)
    measure_all(timeline, *[(40, None, 105)] * 2)
    with timeline.context:
        yield Reader(timeline.context).client


def test_each_rod_says_why_it_is_in_its_state_and_since_when(client):
    fine, unknown, critical = client.get("/api/v1/rods").json()["rods"]
    [alert] = client.get("/api/v1/alerts?rod=R3").json()["alerts"]
    assert (fine["state"], fine["reason"]) == ("fine", "Within its limits")
    assert [each["code"] for each in fine["reasons"]] == ["limit.within"]
    assert (unknown["state"], unknown["since"]) == ("unknown", None)
    assert critical["state"] == "critical"
    began, since, at = map(datetime.fromisoformat, (alert["since"], critical["since"], alert["at"]))
    assert began <= since <= at
    shares = [each["judged_utilisation"] for each in (fine, unknown, critical)]
    assert shares == pytest.approx([0.4, None, 1.05])


def test_a_site_is_in_the_state_of_its_worst_rod(client):
    [site] = client.get("/api/v1/sites").json()["sites"]
    worst = client.get("/api/v1/rods").json()["rods"][-1]
    assert (site["id"], site["state"], site["since"]) == ("james", "critical", worst["since"])
    assert site["reason"] == "Rod R3 needs attention now; rod R2 is in an unknown state."
    assert site["rods_by_state"] == {"critical": 1, "warning": 0, "unknown": 1, "fine": 1}


def test_a_caller_is_told_only_of_their_own_sites(tmp_path):
    sites = [load_site(write_site(tmp_path, site_id=each)) for each in ("sibenik", "trogir")]
    with Context.open(tmp_path / "data", sites) as context:
        client = visitor(create_app(context), add_account(context, "Iva", {"trogir": "viewer"}))
        listed = client.get("/api/v1/sites").json()["sites"]
    assert [(site["id"], site["state"]) for site in listed] == [("trogir", "unknown")]
