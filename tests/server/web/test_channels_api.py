import time

import pytest

from tests.support.accounts import add_account, visitor
from tests.support.server import write_site
from tierod.site import load_site
from tierod_server.channels import store
from tierod_server.context import Context
from tierod_server.upkeep.findings import review, valid_file
from tierod_server.web.app import create_app

CRACK = '[[channel]]\nid = "crack 1"\nquantity = "crack_width"\nunit = "mm"\n'


@pytest.fixture
def client(tmp_path):
    """A viewer of one site of two. Each has five readings, and one dated next year."""
    tables = f"{CRACK}warning_above = 9"
    sites = [load_site(write_site(tmp_path, tables, site_id=each)) for each in ("split", "trogir")]
    readings = [store.ChannelReading(time.time() - 60.0007 * (5 - n), n) for n in range(5)]
    with Context.open(tmp_path / "data", sites) as context:
        with context.database.write() as db:
            for site in sites:
                ahead = store.ChannelReading(time.time() + 3e7, 99)
                store.add(db, site.id, "crack 1", [ahead, *readings[::-1]])
        yield visitor(create_app(context), add_account(context, "Iva", {"trogir": "viewer"}))


def test_channels_of_the_callers_sites_are_listed_with_their_present_reading(client):
    [channel] = client.get("/api/v1/channels").json()["channels"]
    shown = [channel[key] for key in ("id", "site", "quantity", "unit", "state")]
    assert shown == ["crack 1", "trogir", "crack_width", "mm", "fine"]
    assert channel["newest"]["value"] == 4
    assert client.get("/api/v1/channels/crack 1/readings?site=split").status_code == 404
    assert client.get("/api/v1/channels/other/readings").status_code == 404


def test_pages_give_each_reading_once_and_oldest_first(client):
    found, address = [], "/api/v1/channels/crack%201/readings?limit=2"
    while address:
        page = client.get(address).json()
        found, address = found + page["readings"], page["next"]
    assert [each["value"] for each in found] == [0, 1, 2, 3, 4, 99]
    assert set(found[0]) == {"time", "value"}


def test_check_counts_channels_and_names_what_they_lack(tmp_path):
    wire = '[[channel]]\nid = "wire"\nquantity = "strain"\nunit = "Hz"\nrod = "6B-C"\n'
    site = load_site(write_site(tmp_path, CRACK + wire))
    assert valid_file(site).reason.endswith("Channels: 2.")
    found = {(each.check, each.reason.code) for each in review(site)}
    assert ('channel "crack 1"', "check.no_channel_limit") in found
    assert ('channel "wire"', "check.gives_no_force") in found
