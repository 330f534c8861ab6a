"""The job inside `tierod serve`, with a real InfluxDB and a real webhook."""

import pytest

from tests.support.receivers import Webhook
from tests.support.server import ServerProcess, write_site
from tests.support.services import wait_until
from tests.support.trends import day, simulate_results, store_results
from tierod.site import load_site
from tierod_server.context import Context


def test_a_step_is_sent_and_stored_and_an_entry_by_the_command_ends_it(tmp_path, influxdb, cli):
    with Webhook() as webhook:
        tables = f'[influxdb]\nurl = "{influxdb.url}"\n[[notify]]\nurl = "{webhook.url}"'
        site_file = write_site(tmp_path, tables, record_s=3600)
        server = ServerProcess(tmp_path / "server", site_file)
        with Context.open(server.data, [load_site(site_file)]) as context:
            store_results(context, simulate_results(30, scale=lambda day: 1 - 0.05 * (day > 25)))

        def open_changes():
            found = server.get("alerts")["alerts"]
            return [each for each in found if (each["kind"], each["state"]) == ("change", "firing")]

        with server:
            wait_until(lambda: any("slackened" in each.text for each in webhook.messages))
            query = "SELECT last(compensated_force_kn) FROM rod_trend WHERE rod = '6B-C'"
            wait_until(lambda: influxdb.query(query))
            newest = server.get("rods/6B-C/compensated")["hours"][-1]
            (point,) = influxdb.query(query)
            assert point["last"] == pytest.approx(newest["compensated_force_kn"])

            assert open_changes()
            entry = ("inspection", "--rod", "6B-C", "--time", day(29).isoformat(), "--by", "Ana")
            cli("interventions", "log", *entry, "--site", site_file, "--data", server.data)
            wait_until(lambda: not open_changes())
