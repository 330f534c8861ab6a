import pytest
from fastapi.testclient import TestClient

from tests.support.server import analyse_pending, cut_windows, ingest, rod_vibration, write_site
from tierod.site import load_site
from tierod_server.context import Context
from tierod_server.web.app import create_app

RESULT_KEYS = {
    *("time", "status", "force_kn", "force_low_kn", "force_high_kn", "kappa_force_kn"),
    *("stress_mpa", "utilisation", "frequencies_hz"),
}


def client_of(context):
    return TestClient(create_app(context), base_url="http://127.0.0.1")


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    folder = tmp_path_factory.mktemp("api")
    with Context.open(folder, [load_site(write_site(folder, record_s=60))]) as context:
        vibration = rod_vibration([120, 130, 140, 150, 160], record_s=60)
        wall = rod_vibration([120], record_s=60, seed=9)
        ingest(context, cut_windows(vibration) + cut_windows(wall, sensor="wall"))
        analyse_pending(context)
        yield client_of(context)


def test_results_come_oldest_first_with_the_fixed_keys(client):
    answer = client.get("/api/v1/rods/6B-C/results").json()
    assert answer["next"] is None
    assert [round(each["force_kn"], -1) for each in answer["results"]] == [120, 130, 140, 150, 160]
    first = answer["results"][0]
    assert set(first) >= RESULT_KEYS
    assert first["time"] == "2025-03-01T12:00:00+00:00"
    assert first["utilisation"] == pytest.approx(first["stress_mpa"] / 60, rel=1e-3)


def test_following_next_yields_every_result_once(client):
    pages = [client.get("/api/v1/rods/6B-C/results?limit=2").json()]
    while pages[-1]["next"]:
        pages.append(client.get(pages[-1]["next"]).json())
    whole = client.get("/api/v1/rods/6B-C/results").json()["results"]
    assert [page["results"] for page in pages] == [whole[:2], whole[2:4], whole[4:]]


def test_a_time_with_no_zone_is_in_the_sites_zone(client):
    period = {"start": "2025-03-01T13:01:00", "end": "2025-03-01T12:03:00Z"}
    found = client.get("/api/v1/rods/6B-C/results", params=period).json()["results"]
    assert [each["time"][11:16] for each in found] == ["12:01", "12:02"]


def test_a_sensor_on_the_building_has_its_modes_served(client):
    [record] = client.get("/api/v1/sensors/wall/modes").json()["records"]
    frequencies_hz = [mode["frequency_hz"] for mode in record["modes"]]
    assert frequencies_hz[:2] == pytest.approx([6.9, 17.2], rel=0.01)


def test_sensors_are_listed_with_their_counts(client):
    listed = client.get("/api/v1/sensors").json()["sensors"]
    counts = [(each["id"], each["site"], each["samples_stored"]) for each in listed]
    assert counts == [("acc", "sibenik", 60_000), ("wall", "sibenik", 12_000)]


@pytest.mark.parametrize(
    ("route", "status"),
    [
        ("rods/nope/results", 404),
        ("sensors/nope/modes", 404),
        ("rods/6B-C/results?site=nope", 404),
        ("rods/6B-C/results?start=yesterday", 422),
        ("rods/6B-C/results?limit=0", 422),
        ("rods/6B-C/results?start=0001-01-01T00:00:00&end=9999-12-31T23:59:59", 200),
    ],
)
def test_an_odd_request_gets_a_plain_answer(client, route, status):
    assert client.get(f"/api/v1/{route}").status_code == status


def test_with_several_sites_an_id_needs_its_site(tmp_path):
    sites = [load_site(write_site(tmp_path, site_id=name, record_s=60)) for name in ("a", "b")]
    with Context.open(tmp_path, sites) as context:
        ingest(context, cut_windows(rod_vibration([120], record_s=60), site="b"))
        analyse_pending(context)
        client = client_of(context)
        assert "?site=" in client.get("/api/v1/rods/6B-C/results").json()["detail"]
        answers = [client.get(f"/api/v1/rods/6B-C/results?site={name}").json() for name in "ab"]
    assert [len(answer["results"]) for answer in answers] == [0, 1]
