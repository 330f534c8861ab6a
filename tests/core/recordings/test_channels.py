import numpy as np
import pytest

from tierod.errors import InputError
from tierod.recordings import read_recording
from tierod_cli.recording_options import load_recording

G = 9.80665
NOISE = np.random.default_rng(4).standard_normal(5000)


@pytest.fixture
def logger_file(tmp_path):
    path = tmp_path / "logger.csv"
    header = "time,Acc X (g),Acc Y (m/s2),Probe (mV),Strain (um/m),spare"
    table = np.column_stack([np.arange(50) / 100, *[NOISE[:50]] * 5])
    np.savetxt(path, table, delimiter=",", header=header, comments="")
    return path


@pytest.mark.parametrize(
    ("channels", "unit", "names", "scales"),
    [
        (None, None, ("Acc X", "Acc Y"), [G, 1]),
        (["acc_y", "1"], None, ("Acc Y", "Acc X"), [1, G]),
        (["Acc X (g)"], "G", ("Acc X",), [G]),
        (["probe"], "100mV/g", ("Probe",), [G / 100]),
        (["probe"], "0,5 V/(m/s²)", ("Probe",), [1 / 500]),
        (["spare"], "100 mV/g", ("spare",), [10 * G]),
        (["spare"], "256000 LSB/g", ("spare",), [G / 256_000]),
        (["spare"], "µg", ("spare",), [G * 1e-6]),
    ],
)
def test_channels_are_chosen_by_name_or_number_and_scaled(
    logger_file, channels, unit, names, scales
):
    recording = read_recording(logger_file, channels=channels, unit=unit)
    assert (recording.channels, recording.unit_known) == (names, True)
    np.testing.assert_allclose(recording.samples, np.outer(NOISE[:50], scales))


@pytest.mark.parametrize(
    ("channels", "unit", "message"),
    [
        (["z"], None, r'no channel "z".*"Acc X \(g\)"'),
        (["6"], None, "no channel"),
        (["time"], None, "no channel"),
        (["1"], "m/s2", "contradicts the file"),
        (["strain"], "g", "contradicts the file"),
        (["spare"], "mm/s", "no unit of acceleration"),
        (["spare"], "0mV/g", "no unit of acceleration"),
    ],
)
def test_a_wrong_channel_or_unit_is_refused(logger_file, channels, unit, message):
    with pytest.raises(InputError, match=message):
        read_recording(logger_file, channels=channels, unit=unit)


def test_another_quantity_is_read_when_asked_for_with_a_note_on_standard_error(logger_file, capsys):
    assert not load_recording(logger_file, None, ["strain"], None).unit_known
    stdout, stderr = capsys.readouterr()
    assert not stdout
    assert stderr.startswith("logger.csv: no unit of acceleration")


def read_array(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    return read_recording(tmp_path / "a.npy", rate_hz=200)


def test_clipping_is_named_and_gives_the_full_scale(tmp_path):
    recording = read_array(tmp_path, NOISE.clip(-2, 2))
    assert recording.full_scale_ms2 == 2
    assert f"clipped at 2 m/s² in {(abs(NOISE) > 2).sum()} samples" in recording.notes[0]


@pytest.mark.parametrize(
    "samples",
    [NOISE, NOISE.round(), (0.3 * NOISE).round(), (50 * np.sin(np.arange(5000) / 40)).round()],
    ids=["noise", "coarse", "very coarse", "slow tone"],
)
def test_a_coarse_converter_is_not_taken_for_clipping(tmp_path, samples):
    recording = read_array(tmp_path, samples)
    assert (recording.full_scale_ms2, recording.notes) == (None, ())


def test_a_dead_channel_and_a_gap_are_named(tmp_path):
    samples = np.column_stack([NOISE, np.zeros(5000)])
    samples[1000:1100, 0] = np.inf
    assert read_array(tmp_path, samples).notes == (
        'channel "2" never changes. Is its sensor connected?',
        "100 of 5,000 samples are missing: a gap of 0.5 s, 5 s in.",
    )
