import struct

import pytest

from tests.support.hardware import IioFiles
from tierod_edge.devices import iio
from tierod_edge.devices.device import DeviceError
from tierod_edge.devices.iio import IioAccelerometer
from tierod_edge.devices.iio_scan import ScanLayout, parse_scan_type


@pytest.fixture
def plug(tmp_path, monkeypatch):
    plugged = []

    def plug(**options):
        plugged.append(files := IioFiles(tmp_path, **options))
        monkeypatch.setattr(iio, "SYSFS", files.sysfs)
        monkeypatch.setattr(iio, "NODES", files.nodes)
        return files

    yield plug
    for files in plugged:
        files.close()


def test_opening_sets_the_channels_rate_and_trigger_and_closing_stops_the_buffer(plug):
    files = plug()
    device = IioAccelerometer("adxl355", rate_hz=250)
    channels = device.open()
    assert (channels.axes, channels.nominal_rate_hz) == (("x", "y", "z"), 250)
    assert channels.scale_ms2 == 0.000038245
    assert files["trigger/current_trigger"] == "adxl355-dev0"
    assert files["scan_elements/in_timestamp_en"] == "0"
    assert files["scan_elements/in_accel_y_en"] == "1"
    assert len(device.read().samples) == 0
    files.push_counts([[1, -1, 2**19 - 1], [0, -(2**19), 7]])
    assert device.read().samples.tolist() == [[1, -1, 2**19 - 1], [0, -(2**19), 7]]
    device.close()
    assert files["buffer/enable"] == "0"


def test_channels_come_in_the_order_of_their_index_with_their_own_scale_and_offset(plug):
    files = plug(types=["le:u12/16>>0"] * 3, indices=(2, 1, 0))
    files["in_accel_offset"], files["in_accel_scale"], files["in_accel_x_scale"] = -2048, 0.5, 2
    device = IioAccelerometer("iio:device0")
    channels = device.open()
    files.push(struct.pack("<3H", 2049, 2046, 2058))
    assert channels.axes == ("z", "y", "x")
    assert (device.read().samples * channels.scale_ms2).tolist() == [[0.5, -1, 20]]


def test_a_timer_that_triggers_the_device_is_given_the_rate(plug):
    files = plug()
    files["../trigger7/name"], files["../trigger7/sampling_frequency"] = "timer", 100
    assert IioAccelerometer("adxl355", 200, "timer").open().nominal_rate_hz == 200
    assert (files["trigger/current_trigger"], files["../trigger7/sampling_frequency"]) == (
        "timer",
        "200",
    )


def test_a_full_buffer_is_an_overrun(plug):
    files = plug()
    device = IioAccelerometer("adxl355")
    device.open()
    files.push_counts([[0, 0, 0]] * int(files["buffer/length"]))
    assert device.read().overrun


def test_an_absent_or_ambiguous_name_lists_what_there_is(plug):
    plug()
    plug(number=1)["label"] = "ground"
    with pytest.raises(DeviceError, match=r"no IIO device is called mpu.*device1 \(ground adxl355"):
        IioAccelerometer("mpu").open()
    with pytest.raises(DeviceError, match="more than one"):
        IioAccelerometer("adxl355").open()
    assert IioAccelerometer("ground").open().nominal_rate_hz == 4000


@pytest.mark.parametrize(
    ("types", "scan", "values"),
    [
        (["le:s12/16>>4"], b"\x0f\x80", [-2048]),
        (["be:s20/32>>4"], b"\xa5\xff\xff\xe3", [-2]),
        (["be:u10/16"], b"\xff\xff", [1023]),
        (
            ["le:s8/8>>0", "le:s32/32>>0", "le:s16/16>>0"],
            b"\xfe...\x01\0\0\0\xfd\xff..",
            [-2, 1, -3],
        ),
    ],
)
def test_scans_are_aligned_masked_and_signed_as_their_type_says(types, scan, values):
    layout = ScanLayout([parse_scan_type(text) for text in types])
    assert layout.unpack(scan * 2).tolist() == [values] * 2


@pytest.mark.parametrize("text", ["", "le:s16/16X4>>0", "be:s20/16>>4", "le:s0/16>>0"])
def test_an_impossible_scan_type_is_refused(text):
    with pytest.raises(DeviceError, match="scan type"):
        parse_scan_type(text)
