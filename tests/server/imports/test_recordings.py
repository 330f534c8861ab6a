"""Folders of another system's recordings."""

import os
from datetime import UTC, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from tests.support.server import rod_vibration
from tierod_server.imports import run_import
from tierod_server.imports.recordings import time_in_name
from tierod_server.store import results


@pytest.mark.parametrize(
    ("name", "utc"),
    [
        ("6B-C_2024-03-01_14-30-05.csv", "2024-03-01 13:30:05"),
        ("rod12_20240701T1430Z.csv", "2024-07-01 14:30"),
        ("20240301143005.wav", "2024-03-01 13:30:05"),
        ("01.03.2024 14.30.txt", "2024-03-01 13:30"),
        ("2024/03/01/1430.csv", "2024-03-01 13:30"),
        ("copied 2025-01-01/2024_03_01.csv", "2024-02-29 23:00"),
        ("acc_1709303400.csv", "2024-03-01 14:30"),
        ("copied 2025-01-01/first.csv", None),
        ("01-03-2024.csv", None),
        ("20241301.csv", None),
    ],
)
def test_a_name_gives_a_time_only_where_it_is_plain(name, utc):
    expected = utc and datetime.fromisoformat(utc).replace(tzinfo=UTC)
    assert time_in_name(Path(name), ZoneInfo("Europe/Zagreb")) == expected


def test_a_folder_gives_forces_with_dates_and_temperatures(minute_context, tmp_path):
    site, folder = minute_context.sites["sibenik"], tmp_path / "old"
    folder.mkdir()
    for name, force_kn in (("2024-03-01_1200Z", 120), ("undated", 125)):
        samples = rod_vibration([force_kn], record_s=60).ravel()
        table = np.column_stack([np.arange(len(samples)) / 200, samples, 0 * samples + 11.5])
        heading = "time_s,acceleration (m/s2),temperature (°C)"
        path = folder / f"{name}.csv"
        np.savetxt(path, table, "%.6g", ",", header=heading, comments="", encoding="utf-8")
        os.utime(path, (1.72e9, 1.72e9))

    summary = run_import(minute_context, site, [folder])
    assert (summary.stored, summary.skipped) == (1, 1)
    assert "undated.csv" in summary.notes[0]
    summary = run_import(minute_context, site, [folder], date_from_mtime=True)
    assert (summary.stored, summary.skipped) == (1, 1)
    with minute_context.database.read() as db:
        found = list(results.between(db, "sibenik", "6B-C"))
    assert [each.time.timestamp() for each in found] == [1709294400, 1.72e9 - 60]
    assert [each.result.force_kn for each in found] == pytest.approx([120, 125], rel=0.02)
    assert [each.temperature_c for each in found] == [11.5, 11.5]
