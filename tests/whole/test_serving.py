"""`tierod serve` in a process of its own, with real agents and brokers."""

import subprocess

import httpx
import pytest
from paho.mqtt.publish import multiple
from prometheus_client.parser import text_string_to_metric_families

from tests.support.server import (
    ServerProcess,
    replay_command,
    rod_vibration,
    write_site,
)
from tests.support.services import wait_until
from tierod.wire import MAX_MESSAGE_BYTES, topic


def metrics(server):
    families = text_string_to_metric_families(httpx.get(f"{server.url}/metrics").text)
    return {
        (sample.name, *sorted(sample.labels.values())): sample.value
        for family in families
        for sample in family.samples
    }


@pytest.mark.parametrize("broker", ["embedded", "mosquitto"])
def test_real_recordings_go_through_the_broker_and_their_modes_come_out(
    tmp_path, reference_data, broker, request
):
    url = request.getfixturevalue("mosquitto").url if broker == "mosquitto" else None
    tables = '[[sensor]]\nid = "slab"\n[[sensor]]\nid = "bridge"'
    site = write_site(tmp_path, f'[mqtt]\nurl = "{url}"\n{tables}' if url else tables)
    with ServerProcess(tmp_path, site) as server:
        for sensor, name in ("slab", "phone_slab.csv"), ("bridge", "munich_bridge.csv"):
            path = reference_data / "recordings" / name
            address = url or server.broker_url
            command = replay_command(address, path, tmp_path / sensor, sensor=sensor)
            subprocess.run(command, check=True)
        wait_until(lambda: server.get("sensors")["records_pending"] == 0)
        slab, bridge = (
            server.get(f"sensors/{each}/modes")["records"] for each in ("slab", "bridge")
        )

    [record] = slab
    strongest = max(record["modes"], key=lambda mode: mode["snr"])
    assert 17.2 <= strongest["frequency_hz"] <= 18.2
    assert strongest["shape"][2] == 1
    assert len(bridge) == 2
    found_hz = [mode["frequency_hz"] for record in bridge for mode in record["modes"]]
    for listed_hz in (10.79, 13.60, 16.26):
        assert any(hz == pytest.approx(listed_hz, rel=0.01) for hz in found_hz)


def test_bad_messages_and_a_broker_restart_do_not_stop_ingest(tmp_path, mosquitto, cli, replay):
    site = write_site(tmp_path, f'[mqtt]\nurl = "{mosquitto.url}"', record_s=60)
    vibration = rod_vibration([122.8, 122.8], record_s=60)
    with ServerProcess(tmp_path, site, options=["--workers=0"]) as server:
        bad = [b"", b"\xff" * 99, bytes(MAX_MESSAGE_BYTES + 1)]
        messages = [(topic("sibenik", "acc", "window"), payload, 1) for payload in bad]
        multiple(messages, hostname="127.0.0.1", port=mosquitto.port)
        wait_until(lambda: server.sensor()["messages_rejected"] == 3)

        mosquitto.kill()
        wait_until(lambda: ("tierod_fault", "broker", "sibenik") in metrics(server))
        mosquitto.start()
        for _ in range(2):
            assert replay(mosquitto.url, vibration).wait() == 0
        wait_until(lambda: len(server.results()) == 2)
        assert server.sensor()["samples_stored"] == len(vibration)
        force_n = metrics(server)["tierod_rod_force_newtons", "6B-C", "sibenik"]
        assert force_n == pytest.approx(122.8e3, rel=0.03)

        doctor = cli("doctor", "--site", site, "--data", server.data).stdout
        assert "Messages rejected: 3" in doctor
        assert f"{mosquitto.url} answers" in doctor
        assert "It is running" in doctor
        assert "never sent" in doctor
    assert server.process.returncode == 0


def test_a_changed_site_file_is_taken_up_and_a_broken_one_is_not(tmp_path, replay):
    site = write_site(tmp_path, record_s=60)
    vibration = rod_vibration([122.8], record_s=60)
    with ServerProcess(tmp_path, site, options=["--workers=0"]) as server:
        refused = replay(server.broker_url, vibration[:2000], sensor="new")
        assert 'no sensor "new"' in refused.communicate()[1]
        assert refused.returncode != 0

        site.write_text(site.read_text() + '[[sensor]]\nid = "new"\n')
        wait_until(lambda: len(server.get("sensors")["sensors"]) == 3)
        site.write_text(site.read_text() + "[[sensor")
        wait_until(lambda: ("tierod_fault", "sibenik", "site_file") in metrics(server))
        assert replay(server.broker_url, vibration, sensor="new", spool="other").wait() == 0
        assert server.sensor("new")["samples_stored"] == len(vibration)


def test_a_full_disk_confirms_nothing_and_the_data_arrives_once_there_is_room(
    tmp_path, mosquitto, replay
):
    site = write_site(tmp_path, f'[mqtt]\nurl = "{mosquitto.url}"', record_s=60)
    with ServerProcess(tmp_path, site, options=["--reserve-mb=1000000000"]) as server:
        agent = replay(mosquitto.url, rod_vibration([122.8], record_s=60))
        wait_until(lambda: any(each["kind"] == "system" for each in server.get("alerts")["alerts"]))
        assert ("tierod_fault", "disk", "sibenik") in metrics(server)
        assert (agent.poll(), server.sensor()["samples_stored"]) == (None, 0)
    with ServerProcess(tmp_path, site) as server:
        assert agent.wait() == 0
        assert wait_until(server.results)[0]["status"] == "ok"


def test_a_server_that_cannot_start_says_why(tmp_path):
    site = write_site(tmp_path)
    with ServerProcess(tmp_path, site) as server:
        for options, words in [
            (["--data", server.data, "--port=0"], "already running"),
            (["--data", tmp_path / "other", "--port", server.port], f"port {server.port}"),
            (["--data", tmp_path / "other", "--port=0", "--host=0.0.0.0"], "account"),
            (["--data", tmp_path / "other", "--site", site], "both have the site id"),
        ]:
            command = [*server.command()[:4], "--site", site, *map(str, options)]
            ended = subprocess.run(command, capture_output=True, text=True, timeout=120)
            assert ended.returncode == 1
            assert words in ended.stderr
            assert "Traceback" not in ended.stderr
