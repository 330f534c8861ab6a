import pytest

from tests.support.edge import write_config
from tests.support.fixtures import ROOT
from tierod.errors import InputError
from tierod_edge import DutyCycle
from tierod_edge.config import load_config
from tierod_edge.credentials import broker_with_account

URL = "mqtt://127.0.0.1:1"
ADXL = '[[sensor]]\nid = "acc"\ndriver = "adxl355"\n'


def test_the_example_describes_one_sensor_of_each_kind():
    config = load_config(ROOT / "examples" / "edge.toml")
    assert [table.driver for table in config.sensors] == ["adxl355", "iio", "audio", "folder"]
    assert [table.source().can_wait for table in config.sensors] == [False, False, False, True]
    assert config.mqtt.ca_file == ROOT / "examples" / "ca.pem"


def test_the_settings_reach_the_agent(tmp_path):
    (tmp_path / "gpio").write_text("0\n")
    tables = '[duty]\nevery_s = 1800\n[trigger]\nratio = 6\n[power]\nfile = "gpio"\non_battery = 0'
    agent = load_config(write_config(tmp_path, URL, ADXL, tables)).agent()
    assert agent.spool == tmp_path / "spool"
    assert (agent.sensors[0].duty, agent.sensors[0].trigger.ratio) == (DutyCycle(600, 1800), 6)
    assert agent.on_battery() is True


@pytest.mark.parametrize(
    ("sensors", "message"),
    [
        (ADXL + "rate_hz = 200", 'sensor "acc": rate_hz = 200: it should be one of 31.25, 62.5'),
        (ADXL + "rate = 250", 'sensor "acc": rate is not a known key. Did you mean "rate_hz"?'),
        (ADXL + 'probe = "../x"', "a DS18B20's serial"),
        (ADXL.replace("355", "345"), 'sensor "acc": driver should be "adxl355", "iio"'),
        (ADXL.replace("adxl355", "audio") + 'device = "USB"', "sensitivity_mv_g is missing"),
        (ADXL.replace("adxl355", "folder") + 'folder = "f"\npattern = "/*"', 'pattern = "/*"'),
        (ADXL.replace("adxl355", "folder") + 'folder = "f"\ntimezone = "Rome"', "timezone"),
        (ADXL + ADXL + "chip_select = 1", '2 sensors have the id "acc"'),
        (ADXL + ADXL.replace("acc", "other"), "2 sensors have bus 0, chip_select 0"),
        (ADXL + "[duty]\nevery_s = 600", "on_s = 600 leaves no rest"),
        (ADXL.replace("[[sensor]]", "[sensor]"), "double brackets"),
        ("", "[sensor] is missing"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_key(tmp_path, sensors, message):
    with pytest.raises(InputError) as refusal:
        load_config(write_config(tmp_path, URL, sensors))
    assert str(refusal.value).startswith(str(tmp_path / "edge.toml"))
    assert message in str(refusal.value)


def test_no_error_quotes_a_password(tmp_path):
    with pytest.raises(InputError, match="url") as refusal:
        load_config(write_config(tmp_path, "http://nave:hunter2@127.0.0.1", ADXL))
    assert "hunter2" not in str(refusal.value)


def test_the_password_comes_from_a_file_a_named_variable_or_the_usual_one(tmp_path, monkeypatch):
    (tmp_path / "password").write_text("from a file\r\n", encoding="utf-8-sig")
    monkeypatch.setenv("OWN", "named")
    monkeypatch.setenv("TIEROD_MQTT_PASSWORD", "usual")
    assert broker_with_account(URL, "nave", tmp_path / "password").password == "from a file"
    assert broker_with_account(URL, "nave", password_env="OWN").password == "named"
    assert broker_with_account(URL, "nave").password == "usual"
    with pytest.raises(InputError, match="without a user name"):
        broker_with_account(URL)
    with pytest.raises(InputError, match="UNSET is not set"):
        broker_with_account(URL, "nave", password_env="UNSET")
