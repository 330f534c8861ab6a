"""From other people's devices to an alert, on the real parts."""

import json
from datetime import UTC, datetime, timedelta

import httpx
import pytest
from paho.mqtt import publish

from tests.support.fe_beam import Beam
from tests.support.receivers import Webhook
from tests.support.reports import pages
from tests.support.server import ServerProcess, write_site
from tests.support.services import wait_until

EUI = "0004a30b001c0530"
TABLES = f"""
[[channel]]
id = "crack-apse"
quantity = "crack_width"
unit = "mm"
warning_above = 2.0
critical_above = 3.0

[[feed]]
id = "lora"
preset = "chirpstack"
mqtt = {{{{ url = "{{broker}}" }}}}
map = [{{{{ device = "{EUI}", to = "acc", peaks_hz = "peaks", temperature_c = "t" }}}}]
"""
# The limit of 60 MPa is 223 kN.
FORCES_KN = [212, 214, 230, 231]
WIDTHS_MM = [1.3, 1.4, 3.2, 3.3]


def messages(time, width_mm, force_kn):
    rod = Beam(6.9, 0.061, 0.061, force_kn * 1e3, betas=(10.65, 10.65))
    peaks_hz = [2.31, *(round(hz, 2) for hz in rod.modes(3)[0])]
    uplink = {"deviceInfo": {"devEui": EUI}, "fPort": 2, "object": {"peaks": peaks_hz, "t": 12}}
    for topic, payload in (
        ("tierod/v1/sibenik/crack-apse/reading", {"value": width_mm}),
        (f"application/1/device/{EUI}/event/up", uplink),
    ):
        yield topic, json.dumps(payload | {"time": time.isoformat()}), 1, False


def test_a_crack_meter_and_a_peaks_only_rod_reach_people_pages_and_influxdb(
    tmp_path, mosquitto, influxdb, cli
):
    now = datetime.now(UTC)
    times = [now - timedelta(minutes=minutes) for minutes in (31, 21, 11, 1)]
    sent = [
        each for row in zip(times, WIDTHS_MM, FORCES_KN, strict=True) for each in messages(*row)
    ]
    stranger = {"deviceInfo": {"devEui": "ff" * 8}, "fPort": 2}
    sent.append((f"application/1/device/{'ff' * 8}/event/up", json.dumps(stranger), 1, False))
    with Webhook() as webhook:
        site = write_site(
            tmp_path,
            f'[mqtt]\nurl = "{mosquitto.url}"\n[influxdb]\nurl = "{influxdb.url}"\n'
            f'[[notify]]\nurl = "{webhook.url}"\n{TABLES.format(broker=mosquitto.url)}',
        )
        with ServerProcess(tmp_path / "server", site) as server:
            publish.multiple(sent, "127.0.0.1", mosquitto.port)

            def told(name):
                texts = (each.text for each in webhook.messages)
                return any(name in text and "critical" in text.lower() for text in texts)

            wait_until(lambda: told("crack-apse") and told("6B-C"))
            forces_kn = [each["force_kn"] for each in server.results()]
            assert forces_kn == pytest.approx(FORCES_KN, rel=0.02)
            (channel,) = server.get("channels")["channels"]
            assert channel["state"] == "critical"

            def stored(measurement, field):
                return [row[field] for row in influxdb.query(f"SELECT {field} FROM {measurement}")]

            wait_until(lambda: stored("rod", "force_kn") == forces_kn)
            wait_until(lambda: stored("channel", "value") == WIDTHS_MM)

            def page(path):
                return httpx.get(f"{server.url}/sites/sibenik/{path}").text

            assert "Critical" in page("channels/crack-apse")
            assert "Critical" in page("rods/6B-C")
            assert "no map names the device ffff" in page("sensors")
            pdf = tmp_path / "report.pdf"
            assert cli("report", "--site", site, "--data", server.data, "-o", pdf).code == 0
    report = " ".join(pages(pdf.read_bytes()))
    assert "crack-apse" in report
    assert "3.3" in report
    assert "6B-C" in report
