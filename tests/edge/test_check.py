import math
from contextlib import closing

import numpy as np
import pytest

from tests.support.edge import write_config
from tests.support.hardware import G, at_rest
from tierod.errors import InputError
from tierod_edge import Agent, Sensor
from tierod_edge.check import check, run
from tierod_edge.check.document import InstallationDocument
from tierod_edge.devices.adxl355 import Adxl355
from tierod_edge.devices.ds18b20 import Ds18b20
from tierod_edge.sources.live import LiveSource
from tierod_edge.spool import Spool, spool_path


@pytest.fixture
def findings(chip, clock, mosquitto, tmp_path):
    def findings(**options):
        source = LiveSource(Adxl355(rate_hz=62.5), clock=clock, **options)
        found = check(Agent("sibenik", mosquitto.url, tmp_path / "spool", [Sensor("acc", source)]))
        rows = InstallationDocument.of(found).findings
        return {f.check: f"{f.verdict}: {f.detail}" for f in rows if f.subject == "acc"}

    return findings


def test_a_working_sensor_shows_its_rate_its_rod_and_which_way_is_up(
    chip, findings, server, tmp_path
):
    def motion(index, time_s):
        x, y, z = at_rest(index, time_s)
        return x, -z + 0.01 * math.sin(2 * math.pi * 6.9 * time_s), y

    chip.motion = motion
    found = findings()
    assert all(text.startswith("ok") for text in found.values())
    assert "at 62.5" in found["samples"] or "at 62.49" in found["samples"]
    assert "strongest at 6.9 Hz" in found["signal"]
    assert "peak, at 6.9 Hz, stands about" in found["margin"]
    assert "y points down" in found["gravity"]
    assert "it stored a window" in found["server"]
    assert not (tmp_path / "spool").exists()


@pytest.mark.parametrize(
    ("motion", "name", "expected"),
    [
        (lambda *_: (0, 0, G), "signal", "failed: Nothing moves on x, y, z"),
        (lambda *at: np.multiply(at_rest(*at), 0.5), "gravity", "failed: It reads 0.50 g"),
        (lambda n, t: np.add(at_rest(n, t), 30 * (n == 300)), "signal", "warning: It reaches"),
    ],
)
def test_a_faulty_signal_is_named(chip, findings, server, motion, name, expected):
    chip.motion = motion
    assert findings()[name].startswith(expected)


def test_a_missing_sensor_or_probe_fails(chip, findings, server):
    temperature = findings(probe=Ds18b20("28-none"))["temperature"]
    assert temperature.startswith("failed: Its temperature probe gives no reading: the probe 28-no")
    chip.unplug()
    assert findings()["samples"].startswith("failed: It reports: no ADXL355 answers")


def test_each_break_in_the_way_to_the_server_is_told_apart(
    findings, mosquitto, server, monkeypatch
):
    server.judge = lambda window: "unknown sensor"
    assert findings()["server"] == "failed: it rejects a window: unknown sensor"
    server.judge = lambda window: server.IGNORE
    monkeypatch.setattr(run, "RECEIPT_TIMEOUT_S", 0.2)
    assert "no server confirms" in findings()["server"]
    mosquitto.kill()
    assert "cannot be reached" in findings()["server"]


def test_it_leaves_a_running_agents_sensor_alone(chip, findings, tmp_path):
    with (
        closing(Spool(spool_path(tmp_path / "spool", "sibenik", "acc"), 10**9)),
        pytest.raises(InputError, match="Stop it first"),
    ):
        findings()
    assert chip.registers[0x2D] == 1


def test_the_command_checks_a_loggers_folder_and_fails_when_it_is_empty(
    cli, mosquitto, server, tmp_path
):
    sensor = '[[sensor]]\nid = "a"\ndriver = "folder"\nfolder = "in"\nrate_hz = 100\nsettle_s = 0'
    config = write_config(tmp_path, mosquitto.url, sensor)
    (tmp_path / "in").mkdir()
    outcome = cli("edge", "check", "--config", config)
    assert outcome.code == 1
    assert "has no finished file" in outcome.stdout
    np.save(tmp_path / "in" / "1.npy", np.random.default_rng(0).normal(size=3000))
    assert cli("edge", "check", "--config", config, "--json").json["ok"]
    assert "30 s can show" in cli("edge", "check", "--config", config, "--listen", "60").stdout
    assert "12 to 600 s" in cli("edge", "check", "--config", config, "--listen", "nan").stderr
