import gzip
import pickle
import subprocess
import sys
import zipfile
from datetime import UTC, datetime, timedelta

import h5py
import numpy as np
import openpyxl
import pytest
from nptdms import ChannelObject, TdmsWriter
from scipy.io import savemat, wavfile

from benchmarks.recordings import peak_bytes
from tests.support import recording_files as files
from tests.support.recording_files import GRAVITY_MS2, WRITERS
from tierod.errors import InputError
from tierod.recordings import limits, read_recording

SAMPLES = 0.1 * np.random.default_rng(1).standard_normal((400, 2))
TIMES_S = np.arange(400) / 200
START = datetime(2025, 3, 1, 10, tzinfo=UTC)
UNITS = {"record.wav": "m/s2", "record.mseed": "1e7 counts/m/s2"}


def written(tmp_path, name, samples=SAMPLES):
    WRITERS[name](tmp_path / name, samples, 200.0)
    return tmp_path / name


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_same_record_whatever_the_file_is_called(tmp_path, name):
    recording = read_recording(
        written(tmp_path, name).rename(tmp_path / "x.dat"), unit=UNITS.get(name)
    )
    expected = SAMPLES[:, ::-1] if name == "record.mseed" else SAMPLES  # sorted by code
    np.testing.assert_allclose(recording.samples, expected, atol=2e-7)
    assert (recording.rate_hz, recording.unit_known) == (200, True)
    dated = name in ("record.tdms", "record.lvm", "record.mseed", "record.h5")
    assert recording.start == (START if dated else None)


RATE_BY_NAME = ("record.mat", "record73.mat", "record.h5")


@pytest.mark.parametrize("name", RATE_BY_NAME)
def test_a_given_rate_beats_one_that_is_found_by_its_name(tmp_path, name):
    recording = read_recording(written(tmp_path, name), rate_hz=100)
    assert recording.rate_hz == 100
    assert any("not the 200 Hz" in note for note in recording.notes)


@pytest.mark.parametrize("name", sorted(set(WRITERS) - set(RATE_BY_NAME)))
def test_a_rate_that_contradicts_the_file_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="--rate 100 contradicts the 200 Hz"):
        read_recording(written(tmp_path, name), rate_hz=100)


STREAMS = ("record.npy", "record.wav", "record.tdms", "record.uff", "record58b.uff", "record.mseed")


def cut(path, kept):
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    return path


@pytest.mark.parametrize("name", sorted(set(WRITERS) - {"record.csv", "record.lvm"}))
def test_a_file_with_nothing_whole_gets_one_message(tmp_path, capfd, name):
    for kept in (0, 0.002, 0.02) if name in STREAMS else (0, 0.002, 0.03, 0.4, 0.77):
        with pytest.raises(InputError, match=f"^{name}"):
            read_recording(cut(written(tmp_path, name), kept))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", STREAMS)
@pytest.mark.parametrize("kept", [0.43, 0.77, 0.99])
def test_what_is_whole_in_a_cut_file_is_read_with_a_note(tmp_path, capfd, name, kept):
    path = cut(written(tmp_path, name, np.tile(SAMPLES[:, :1], (5, 1))), kept)
    recording = read_recording(path, unit=UNITS.get(name))
    count = len(recording.samples)
    assert count > 2000 * (kept - 0.1)
    np.testing.assert_allclose(recording.samples[:, 0], np.resize(SAMPLES[:, 0], count), atol=2e-7)
    assert any("cut short" in note for note in recording.notes)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", WRITERS)
def test_a_record_past_the_limit_is_refused(tmp_path, monkeypatch, name):
    monkeypatch.setattr(limits, "MAX_VALUES", 500)
    with pytest.raises(InputError, match="limit of 500 values"):
        read_recording(written(tmp_path, name))


@pytest.mark.parametrize("name", sorted(set(WRITERS) - {"record.xlsx"}))
def test_memory_grows_no_faster_than_the_record(tmp_path, name):
    long = np.tile(SAMPLES, (50, 1))
    short_bytes = peak_bytes(written(tmp_path, name, long[:2000]))
    assert peak_bytes(written(tmp_path, name, long)) < 11 * short_bytes


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.npy", b"<html>Not found</html>", "no NumPy file, in spite of its name"),
        ("a.wav", b"ID3\x03\x00\x00", "no WAV file"),
        ("a.csv", np.random.default_rng(0).bytes(5000), "neither text nor|no rows of numbers"),
        ("a.csv", gzip.compress(b"1\n2\n"), "compressed"),
        ("a.csv", b" \n\n", "empty"),
        ("a.csv", b"time,acc\n", "no rows of numbers"),
        ("a.xls", b"\xd0\xcf\x11\xe0" + bytes(600), "old or password-protected"),
    ],
    ids=range(7),
)
def test_a_file_that_is_no_recording_says_what_it_is(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_recording(tmp_path / name, rate_hz=100)


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv: No such file"):
        read_recording(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="not a file"):
        read_recording(tmp_path)


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "a.csv").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 1 GB"):
        read_recording(tmp_path / "a.csv")


def test_small_files_that_unpack_to_huge_ones_are_refused(tmp_path, monkeypatch):
    with h5py.File(tmp_path / "sparse.mat", "w") as file:
        file.create_dataset("acc", (3, 10**10), "f8", chunks=(1, 1000))
    with pytest.raises(InputError, match="limit of 70,000,000 values"):
        read_recording(tmp_path / "sparse.mat")

    with zipfile.ZipFile(tmp_path / "a.xlsx", "w") as archive:
        archive.writestr("xl/worksheets/sheet1.xml", "x")
        archive.infolist()[0].file_size = 10**9
    with pytest.raises(InputError, match="unpacks to more than 400 MB"):
        read_recording(tmp_path / "a.xlsx")

    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 10**6)
    savemat(tmp_path / "nested.mat", {"s": {"acc": np.zeros(10**6)}}, do_compression=True)
    with pytest.raises(InputError, match="unpacks to more than"):
        read_recording(tmp_path / "nested.mat")

    files.write_miniseed(tmp_path / "a.mseed", SAMPLES, 200.0, starts_s=(0, 1e8))
    with pytest.raises(InputError, match="limit of 70,000,000 values"):
        read_recording(tmp_path / "a.mseed")


def test_npy_and_text_load_no_other_formats_library(tmp_path):
    script = (
        "import sys; from tierod.recordings import read_recording;"
        "[read_recording(path) for path in sys.argv[1:]];"
        "print(*{name.partition('.')[0] for name in sys.modules})"
    )
    paths = [written(tmp_path, name) for name in ("record.npy", "record.csv")]
    loaded = set(subprocess.check_output([sys.executable, "-c", script, *paths], text=True).split())
    assert "numpy" in loaded
    assert not loaded & {"scipy", "h5py", "openpyxl", "nptdms", "pyuff", "lvm_read", "pymseed"}


@pytest.mark.parametrize(
    ("array", "expected"),
    [(SAMPLES.T, SAMPLES), (SAMPLES[:, 0], SAMPLES[:, :1]), (SAMPLES[np.newaxis], SAMPLES)],
)
def test_the_longer_side_of_an_array_is_its_samples(tmp_path, array, expected):
    np.save(tmp_path / "a.npy", array)
    recording = read_recording(tmp_path / "a.npy", rate_hz=200)
    np.testing.assert_array_equal(recording.samples, expected)
    assert recording.unit_known
    assert any("channels by samples" in note for note in recording.notes) == (len(array) == 2)


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (SAMPLES + 1j, "complex"),
        (np.ones((5, 4, 3)), "shape"),
        (np.ones((0, 3)), "no samples"),
        (np.full(9, np.nan), "no channel of samples"),
        (np.array(["a", "b"]), "no numbers"),
        (np.array([{}, {}]), "can't be read"),
        (SAMPLES, "Give it with --rate"),
    ],
)
def test_an_array_that_is_no_record_is_refused(tmp_path, array, message):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(InputError, match=message):
        read_recording(tmp_path / "a.npy")


def test_a_structure_with_its_own_times_is_read_without_its_settings(tmp_path):
    record = {"t": TIMES_S, "acc_g": SAMPLES[:, 0], "gains": [1.0, 2.0], "who": "me"}
    savemat(tmp_path / "a.mat", {"run": record, "temperature": 20 + SAMPLES[:, 1]})
    recording = read_recording(tmp_path / "a.mat")
    assert (recording.rate_hz, recording.channels) == (200, ("run/acc",))
    np.testing.assert_allclose(recording.samples[:, 0], GRAVITY_MS2 * SAMPLES[:, 0])


def test_a_matrix_in_g_may_begin_with_its_times(tmp_path):
    savemat(tmp_path / "a.mat", {"acc_g": np.column_stack([TIMES_S, SAMPLES])})
    recording = read_recording(tmp_path / "a.mat")
    assert recording.rate_hz == 200
    np.testing.assert_allclose(recording.samples, GRAVITY_MS2 * SAMPLES)


@pytest.mark.parametrize(
    ("kind", "zero", "half"), [("u1", 128, 128), ("i2", 0, 2**15), ("f4", 0, 1)]
)
def test_wav_samples_are_fractions_of_full_scale(tmp_path, kind, zero, half):
    wavfile.write(tmp_path / "a.wav", 8000, (zero + half * SAMPLES[:, 0]).astype(kind))
    recording = read_recording(tmp_path / "a.wav")
    np.testing.assert_allclose(recording.samples[:, 0], SAMPLES[:, 0], atol=1 / 128)
    assert not recording.unit_known


def test_tdms_channels_of_different_rates_must_be_chosen(tmp_path):
    with TdmsWriter(str(tmp_path / "a.tdms")) as writer:
        writer.write_segment(
            [
                ChannelObject(group, "acc", SAMPLES[:, 0].copy(), {"wf_increment": step_s})
                for group, step_s in (("fast", 0.001), ("slow", 0.01))
            ]
        )
    with pytest.raises(InputError, match="differ in length, rate or start"):
        read_recording(tmp_path / "a.tdms")
    assert read_recording(tmp_path / "a.tdms", channels=["slow/acc"]).rate_hz == 100


def test_a_tdms_channel_of_time_stamps_gives_rate_and_start(tmp_path):
    times = np.datetime64("2025-03-01T10:00:00", "us") + 5000 * np.arange(400)
    with TdmsWriter(str(tmp_path / "a.tdms")) as writer:
        writer.write_segment(
            [ChannelObject("g", "when", times), ChannelObject("g", "z", SAMPLES[:, 0].copy())]
        )
    recording = read_recording(tmp_path / "a.tdms")
    assert (recording.rate_hz, recording.start, recording.channels) == (200, START, ("z",))


@pytest.mark.parametrize("write", [files.write_lvm, files.write_miniseed])
@pytest.mark.parametrize(("second_s", "missing"), [(1, 0), (1.5, 100)])
def test_segments_keep_the_pause_between_them(tmp_path, write, second_s, missing):
    write(tmp_path / "a", SAMPLES, 200.0, starts_s=(0, second_s))
    samples = read_recording(tmp_path / "a").samples
    assert len(samples) == 400 + missing
    assert np.flatnonzero(np.isnan(samples[:, 0])).tolist() == list(range(200, 200 + missing))


def test_a_station_gives_its_accelerometer_and_not_its_seismometer(tmp_path):
    files.write_miniseed(tmp_path / "a", SAMPLES, 200.0, codes="H_H_Z H_N_Z", version=3)
    assert read_recording(tmp_path / "a").channels == ("XX.ROD.00.HNZ",)
    assert read_recording(tmp_path / "a", channels=["HHZ"]).channels == ("XX.ROD.00.HHZ",)


def test_a_pickle_beside_an_lvm_file_is_neither_read_nor_written(tmp_path):
    path = written(tmp_path, "record.lvm")
    read_recording(path)
    assert list(tmp_path.iterdir()) == [path]
    (tmp_path / "record.lvm.pkl").write_bytes(pickle.dumps({"Segments": 0}))
    assert len(read_recording(path).samples) == 400


def test_an_lvm_file_that_ends_within_a_row_says_so(tmp_path):
    path = written(tmp_path, "record.lvm")
    path.write_bytes(path.read_bytes()[:-20])
    recording = read_recording(path)
    np.testing.assert_allclose(recording.samples, SAMPLES[:-1], atol=1e-9)
    assert any("last row" in note for note in recording.notes)


def test_a_workbook_is_read_from_its_sheet_of_acceleration_with_dates_as_times(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Operator", "A. B.", 3])
    for title, label in (("Gyroscope", "Gyro (rad/s)"), ("Accelerometer", "Z [g]")):
        sheet = book.create_sheet(title)
        sheet.append(["Rod 6B-C"])
        sheet.append([])
        sheet.append(["When", label])
        for time_s, value in zip(TIMES_S, SAMPLES[:, 0], strict=True):
            sheet.append([START.replace(tzinfo=None) + timedelta(seconds=time_s), value])
    book.save(tmp_path / "a.xlsx")
    recording = read_recording(tmp_path / "a.xlsx")
    assert (recording.rate_hz, recording.start) == (200, START)
    np.testing.assert_allclose(recording.samples[:, 0], GRAVITY_MS2 * SAMPLES[:, 0])
    assert 'read only the sheet "Accelerometer"' in recording.notes[0]
