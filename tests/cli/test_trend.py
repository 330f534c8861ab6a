import csv
import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from tierod.simulation.climate import Climate

START = datetime(2024, 10, 1, tzinfo=UTC)
STEP = START + timedelta(days=35)
UNTIL = ("--baseline-until", "2024-10-31T00:00Z")


def rows_of(every_s=3600):
    seasons = Climate().simulate(40, seed=5, start=START, every_s=every_s)
    forces_kn = 120 * seasons.force_ratios * np.where(seasons.times_s < STEP.timestamp(), 1, 1.05)
    times = [datetime.fromtimestamp(time_s, UTC) for time_s in seasons.times_s]
    return list(zip(times, forces_kn.round(2), seasons.temperatures_c.round(2), strict=True))


@pytest.fixture
def trend(cli, tmp_path):
    def run(rows, *options, header="time,force_kn,temperature_c", until=UNTIL):
        lines = [row if isinstance(row, str) else ",".join(map(str, row)) for row in rows]
        (tmp_path / "series.csv").write_text("\n".join([header, *lines]), "utf-8")
        return cli("trend", tmp_path / "series.csv", *until, *options)

    return run


@pytest.mark.parametrize("every_s", [3600, 600])
def test_a_step_is_reported_with_its_time_and_size(trend, every_s):
    (change,) = trend(rows_of(every_s), "--json").json["changes"]
    assert STEP <= datetime.fromisoformat(change["detected_at"]) <= STEP + timedelta(hours=6)
    assert change["size_percent"] == pytest.approx(5, abs=1)


def test_a_column_of_values_that_pass_through_zero_is_judged_in_its_own_unit(trend):
    rows = [(time, round((kn - 135) / 100, 4), c) for time, kn, c in rows_of()]
    header = "time,value,temperature_c"
    assert min(row[1] for row in rows) < 0 < max(row[1] for row in rows)
    (change,) = trend(rows, "--json", header=header).json["changes"]
    assert change["size"] == pytest.approx(0.065, abs=0.015)
    assert trend(rows, "--json", "--min-change", 0.2, header=header).json["changes"] == []
    shown = trend(rows, header=header).stdout
    assert "2024-11-05 00:00" in shown
    assert "Size (%)" not in shown


def test_people_get_the_same_in_words_and_each_hour_in_a_file(trend, tmp_path):
    shown = trend(rows_of(), "--output", tmp_path / "hours.csv", "--coldest-c", -5).stdout
    assert "2024-11-05 00:00" in shown
    assert "kN at -5.0 °C" in shown
    with (tmp_path / "hours.csv").open() as file:
        hours = [float(row["compensated_force_kn"] or "nan") for row in csv.DictReader(file)]
    assert np.nanmean(hours[-48:]) / np.nanmean(hours[:500]) == pytest.approx(1.05, abs=0.01)


def test_shuffled_and_repeated_rows_and_a_total_give_the_same_answer(trend):
    rows = rows_of()
    messy = rows + rows[100:300]
    random.Random(0).shuffle(messy)
    assert trend([*messy, "Average,120,15"], "--json").json == trend(rows, "--json").json


def test_a_spreadsheet_in_local_time_across_a_clock_change_gives_the_same_answer(trend):
    zagreb = ZoneInfo("Europe/Zagreb")
    local = [
        f"{time.astimezone(zagreb):%d/%m/%Y;%H:%M};" + f"{force};{c}".replace(".", ",")
        for time, force, c in rows_of()
    ]
    header = "Rod 6B-C\n\nDate;Time;Force (kN);Temp [°C]"
    found = trend(local, "--json", "--timezone", "Europe/Zagreb", header=header)
    assert found.json == trend(rows_of(), "--json").json
    assert len(trend(local, "--json", header=header).json["changes"]) == 1


def test_a_swap_is_bridged_whether_an_option_or_a_column_logs_it(trend):
    by_option = trend(rows_of(), "--json", "--sensor-swap", STEP.isoformat()).json
    named = [(*row, "A" if row[0] < STEP else "B") for row in rows_of()]
    by_column = trend(named, "--json", header="time,force_kn,temperature_c,sensor").json
    for found in (by_option, by_column):
        assert found["changes"] == []
        assert found["offsets"][0]["size_percent"] == pytest.approx(5, abs=1.5)


def test_an_excluded_period_is_left_out(trend):
    assert trend(rows_of(), "--exclude", f"{STEP:%F}..2025-01-01", "--json").json["changes"] == []
    assert "a start and an end" in trend([], "--exclude", "2024-11-01").stderr
    assert "end after" in trend([], "--exclude", "2024-11-02..2024-11-01").stderr


def test_a_series_without_temperature_says_so(trend):
    outcome = trend([row[:2] for row in rows_of()], "--json", header="time,force_kn")
    assert outcome.json["no_temperature"]
    assert "thresholds are wider" in outcome.stderr


def test_a_temperature_every_six_hours_is_interpolated(trend):
    rows = [(time, force, "" if time.hour % 6 else c) for time, force, c in rows_of()]
    found = trend(rows, "--json").json
    assert not found["no_temperature"]
    assert len(found["changes"]) == 1


@pytest.mark.parametrize("wrong_kn", [99_999, 1e200])
def test_a_wrong_first_reading_spoils_nothing(trend, wrong_kn):
    (time, _, c), *rows = rows_of()
    (change,) = trend([(time, wrong_kn, c), *rows], "--json").json["changes"]
    assert change["size_percent"] == pytest.approx(5, abs=1)


def test_a_loggers_codes_for_failure_are_left_out_with_a_note(trend):
    rows = rows_of()
    rows[800:810] = [(time, -999, 85) for time, _, _ in rows[800:810]]
    outcome = trend(rows, "--json")
    assert len(outcome.json["changes"]) == 1
    assert 'row 802, column "force_kn": "-999" (and 9 more like it)' in outcome.stderr


@pytest.mark.parametrize(
    ("until", "message"),
    [
        ("2024-10-06", "baseline is too short: it has 5.0 days"),
        ("2020-01-01", "baseline is too short: it has 0.0 days"),
        ("01/11/2024", "is not like 2025-03-01"),
    ],
)
def test_a_baseline_that_cannot_serve_is_refused(trend, until, message):
    outcome = trend(rows_of(), until=("--baseline-until", until))
    assert (outcome.code, outcome.stdout) == (1, "")
    assert message in outcome.stderr


def test_the_rods_of_one_file_are_never_mixed(trend):
    rows = [(*row, rod) for row in rows_of() for rod in "AB"]
    header = "time,force_kn,temperature_c,rod"
    assert "Choose one with --rod" in trend(rows, header=header).stderr
    assert len(trend(rows, "--json", "--rod", "B", header=header).json["changes"]) == 1


def test_the_real_tower_has_no_change_until_its_last_three_days_are_lowered(trend, reference_data):
    header, *lines = (reference_data / "history/tower_modes.csv").read_text().split()
    rows = [line.split(",") for line in lines]
    lowered_at = (datetime.fromisoformat(rows[-1][0]) - timedelta(days=3)).isoformat()
    lowered = [[t, float(hz) * (0.97 if t > lowered_at else 1), *rest] for t, hz, *rest in rows]
    options = {"header": header, "until": ("--baseline-until", "2026-06-15")}
    assert trend(rows, "--json", **options).json["changes"] == []
    changes = trend(lowered, "--json", **options).json["changes"]
    assert len(changes) >= 3
    assert all(change["size_percent"] == pytest.approx(-3, abs=1.2) for change in changes)


def test_movement_is_attributed_in_words_in_json_and_on_a_plot(trend, tmp_path):
    shown = trend(rows_of(), "--plot", tmp_path / "plot.svg").stdout
    assert "Movement     temperature" in shown
    assert "cannot tell yet" in shown
    drawn = (tmp_path / "plot.svg").read_text("utf-8")
    assert [each for each in ("Compensated", "step +5.", "Each year") if each not in drawn] == []
    found = trend(rows_of(), "--json").json["attribution"]
    assert {"temperature", "steps"} <= {part["cause"] for part in found["parts"]}
    assert found["since_last_year"] is None


@pytest.mark.parametrize(("name", "words"), [("a.csv", "must end in"), ("no/a.png", "no folder")])
def test_plot_that_cannot_be_written_is_refused(trend, tmp_path, name, words):
    assert words in trend([], "--plot", tmp_path / name).stderr
