import csv
import io
from datetime import datetime

import pytest
from openpyxl import load_workbook

from tests.support.reports import LIMITED, march
from tierod.errors import InputError
from tierod.trend.read import read_series
from tierod_server.export import export_results
from tierod_server.export import results as exporting

FORMULAS = ["=1&2", "-2*3", "@SUM(A1)", "a;=1", "Šibenik Ж"]


def export(james, file_format="csv", **options):
    made = export_results(james.context, james.site, file_format, **options)
    return made, b"".join(made.pieces)


def csv_rows(content, **dialect):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig")), **dialect))


def test_csv_has_each_result_of_the_period_once_across_batches(building, monkeypatch):
    monkeypatch.setattr(exporting, "BATCH", 4)
    james = building({"R1": LIMITED, "R2": LIMITED})
    james.measure(lambda time: None if time.day == 29 else 49.0)
    james.measure(60, rod="R2")
    made, content = export(james, rods=["R1"], start=march(26), end=march(31, 13))
    rows = csv_rows(content)
    assert made.rows == len({row["time"] for row in rows}) == len(rows) == 11
    assert (rows[0]["time"], rows[-1]["time"]) == (
        "2025-03-26T00:00:00+01:00",
        "2025-03-31T01:00:00+02:00",
    )
    assert [rows[0][name] for name in ("force_kn", "f1_hz", "f2_hz")] == ["49.0", "7.0", ""]
    unmeasured = {(row["force_kn"], row["reason"]) for row in rows if row["status"] != "ok"}
    assert unmeasured == {("", "No mode was found.")}


@pytest.mark.parametrize("file_format", ["csv", "xlsx"])
def test_one_rods_export_is_a_series_for_the_trend(building, tmp_path, file_format):
    james = building()
    james.measure(lambda time: 50.0 + time.day, kappa_force_kn=1.0, force_std_kn=0.1)
    made, content = export(james, file_format)
    (tmp_path / made.name).write_bytes(content)
    series = read_series(tmp_path / made.name, zone=james.site.zone).series
    assert len(series.times_s) == made.rows
    assert set(series.times_s[1:] - series.times_s[:-1]) == {12 * 3600}
    assert series.times_s[0] == march(1).timestamp()
    assert list(series.values - series.temperatures_c) == [50] * made.rows


def test_names_never_become_formulas(building):
    james = building(dict.fromkeys(FORMULAS, LIMITED), name="=NOW()\x01")
    for rod in FORMULAS:
        james.measure_once(50, march(2), rod=rod, reason="\t+1\x00", calibration="#N/A")
    rows = csv_rows(export(james)[1])
    assert [row["rod"] for row in rows] == ["'=1&2", "'-2*3", "'@SUM(A1)", "a;'=1", "Šibenik Ж"]
    assert rows[0]["reason"] == "' +1 "

    book = load_workbook(io.BytesIO(export(james, "xlsx")[1]))
    assert [cell.value for cell in book["Results"]["C"]] == ["rod", *FORMULAS]
    assert [cell.value for cell in book["Results"][2][:2]] == [
        datetime.fromisoformat("2025-03-02"),
        1,
    ]
    kinds = {cell.data_type for sheet in book for row in sheet for cell in row}
    assert kinds == {"s", "n", "d"}


def test_more_than_a_sheet_holds_is_refused_before_any_is_written(building, monkeypatch):
    monkeypatch.setattr("tierod_server.export.files.MOST_XLSX_ROWS", 61)
    james = building()
    james.measure(50)
    with pytest.raises(InputError, match="62 results, and an xlsx sheet holds 61"):
        export_results(james.context, james.site, "xlsx")
    assert export(james, "xlsx", start=march(1, 1))[0].rows == 61
