import numpy as np
import pytest

from tests.support.vibration import FREQUENCIES_HZ, RATE_HZ, standard_record
from tierod.modal import METHODS


@pytest.fixture
def record(tmp_path):
    """Three modes and mains hum, on two channels."""
    samples = standard_record(0, 2, duration_s=60)
    samples += np.sin(2 * np.pi * 50 * np.arange(len(samples)) / RATE_HZ + 1)[:, np.newaxis]
    np.save(tmp_path / "rod $a^$.npy", samples)
    return tmp_path / "rod $a^$.npy"


@pytest.mark.parametrize("method", METHODS)
def test_json_lists_the_modes_by_any_method(cli, record, method):
    answer = cli("modes", record, "--rate", 200, "--method", method.upper(), "--json").json
    assert answer["method"] == method
    frequencies_hz = [mode["frequency_hz"] for mode in answer["modes"]]
    assert frequencies_hz == pytest.approx(FREQUENCIES_HZ, rel=0.005)
    for mode in answer["modes"]:
        assert 0 < mode["frequency_std_hz"] < 0.1
        assert 0.001 < mode["damping_ratio"] < 0.012
        assert len(mode["shape"]) == 2
    assert answer["harmonics"][0]["frequency_hz"] == pytest.approx(50, abs=0.01)


def test_the_table_has_a_row_for_each_mode_and_names_the_harmonics(cli, record):
    lines = cli("modes", record, "--rate", 200).stdout.splitlines()
    assert [float(line.split()[1]) for line in lines[2:5]] == pytest.approx(
        FREQUENCIES_HZ, rel=0.005
    )
    assert "not modes: 50.000 Hz" in lines[-1]


def test_a_csv_gives_its_own_rate_and_a_channel_can_be_chosen(cli, tmp_path):
    samples = standard_record(0, 2, duration_s=60)
    table = np.column_stack([np.arange(len(samples)) / RATE_HZ, samples])
    np.savetxt(tmp_path / "log.csv", table, delimiter=",", header="time_s,y,z", comments="")
    answer = cli("modes", tmp_path / "log.csv", "--channel", "z", "--json").json
    assert answer["channels"] == ["z"]
    assert [mode["shape"] for mode in answer["modes"]] == [[1]] * 3


def test_noise_is_said_to_have_no_modes_and_can_still_be_drawn(cli, tmp_path):
    np.save(tmp_path / "noise.npy", np.random.default_rng(0).standard_normal(6000))
    outcome = cli("modes", tmp_path / "noise.npy", "--rate", 200, "--plot", tmp_path / "a.png")
    assert (outcome.code, outcome.stdout) == (0, "No mode stands out from the noise.\n")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_the_plot_marks_each_mode_on_the_spectrum_and_the_diagram(cli, record, tmp_path):
    answer = cli("modes", record, "--rate", 200, "--plot", tmp_path / "a.svg", "--json").json
    picture = (tmp_path / "a.svg").read_text()
    labels = [f"{mode['frequency_hz']:#.4g}" for mode in answer["modes"]]
    for text in (*labels, "50.00", "Spectral density", "Stable pole", record.name):
        assert text in picture


def test_a_plot_of_an_unknown_kind_is_refused(cli, record):
    outcome = cli("modes", record, "--rate", 200, "--plot", "a.docx")
    assert outcome.code != 0
    assert "must end in .png, .svg or .pdf" in outcome.stderr


def test_a_file_too_short_for_modes_is_named(cli, reference_data):
    outcome = cli("modes", reference_data / "formats" / "short.lvm", "--json")
    assert (outcome.code, outcome.stdout) == (1, "")
    assert "short.lvm: 10 samples are too few" in outcome.stderr


def test_json_has_each_note_as_text_and_as_a_code(cli, record):
    samples = np.load(record)
    samples[1000:1120] = np.nan
    np.save(record, samples)
    answer = cli("modes", record, "--rate", 200, "--json").json
    assert answer["notes"] == ["1% of the samples are missing."]
    (reason,) = answer["reasons"]
    assert (reason["code"], reason["values"]["percent"]) == ("modal.missing_samples", 1)
