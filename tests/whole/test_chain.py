"""From a simulated rod to a conservator's mailbox, on the real parts."""

import re

import pytest

from benchmarks import chaos
from tests.support.receivers import Mailbox, Webhook
from tests.support.server import ServerProcess, rod_vibration, write_site
from tests.support.services import wait_until

# The limit of 60 MPa is 223 kN.
FORCES_KN = [212, 214, 230, 231]


def test_a_rods_force_reaches_influxdb_and_its_alert_reaches_people(
    tmp_path, mosquitto, influxdb, replay, cli
):
    with Webhook() as webhook, Mailbox() as mailbox:
        site = write_site(
            tmp_path,
            f'[mqtt]\nurl = "{mosquitto.url}"\n[influxdb]\nurl = "{influxdb.url}"\n'
            f'[[notify]]\nurl = "{webhook.url}"\n[[notify]]\nurl = "{mailbox.url}"\n',
        )
        mosquitto.stop()
        agent = replay(mosquitto.url, rod_vibration(FORCES_KN))
        with ServerProcess(tmp_path / "first", site) as server:
            mosquitto.start()
            assert agent.wait() == 0
            query = "SELECT force_kn FROM rod WHERE status = 'ok' AND rod = '6B-C'"
            wait_until(lambda: server.get("sensors")["records_pending"] == 0)
            forces_kn = [each["force_kn"] for each in server.results()]
            wait_until(lambda: [row["force_kn"] for row in influxdb.query(query)] == forces_kn)
            assert forces_kn == pytest.approx(FORCES_KN, rel=0.01)

            for receiver in webhook, mailbox:
                text = wait_until(lambda receiver=receiver: critical_text(receiver))
                assert "St James, Šibenik" in text
                assert "6B-C" in text
                assert re.search(r"\b6[12](\.\d)? MPa", text)
                assert "60 MPa" in text
                assert "2025-03-01 13:30 CET" in text

            assert cli("backup", tmp_path / "backup", "--data", server.data).code == 0
            served = server.results(), server.get("alerts")

    assert cli("restore", tmp_path / "backup", "--data", tmp_path / "second/data").code == 0
    influxdb.query("DROP DATABASE tierod")
    assert cli("refill", "--site", site, "--data", tmp_path / "second/data").code == 0
    assert [row["force_kn"] for row in influxdb.query(query)] == forces_kn
    with ServerProcess(tmp_path / "second", site) as restored:
        assert (restored.results(), restored.get("alerts")) == served


def critical_text(receiver):
    return next((each.text for each in receiver.messages if "critical" in each.text.lower()), None)


def test_killing_each_part_loses_and_repeats_nothing(tmp_path):
    disturbed = chaos.with_kills(tmp_path / "disturbed", rounds=4, kill=True)
    assert disturbed == chaos.with_kills(tmp_path / "calm", rounds=4, kill=False)
    assert disturbed.samples_stored == 4 * chaos.ROUND_S * 200
    assert [each["force_kn"] for each in disturbed.results] == disturbed.influx_forces_kn
    assert len(disturbed.results) == 10


def test_a_backlog_after_an_outage_ends_in_the_results_of_a_live_run(tmp_path):
    delayed = chaos.with_outage(tmp_path / "delayed", records=30, record_s=60, is_out=True)
    assert delayed == chaos.with_outage(tmp_path / "live", records=30, record_s=60, is_out=False)
    assert (delayed.samples_stored, len(delayed.results)) == (30 * 60 * 200, 30)
