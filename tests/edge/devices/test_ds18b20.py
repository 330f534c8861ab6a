import pytest

from tierod_edge.devices import ds18b20
from tierod_edge.devices.device import DeviceError
from tierod_edge.devices.ds18b20 import Ds18b20

SERIAL = "28-0316a2794bff"


@pytest.fixture
def answer(tmp_path, monkeypatch):
    monkeypatch.setattr(ds18b20, "SYSFS", tmp_path)
    (tmp_path / SERIAL).mkdir()

    def answer(scratchpad, verdict, millidegrees):
        (tmp_path / SERIAL / "w1_slave").write_text(
            f"{scratchpad} : crc={scratchpad[-2:]} {verdict}\n{scratchpad} t={millidegrees}\n"
        )

    return answer


def test_temperatures_above_and_below_zero_are_read(answer):
    answer("91 01 4b 46 7f ff 0f 10 25", "YES", 25062)
    assert Ds18b20(SERIAL).read_c() == 25.062
    answer("5e ff 4b 46 7f ff 02 10 b6", "YES", -10125)
    assert Ds18b20(SERIAL).read_c() == -10.125
    answer("00 00 4b 46 7f ff 10 10 69", "YES", 0)
    assert Ds18b20(SERIAL).read_c() == 0


@pytest.mark.parametrize(
    ("scratchpad", "verdict", "millidegrees", "cause"),
    [
        ("50 05 4b 46 7f ff 0c 10 1c", "YES", 85000, "error code 85.00"),
        ("ff 07 4b 46 7f ff 01 10 2f", "YES", 127937, "error code 127.94"),
        ("ff ff ff ff ff ff ff ff ff", "NO", 25062, "garbled"),
        ("00 00 00 00 00 00 00 00 00", "YES", 0, "garbled"),
        ("", "", "", "garbled"),
    ],
)
def test_an_error_code_is_never_a_temperature(answer, scratchpad, verdict, millidegrees, cause):
    answer(scratchpad, verdict, millidegrees)
    with pytest.raises(DeviceError, match=cause):
        Ds18b20(SERIAL).read_c()


def test_a_wrong_serial_lists_the_probes_that_are_there(answer):
    with pytest.raises(DeviceError, match=f"there is {SERIAL}"):
        Ds18b20("28-000000000001").read_c()
