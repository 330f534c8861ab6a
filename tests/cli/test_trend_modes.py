"""`tierod trend` on a building's modes, labelled or not."""

import json
import re
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from typer.testing import CliRunner

from tierod_cli.commands.trend import app

START = datetime(2025, 1, 1, tzinfo=UTC)


def trend(tmp_path, table, *options, is_labelled=True):
    lines = ["time,f1_hz,f2_hz,F4 (Hz)" if is_labelled else "time,frequency_hz"]
    for hour, row in enumerate(table):
        time = (START + timedelta(hours=hour)).isoformat()
        cells = ["" if np.isnan(hz) else f"{hz:.5f}" for hz in row]
        lines += [",".join([time, *cells])] if is_labelled else [f"{time},{c}" for c in cells if c]
    path = tmp_path / "modes.csv"
    path.write_text("\n".join(lines), "utf-8")
    result = CliRunner().invoke(app, [str(path), "--baseline-until", "2025-01-16", *options])
    assert result.exit_code == 0, result.output
    return result


def steady(frequencies_hz):
    return frequencies_hz * np.random.default_rng(0).normal(1, 0.001, (24 * 22, 3))


def test_labelled_modes_stay_apart_however_close(tmp_path):
    table = steady([2.0, 2.01, 5.0])
    table[24 * 19 :, 1] *= 0.93
    table[5, 0] = -999
    result = trend(tmp_path, table, "--json")

    modes = json.loads(result.stdout)["modes"]
    assert [mode["frequency_hz"] for mode in modes] == pytest.approx([2, 2.01, 5], rel=1e-3)
    sizes = [[round(step["size_percent"]) for step in mode["changes"]] for mode in modes]
    assert sizes == [[], [-7], []]
    assert "cannot be a frequency" in result.stderr


@pytest.mark.parametrize("is_labelled", [True, False])
def test_a_mode_that_disappears_is_noted(tmp_path, is_labelled):
    table = steady([2.0, 3.0, 5.0])
    table[24 * 19 :, 1] = np.nan
    if is_labelled:
        result = trend(tmp_path, table)
        assert "3.000 disappeared" in " ".join(result.stdout.split())
        assert "In a year    it has disappeared" in result.stdout
    else:
        result = trend(tmp_path, table, "--json", is_labelled=False)
        found = json.loads(result.stdout)
        assert [bool(mode["missing_since"]) for mode in found["modes"]] == [False, True, False]
        assert found["reasons"][-1]["code"] == "trend.mode_missing"
    assert "3.000 Hz has disappeared: it was last seen on 2025-01-19" in result.stderr


def test_a_mode_with_no_baseline_is_not_left_out_in_silence(tmp_path):
    table = steady([2.0, 3.0, 5.0])
    table[: 24 * 10, 2] = np.nan
    result = trend(tmp_path, table)
    assert "near 5.000 Hz is left out, because the baseline is too short" in result.stderr


def test_an_excursion_is_printed_as_no_step(tmp_path):
    table = steady([2.0, 3.0, 5.0])
    table[24 * 17 : 24 * 18, 0] *= 1.08
    printed = " ".join(trend(tmp_path, table).stdout.split())
    assert "No step since the baseline." in printed
    assert "% excursion of 2.000 Hz" in printed


def test_a_step_within_the_baseline_is_noted_in_any_mode(tmp_path):
    table = steady([2.0, 3.0, 5.0])
    table[24 * 17 :, 1] *= 0.93
    result = trend(tmp_path, table, "--baseline-until", "2025-01-21")
    assert re.search(r"step of -(6.9|7.[01])% within the baseline, on 2025-01-18", result.stderr)
