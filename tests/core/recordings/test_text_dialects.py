"""A known motion, in g, comes back from every dialect as itself, or the file is refused."""

from contextlib import suppress
from datetime import UTC

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from tests.support import text_dialects as dialects
from tests.support.text_dialects import BEGIN, SHEETS, TABLES, WRAPPED, motion
from tierod.errors import InputError
from tierod.recordings import read_recording
from tierod.tables.columns import Column
from tierod.tables.read import read_table

G = 9.80665
Z = motion(603, 100)


@pytest.fixture
def read(tmp_path):
    def run(lines, end="\n", **options):
        (tmp_path / "a.txt").write_text("\n".join(lines) + end)
        return read_recording(tmp_path / "a.txt", **options)

    return run


def assert_is(recording, z, rate_hz):
    assert recording.rate_hz == pytest.approx(rate_hz, rel=1e-3)
    np.testing.assert_allclose(recording.samples[:, 0], G * z, atol=1e-6)


@pytest.mark.parametrize("dialect", WRAPPED + TABLES)
def test_each_dialect_gives_the_motion_and_no_other_quantity(read, dialect):
    recording = read(dialect(Z, 100))
    assert_is(recording, Z, 100)
    counts = {"saf": 3, "grouped_header": 2, "serial_monitor": 2, "serial_named": 2}
    assert len(recording.channels) == counts.get(dialect.__name__, 1)


@settings(max_examples=30, deadline=None, derandomize=True, phases=[Phase.generate])
@given(
    st.sampled_from(WRAPPED + TABLES),
    st.sampled_from([50, 100, 200, 250]),
    st.integers(1, 10),
    st.sampled_from(["\n", "\r\n"]),
    st.just(1.0) | st.floats(0.6, 1),
    st.integers(0, 99),
)
def test_a_drawn_dialect_cut_anywhere_gives_the_motion_so_far_or_is_refused(
    tmp_path_factory, dialect, rate_hz, per_line, newline, share, seed
):
    z = motion(500 + seed, rate_hz, seed)
    lines = dialect(z, rate_hz, per_line) if dialect in WRAPPED else dialect(z, rate_hz)
    text = newline.join(lines) + newline
    path = tmp_path_factory.getbasetemp() / "drawn.txt"
    path.write_bytes(text[: round(share * len(text))].encode())
    with suppress(InputError):
        recording = read_recording(path)
        count = len(recording.samples)
        assert count >= (share - 0.3) * len(z)
        assert_is(recording, z if share == 1 else z[:count], rate_hz)


@pytest.mark.parametrize("dialect", SHEETS)
@pytest.mark.parametrize("write", [dialects.write_xlsx, dialects.write_xls])
def test_cells_beside_a_sheets_table_are_no_channels(tmp_path, dialect, write):
    write(tmp_path / "a", dialect(Z[:150], 100))
    recording = read_recording(tmp_path / "a")
    assert_is(recording, Z[:150], 100)
    assert recording.channels == ("Acc",)


def test_cells_beside_a_table_saved_as_csv_are_no_channels(read):
    lines = [",".join(map(str, row)).rstrip(",") for row in dialects.side_cells(Z, 100)]
    assert read(lines).channels == ("Acc",)


def test_any_table_may_be_an_xls_workbook(tmp_path):
    dialects.write_xls(tmp_path / "a.xls", [["Nave"], ["rod", "time"], ["6B-C", BEGIN], [7, ""]])
    table = read_table(tmp_path / "a.xls", [Column("rod"), Column("time")])
    assert [row.cells for row in table.rows] == [("6B-C", BEGIN), (7.0,)]


def test_saf_names_its_channels_and_its_start(read):
    recording = read(dialects.saf(Z, 100))
    assert (recording.channels, recording.start) == (("V", "N", "E"), BEGIN.replace(tzinfo=UTC))


def test_peers_velocities_are_no_acceleration(read):
    lines = dialects.peer(Z, 100)
    lines[2] = "VELOCITY TIME SERIES IN UNITS OF CM/S"
    with pytest.raises(InputError, match="no channel of acceleration"):
        read(lines)


def test_fields_that_touch_are_parted_by_their_width(read):
    values = (Z + 50).round(4)
    lines = dialects.wrapped(values, 8, "{:7.4f}".format)
    assert_is(read([f"NPTS={len(Z)}, DT=0.01, units: g", *lines]), values, 100)


@pytest.mark.parametrize("dialect", [dialects.peer, dialects.saf, dialects.imu])
def test_a_number_that_was_cut_is_left_out_with_a_note(read, dialect):
    lines = dialect(Z, 100)
    recording = read([*lines[:-1], lines[-1][:-2]], end="")
    assert_is(recording, Z[:-1], 100)
    assert any("left out the last" in note for note in recording.notes)


@pytest.mark.parametrize("width", [2, 3, 6])
@pytest.mark.parametrize("shared", [0, 0.99])
def test_channels_without_names_are_not_taken_for_wrapped_values(read, width, shared):
    own = np.column_stack([motion(400, 1000, seed) for seed in range(1, width + 1)])
    table = shared * motion(400, 1000)[:, np.newaxis] + (1 - shared) * own
    recording = read([" ".join(map("{:.5f}".format, row)) for row in table], rate_hz=1000)
    assert recording.samples.shape == (400, width)


def test_a_named_channel_beats_each_guess_that_it_is_none(read):
    alone = read(dialects.bare_wrapped(Z, 100), channels=["column 2"])
    np.testing.assert_allclose(alone.samples[:, 0], G * Z[1:600:6])
    assert read(dialects.imu(Z, 100), channels=["packet"]).samples[255, 0] > 0


def test_two_rates_are_a_question_that_the_user_answers(read):
    lines = ["# rate = 25", "# sr = 100, unit: g", *map(str, Z)]
    with pytest.raises(InputError, match=r'25 Hz by "rate = 25" or 100 Hz by "sr = 100".*--rate'):
        read(lines)
    assert_is(read(lines, rate_hz=100), Z, 100)


def test_the_users_rate_beats_a_banner_and_a_guessed_unit_of_time(read):
    assert read(dialects.serial_plotter(Z, 100), rate_hz=28).rate_hz == 28
    ticks = ["time,acc_g", *(f"{256 * i},{a}" for i, a in enumerate(Z))]
    assert_is(read(ticks, rate_hz=128), Z, 128)


def in_bursts(values):
    return ["time (s),acc (g)", *(f"{i // 50 + i % 50 / 200},{a}" for i, a in enumerate(values))]


def test_a_logger_that_pauses_keeps_its_rate_and_its_gaps(read):
    full = motion(2400, 200).reshape(-1, 200)
    recording = read(in_bursts(full[:, :50].ravel()))
    full[:, 50:] = np.nan
    assert_is(recording, full.ravel()[:-150], 200)


def test_bursts_of_noise_are_a_question_that_the_user_answers(read):
    lines = in_bursts(np.random.default_rng(0).standard_normal(600))
    with pytest.raises(InputError, match=r"50 Hz if .* or 200 Hz with pauses"):
        read(lines)
    assert len(read(lines, rate_hz=50).samples) == 600
    assert len(read(lines, rate_hz=200).samples) == 2250


def test_a_campbell_header_gives_names_and_units_whatever_its_processing(read):
    recording = read(dialects.toa5(Z, 100), channels=["Rod"])
    assert (recording.channels, recording.unit_known) == (("Rod",), True)


def test_a_memo_with_a_word_for_each_column_labels_none(read):
    lines = dialects.counts_with_memo(Z, 100, 4)
    lines[3] = "acceleration time record z"
    assert_is(read(lines), Z, 100)


def test_a_range_in_a_banner_is_not_the_unit_of_the_samples(read):
    lines = [line.partition(",")[0] for line in dialects.serial_monitor(Z, 100)]
    assert not read(["09:59:59.000 -> Range: 8 g", *lines[2:]]).unit_known


def test_a_spectrum_beside_the_record_is_left_out(read):
    beside = [f"{line / 6:.3f},{abs(Z[line]):.5f}" for line in range(300)] + [","] * 303
    rows = (f"{at / 100},{z:.8f},{beside[at]}" for at, z in enumerate(Z))
    recording = read(["time (s),az (g),Frequency (Hz),Amplitude (g)", *rows])
    assert recording.channels == ("az",)
    assert_is(recording, Z, 100)
