import contextlib
import io
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tierod.errors import InputError
from tierod.recordings import Recording, read_recording, write_csv

G = 9.80665
VALUES = np.random.default_rng(2).standard_normal(300).round(4)
START = datetime(2025, 3, 21, 23, 59, 59, tzinfo=UTC)


def table(header, row, footer=""):
    """300 rows at 200 Hz, from just before midnight."""
    lines = [header] if header else []
    for i, a in enumerate(VALUES):
        at = START + timedelta(milliseconds=5 * i)
        fields = {"i": i, "t": i / 200, "ms": 5 * i, "a": a, "at": at, "unix": at.timestamp()}
        commas = {f"{key}c": str(fields[key]).replace(".", ",") for key in ("t", "a")}
        lines.append(row.format(**fields, **commas, ns=round(1000 * at.timestamp()) * 10**6))
    return "\n".join([*lines, footer])


@pytest.fixture
def read(tmp_path):
    def run(text, encoding="utf-8", **options):
        (tmp_path / "a.csv").write_bytes(text.encode(encoding))
        return read_recording(tmp_path / "a.csv", **options)

    return run


LAYOUTS = [
    ("time,acc", "{t},{a}", None),
    ("", "{t},{a}", None),
    ("", "  {t:.4e}   {a:.6e}", None),
    ("", "{tc};{ac}", None),
    ("", "{i},{t},{a}", None),
    ("Zeit [s];Beschleunigung [m/s²]", "{tc};{ac}", 1),
    ("t\ta (mm/s^2)", "{tc}\t{ac}", 1e-3),
    ('"Time (s)","a (g)"', '"{tc}","{ac}"', G),
    ("Time (s) Acc (g)", "{tc} {ac}", G),
    ("Time [s] Acc Z [g]", "{t} {a}", G),
    ("time acc_g", "{at:%Y-%m-%d %H:%M:%S.%f} {a}", G),
    (",0", "{t},{a}", None),
    ("0,1", "{t},{a}", None),
    ("Channel,a\nUnit,g\nSensitivity,100", "{t},{a}", G),
    ("# unit: g", "{t} {a}", G),
    (";Title, a logger\n;Headers, time,Az", "{t},{a}", None),
    ("# Columns: time (s), z (g)", "{t},{a}", G),
    ("time|z_mg", "{t}|{a}", G / 1000),
    ("sep=;\ntime;acc in g;", "{t};{a};", G),
    (",time_ms,az_ms2", "{i},{ms},{a}", 1),
    ("millis,acc_g", "{ms},{a}", G),
    ("time,acc_g", "{ms},{a}", G),
    ("acc_g,Zeit / s", "{a},{t}", G),
    ("time,z\ns,g", "{t},{a}", G),
    ("time,z,T\n[s],[m/s2],[°C]", "{t},{a},20.5", 1),
    ("# time acc", "{t} {a}", None),
    ("# logger 7\n# t (s), a (g)", "{t} {a}", G),
    ("% unit: g\n% Sampling frequency (Hz): 200", "{a}", G),
    ("# fs = 0.2 kHz\nacc", "{ac}", None),
    ("# sample_rate_hz=200\n# units=m/s^2\nsample,z", "{i},{a}", 1),
    ("Sample interval: 5 ms", "{ac}", None),
    ("Serial,1234\nSample rate,200\nRange,2\n\nindex,acc (g)", "{i},{a}", G),
    ("Serial,1234\nGain,2\n1,2\ntime,acc (g)", "{t},{a}", G),
    ("time,acc_g\n# gain 2\n", "{t},{a}\r", G),
    ("time,gFz,TgF", "{t},{a},1.0{i}", G),
    ("Time (s),Acceleration z (m/s^2),Absolute acceleration (m/s^2)", "{t},{a},9.{i}", 1),
    ("time,gyro_x,accel_x,temp,note", "{t},0.{i},{a},21,ok", None),
    ("time,velocity m/s,z", "{t},0.{i},{a}", None),
    ("time,acc", "{t} s,{a} g", G),
    ("time,acc_g", "{at:%H:%M:%S.%f},{a}", G),
    ("time;acc_g", "{at:%I:%M:%S,%f %p};{ac}", G),
    ("time,acc_g", "{at:%M:%S.%f},{a}", G),
    ("time,acc_g", "{at:%Y%m%dT%H%M%S.%f},{a}", G),
]


@pytest.mark.parametrize(("header", "row", "scale"), LAYOUTS)
def test_a_table_reads_the_same_however_it_is_laid_out(read, header, row, scale):
    recording = read(table(header, row))
    np.testing.assert_allclose(recording.samples, VALUES[:, np.newaxis] * (scale or 1))
    assert recording.rate_hz == pytest.approx(200, rel=1e-7)
    assert recording.unit_known == (scale is not None)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("stamp,acc", "{at:%Y-%m-%dT%H:%M:%S.%fZ},{a}"),
        ("stamp;acc", "{at:%d.%m.%Y %H:%M:%S,%f};{ac}"),
        ("stamp,acc", "{at:%m/%d/%Y %I:%M:%S.%f %p},{a}"),
        ("stamp,acc", "{at:%d-%b-%Y %H:%M:%S.%f},{a}"),
        ("date,time,acc", "{at:%Y/%m/%d},{at:%H:%M:%S.%f},{a}"),
        ("time acc", "{at:%Y-%m-%d %H:%M:%S.%f} {a}"),
        ("stamp,elapsed (s),acc", "{at:%Y-%m-%d %H:%M:%S},{t},{a}"),
        ("timestamp,acc", "{unix:.3f},{a}"),
        ("time,seconds_elapsed,z", "{ns},{t},{a}"),
        ("# Start time: 2025-03-22T00:59:59+01:00\nt,acc", "{t},{a}"),
    ],
)
def test_dates_give_the_start_and_run_on_past_midnight(read, header, row):
    recording = read(table(header, row))
    assert (recording.start, recording.samples.shape) == (START, (300, 1))
    assert recording.rate_hz == pytest.approx(200, rel=1e-6)


def test_a_date_that_reads_two_ways_is_not_guessed(read):
    recording = read(table("time,acc_g", "01/02/2025 10:00:{t:06.3f},{a}"))
    assert (recording.start, recording.rate_hz) == (None, 200)
    assert "reads two ways" in recording.notes[0]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_any_usual_encoding_keeps_the_unit(read, encoding):
    recording = read(table("t (s)\tŠ (m/s²)", "{t}\t{a}"), encoding)
    assert (recording.channels, recording.unit_known) == (("Š",), True)


def test_remarks_repeated_headers_and_footers_are_no_samples(read):
    lines = table("t,a (g)", "{t},{a}", "Mean,0.01\nEnd of file\n\0\0\0").split("\n")
    lines[100:100] = ["# battery low", "", "t,a (g)"]
    recording = read("\n".join(lines))
    np.testing.assert_allclose(recording.samples[:, 0], G * VALUES)


def test_cells_that_are_no_numbers_keep_their_place_and_are_named(read):
    lines = table("x,y", "{a},{a}").split("\n")
    lines[1], lines[11], lines[21], lines[31] = ",1", "NaN,inf", "ERR,1", ","
    recording = read("\n".join(lines), rate_hz=200)
    assert np.flatnonzero(np.isnan(recording.samples[:, 0])).tolist() == [0, 10, 20, 30]
    assert '"ERR"' in recording.notes[0]
    assert "4 of 300 samples are missing" in recording.notes[-1]


def test_a_damaged_first_row_is_not_taken_for_the_header(read):
    recording = read(table("t,a (g),temp\n-0.005,#DIV/0!,20", "{t},{a},20"))
    np.testing.assert_allclose(recording.samples[:, 0], [np.nan, *G * VALUES])


def test_a_last_row_that_was_cut_is_left_out(read):
    recording = read(table("t,x,y", "{t},{a},{a}", "1.5,0."))
    assert len(recording.samples) == 300
    assert "last row" in recording.notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("time,acc", "{t:.3f},{a:.4f}").replace(".", ","), "decimal comma"),
        (table("t,a", "{t},{a}", "1.5,0.31.505,0.2\n1.51,0"), "run together"),
        (",".join(map(str, VALUES)), "transposed"),
        (",".join(map(str, np.tile(VALUES, 100))), "transposed"),
        (table("t,sensor,a", "{t},left,{a}\n{t},right,{a}"), "mix several sources"),
        (table("time,a", "tick{i}x,{a}"), "times like"),
        (table("time,a", "{t},{a}").replace(",-", ",(-"), "plain numbers"),
        (table("time,a", "{i},{a}"), "Give the rate with --rate"),
        (table("sample,a", "{i},{a}"), "Give it with --rate"),
        (table("Frequency (Hz),Amplitude (g)", "{t},{a}"), "a spectrum"),
        (table("time,strain (um/m),temperature", "{t},{a},20"), "no channel of acceleration"),
    ],
    ids=range(11),
)
def test_a_table_that_would_be_misread_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@given(st.text('0123456789.,;:-e \t\n\n"#tg()/', max_size=200), st.sampled_from([None, 100]))
def test_any_text_is_read_or_refused_for_a_stated_reason(tmp_path_factory, text, rate_hz):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text(text)
    with contextlib.suppress(InputError):
        recording = read_recording(path, rate_hz=rate_hz)
        assert recording.samples.size > 0
        assert 0 < recording.rate_hz < np.inf


@pytest.mark.parametrize("names", [("1", "2"), ("north", "up, or so"), ("=1+1", "b")])
@pytest.mark.parametrize("unit_known", [True, False])
def test_what_is_written_reads_back_exactly(read, names, unit_known):
    samples = np.random.default_rng(3).standard_normal((50, 2))
    samples[[0, 7, 49]] = np.nan
    stream = io.StringIO()
    write_csv(Recording(samples, 199.987, names, unit_known=unit_known), stream)
    recording = read(stream.getvalue())
    np.testing.assert_array_equal(recording.samples, samples)
    assert (recording.rate_hz, recording.unit_known) == (199.987, unit_known)
    assert recording.channels == tuple(name.replace("=", "'=") for name in names)
