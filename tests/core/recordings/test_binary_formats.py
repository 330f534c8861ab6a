"""What each binary format and container does beyond giving back a plain record."""

import struct
import zipfile
from datetime import UTC, datetime

import h5py
import numpy as np
import pytest
from nptdms import ChannelObject, TdmsWriter
from scipy.io import savemat

from tests.support import recording_files as files
from tests.support.binary_dialects import miniseed_records
from tierod.errors import InputError
from tierod.recordings import limits, read_recording

SIGNAL = 0.1 * np.random.default_rng(1).standard_normal(2000)
COUNTS = np.round(1e5 * SIGNAL)
TIMES_S = np.arange(2000) / 200
START = datetime(2025, 3, 1, 10, tzinfo=UTC)
TABLE = "Time (s),Acceleration z (m/s^2)\n" + "".join(
    f"{time_s},{value}\n" for time_s, value in zip(TIMES_S[:99], SIGNAL, strict=False)
)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "record"


def says(recording, words):
    return any(words in note for note in recording.notes)


def test_two_named_rates_are_a_question_that_the_user_answers(path):
    savemat(path, {"test": {"rate": 25, "gs": SIGNAL, "sr": 200}}, appendmat=False)
    with pytest.raises(InputError, match=r'25 Hz by "test/rate" or 200 Hz by "test/sr"'):
        read_recording(path)
    assert read_recording(path, rate_hz=200).rate_hz == 200


def test_each_structure_has_its_own_rate_or_times(path):
    runs = {
        "a": {"acc": SIGNAL, "fs": 100},
        "b": {"acc": SIGNAL, "fs": 400},
        "c": {"acc1": SIGNAL, "t1": TIMES_S, "acc2": SIGNAL, "t2": 4 * TIMES_S},
    }
    savemat(path, runs, appendmat=False)
    for name, rate_hz in {"a/acc": 100, "b/acc": 400, "c/acc1": 200, "c/acc2": 50}.items():
        assert read_recording(path, channels=[name]).rate_hz == rate_hz


def test_a_spectrum_is_left_out_unless_it_is_asked_for(path):
    spectrum = {"Freq_domain": np.arange(1001) / 10, "PSD_chan_2": SIGNAL[:1001] ** 2, "fs": 200}
    savemat(path, {"Time_domain": TIMES_S, "Time_chan_2": SIGNAL} | spectrum, appendmat=False)
    assert read_recording(path).channels == ("Time_chan_2",)
    assert len(read_recording(path, channels=["PSD_chan_2"]).samples) == 1001
    savemat(path, spectrum, appendmat=False)
    with pytest.raises(InputError, match="spectrum"):
        read_recording(path)


def test_a_bare_rate_is_not_believed_once_later_variables_are_lost(path):
    savemat(path, {"acc": SIGNAL, "rate": 25, "t": TIMES_S}, appendmat=False)
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(InputError, match="--rate"):
        read_recording(path)
    assert len(read_recording(path, rate_hz=200).samples) == 2000


def test_a_matlab_object_is_left_out(path):
    def element(kind, body):
        return struct.pack("<II", kind, len(body)) + body + bytes(-len(body) % 8)

    def matrix(matlab_class, *parts):
        return element(14, element(6, struct.pack("<II", matlab_class, 0)) + b"".join(parts))

    ids = matrix(13, element(5, struct.pack("<2i", 6, 1)), element(1, b""), element(6, bytes(24)))
    names = (element(1, text) for text in (b"started", b"MCOS", b"datetime"))
    savemat(path, {"acc": SIGNAL, "Fs": 100}, appendmat=False)
    path.write_bytes(path.read_bytes() + matrix(17, *names, ids))
    recording = read_recording(path)
    assert (recording.channels, recording.rate_hz) == (("acc",), 100)
    assert says(recording, "MATLAB objects")


@pytest.mark.parametrize(("true_hz", "size"), [(100.4, 100), (99.7, 100), (102, 110), (100, 100)])
@pytest.mark.parametrize("jitter_s", [0, 0.004])
def test_the_times_of_miniseed_records_beat_their_stated_rate(path, true_hz, size, jitter_s):
    errors_s = jitter_s * np.random.default_rng(0).uniform(-1, 1, 2000)
    path.write_bytes(
        b"".join(
            miniseed_records("Z", COUNTS[row : row + size], 100, row / true_hz + errors_s[row])
            for row in range(0, 2000, size)
        )
    )
    recording = read_recording(path)
    assert recording.rate_hz == pytest.approx(true_hz, rel=1e-5 + jitter_s / 15)
    np.testing.assert_array_equal(recording.samples[:, 0], COUNTS)
    assert says(recording, "that its times give") == (true_hz != 100)


def test_a_rate_restated_after_a_gap_is_the_same_channel(path):
    first = miniseed_records("Z", COUNTS[:1000], 100, 0)
    path.write_bytes(first + miniseed_records("Z", COUNTS[1000:], 99.9999, 13))
    recording = read_recording(path)
    assert recording.rate_hz == 100
    np.testing.assert_array_equal(recording.samples[:, 0], np.insert(COUNTS, 1000, [np.nan] * 300))


def test_records_that_repeat_a_sample_are_no_fast_clock(path):
    rows = range(0, 1900, 100)
    records = (miniseed_records("Z", COUNTS[row : row + 101], 100, row / 100) for row in rows)
    path.write_bytes(b"".join(records))
    recording = read_recording(path)
    assert recording.rate_hz == 100
    np.testing.assert_array_equal(recording.samples[:, 0], COUNTS[:1901])


@pytest.mark.parametrize(("lost", "shape"), [(500, (1500, 2)), (1900, (2000, 1))])
def test_a_cut_shortens_all_channels_or_leaves_one_out(path, lost, shape):
    with path.open("wb") as file, TdmsWriter(file) as writer:
        writer.write_segment([ChannelObject("g", n, SIGNAL, {"wf_increment": 0.01}) for n in "xy"])
    path.write_bytes(path.read_bytes()[: -8 * lost])
    recording = read_recording(path)
    assert recording.samples.shape == shape
    assert says(recording, "mostly lost") == (shape[1] == 1)
    assert len(read_recording(path, channels=["x"]).samples) == 2000


@pytest.mark.parametrize("name", ["record.tdms", "record.mseed", "record.mat"])
def test_zeros_after_a_loss_of_power_are_no_samples(path, name):
    files.WRITERS[name](path, SIGNAL[:, np.newaxis], 200.0)
    path.write_bytes(path.read_bytes() + bytes(4096))
    recording = read_recording(path)
    assert len(recording.samples) == 2000
    assert says(recording, "cut short")


@pytest.mark.parametrize("order", ["<", ">", "text"])
def test_sac_gives_its_unit_its_start_and_an_unrounded_rate(path, order):
    files.write_sac(path, SIGNAL, 300.0, order)
    recording = read_recording(path)
    assert (recording.rate_hz, recording.start, recording.channels) == (300, START, ("ROD.HNZ",))
    np.testing.assert_allclose(recording.samples[:, 0], SIGNAL, rtol=1e-6)
    assert recording.notes == ()


def test_the_user_may_overrule_the_unit_that_sac_assumes(path):
    files.write_sac(path, 1e-9 * SIGNAL, 100.0)
    assert says(read_recording(path), "give --unit")
    np.testing.assert_allclose(read_recording(path, unit="m/s2").samples[:, 0], SIGNAL, rtol=1e-6)


@pytest.mark.parametrize(
    ("header", "message"), [({"quantity": 7}, "nm/s"), ({"kind": 3}, "spectrum")]
)
def test_sac_of_a_velocity_or_a_spectrum_is_refused(path, header, message):
    files.write_sac(path, SIGNAL, 100.0, **header)
    with pytest.raises(InputError, match=message):
        read_recording(path)


def test_hdf5_attributes_hold_only_for_their_own_dataset(path):
    with h5py.File(path, "w") as file:
        file["z"], file["probe"] = COUNTS.astype("i4"), SIGNAL
        file["z"].attrs.update(fs="0.2 kHz", units=np.bytes_("m/s2"), scale_factor=1e-5)
        file["probe"].attrs.update(fs=1, units="degC")
    recording = read_recording(path)
    assert (recording.rate_hz, recording.channels) == (200, ("z",))
    np.testing.assert_allclose(recording.samples[:, 0], SIGNAL, atol=1e-5)


@pytest.mark.parametrize(
    ("times", "unit"),
    [
        (1000 * TIMES_S, "milliseconds since 2025-03-01 10:00:00"),
        (1740823200 * 10**9 + 5_000_000 * np.arange(2000), "ns"),
        (
            (np.datetime64("2025-03-01T10:00") + np.arange(2000) * np.timedelta64(5, "ms")).astype(
                "S23"
            ),
            "",
        ),
    ],
)
def test_an_hdf5_dataset_of_times_gives_rate_and_start(path, times, unit):
    with h5py.File(path, "w") as file:
        file["time"], file["sensors/acc"] = times, SIGNAL
        file["time"].attrs["units"] = unit
    recording = read_recording(path)
    assert (recording.rate_hz, recording.start) == (pytest.approx(200), START)


def test_what_describes_a_setting_or_a_slow_series_says_nothing_of_the_record(path):
    with h5py.File(path, "w") as file:
        file["acc"], file["fs"], file["temperature/values"] = SIGNAL, 200, [20.0, 21.0]
        file["fs"].attrs["units"] = "Hz"
        file["temperature"].attrs.update(fs=0.1, units="degC")
    recording = read_recording(path)
    assert (recording.rate_hz, recording.channels) == (200, ("acc",))


def test_a_short_table_in_a_zip_is_no_second_recording(path):
    rod = "".join(f"{value}\n" for value in SIGNAL)
    recording = read_recording(
        zipped(path, {"a": rod, "gps": "Satellites\n" + "7\n9\n8\n" * 20}), rate_hz=200
    )
    np.testing.assert_array_equal(recording.samples[:, 0], SIGNAL)


def test_hdf5_data_in_other_files_are_not_followed(path, tmp_path):
    files.write_hdf5(tmp_path / "other.h5", SIGNAL, 200.0)
    SIGNAL.tofile(tmp_path / "raw")
    with h5py.File(path, "w") as file:
        file["linked"] = h5py.ExternalLink(str(tmp_path / "other.h5"), "rod")
        file["alias"] = h5py.SoftLink("/linked/acc")
        file.create_dataset("raw", (2000,), "f8", external=[(str(tmp_path / "raw"), 0, 16000)])
        layout = h5py.VirtualLayout((2000,), "f8")
        layout[:] = h5py.VirtualSource(str(tmp_path / "other.h5"), "rod/acc", (2000,))
        file.create_virtual_dataset("virtual", layout)
    with pytest.raises(InputError, match="stored in other files"):
        read_recording(path, rate_hz=200)


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def test_a_zip_gives_its_one_recording_and_writes_nothing_by_its_name(path, tmp_path):
    members = {
        str(tmp_path / "Accelerometer.csv"): TABLE,
        "Gyroscope.csv": TABLE.replace("Acceleration z (m/s^2)", "Gyroscope z (rad/s)"),
        "meta/device.csv": "property,value\n" + "range,78.4\n" * 90,
        "__MACOSX/._Accelerometer.csv": TABLE,
    }
    recording = read_recording(zipped(path, members))
    np.testing.assert_array_equal(recording.samples[:, 0], SIGNAL[:99])
    assert says(recording, 'not "Gyroscope.csv"')
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"a.csv": TABLE, "b.csv": TABLE}, 'several recordings: "a.csv", "b.csv"'),
        ({"a.zip": b"PK\x05\x06" + bytes(18)}, "zip within a zip"),
        ({"a.txt": "Dear colleague"}, 'no recording that can be read. "a.txt"'),
        ({}, "empty"),
        ({f"{n}.csv": "" for n in range(101)}, "101 files"),
        ({"a.csv": TABLE * 100}, "unpacks to more than"),
    ],
)
def test_a_zip_without_one_recording_says_why(path, monkeypatch, members, message):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 100_000)
    with pytest.raises(InputError, match=message):
        read_recording(zipped(path, members))
