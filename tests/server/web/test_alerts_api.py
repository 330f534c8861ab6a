import pytest
from fastapi.testclient import TestClient

from tests.support.receivers import Webhook
from tests.support.server import write_site
from tests.support.timeline import Timeline
from tierod.site import load_site
from tierod_server.web.app import create_app


@pytest.fixture
def timeline(tmp_path):
    with Webhook() as webhook:
        timeline = Timeline(tmp_path, webhook, "[alerts]\nsudden_change_percent = 100", rods=3)
        timeline.measure(85, 85, 70, 70)
        timeline.measure(85, 85, rod="R2")
        timeline.measure(105, 105, rod="R3")
        yield timeline
        timeline.context.close()


def client_of(timeline, role="engineer"):
    app = create_app(timeline.context, guest_role=role)
    return TestClient(app, base_url="http://127.0.0.1/api/v1")


def test_alerts_come_newest_first_in_pages_with_the_fixed_keys(timeline):
    client = client_of(timeline, "viewer")
    first = client.get("alerts?limit=2").json()
    second = client.get(f"http://127.0.0.1{first['next']}").json()
    assert [alert["id"] for alert in first["alerts"] + second["alerts"]] == [3, 2, 1]
    assert second["next"] is None
    fixed = {"id": 3, "site": "james", "rod": "R3", "kind": "stress", "severity": "critical"}
    fixed |= {"state": "firing", "since": "2026-01-15T12:00:00+00:00"}
    assert fixed.items() <= first["alerts"][0].items()


@pytest.mark.parametrize(
    ("query", "ids"),
    [("state=open", [3, 2]), ("state=resolved", [1]), ("severity=critical", [3]), ("rod=R2", [2])],
)
def test_alerts_are_filtered(timeline, query, ids):
    answer = client_of(timeline).get(f"alerts?{query}").json()
    assert [alert["id"] for alert in answer["alerts"]] == ids


def test_acknowledging_takes_an_engineer_and_goes_on_record(timeline):
    assert client_of(timeline, "viewer").post("alerts/3/acknowledge", json={}).status_code == 401
    client = client_of(timeline)
    answer = client.post("alerts/3/acknowledge", json={"comment": "Propped"}).json()
    assert (answer["state"], answer["comment"]) == ("acknowledged", "Propped")
    assert client.get("alerts/3").json()["trail"][-1]["detail"] == "Propped"
    assert client.get("alert-trail").json()["trail"][-1]["action"] == "acknowledged"
    assert client.post("alerts/1/acknowledge", json={}).status_code == 400
    assert client.post(f"alerts/{10**30}/acknowledge", json={}).status_code == 404


def test_silence_is_added_shown_and_ended(timeline):
    client = client_of(timeline)
    added = client.post("silences", json={"hours": 2, "subject": "R2"}).json()
    assert client.get("silences").json() == {"silences": [added]}
    assert client.get("alerts/2").json()["silenced_until"] == added["until"]
    assert client.post("silences", json={"hours": -1}).status_code == 400
    assert client_of(timeline, "viewer").delete("silences/1").status_code == 401
    assert client.delete("silences/1").status_code == 204
    assert client.delete("silences/1").status_code == 404


def test_another_sites_alerts_are_out_of_reach(timeline, tmp_path):
    timeline.context.sites = {**timeline.context.sites, "sibenik": load_site(write_site(tmp_path))}
    client = client_of(timeline)
    assert client.get("alerts?site=sibenik").json()["alerts"] == []
    assert client.post("alerts/3/acknowledge?site=sibenik", json={}).status_code == 404


def test_destinations_show_what_waits_and_no_url(timeline):
    timeline.webhook.status = 500
    timeline.measure(85, 85)
    answer = client_of(timeline).get("destinations")
    [keeper] = answer.json()["destinations"]
    assert keeper["waiting"]["error"] == "it answered with HTTP status 500"
    assert "127.0.0.1" not in answer.text
