import json
import os
from datetime import UTC, datetime

import numpy as np
import pytest
import tomlkit

from tests.support.rods import rod_keys
from tests.support.snaps import record as rod_in_building
from tierod.simulation import SIBENIK_6BC, Scene, simulate

RESULT_KEYS = {
    *("time", "status", "force_kn", "force_low_kn", "force_high_kn", "kappa_force_kn"),
    *("stress_mpa", "utilisation", "frequencies_hz"),
}


@pytest.fixture
def site(tmp_path):
    path = tmp_path / "site.toml"
    document = {
        "site": {"id": "test", "name": "Test", "timezone": "Europe/Zagreb"},
        "rod": [rod_keys(SIBENIK_6BC)],
        "sensor": [{"id": "acc", "rod": "A", "position_m": 1.4}, {"id": "wall"}],
    }
    path.write_text(tomlkit.dumps(document))
    return path


@pytest.fixture
def record(tmp_path):
    def save(name, factor):
        rod = None if factor is None else SIBENIK_6BC.with_force(factor * SIBENIK_6BC.force_n)
        np.save(tmp_path / name, simulate(Scene(rod), 300))
        return tmp_path / f"{name}.npy"

    return save


@pytest.fixture
def analyse(cli, site):
    return lambda *arguments: cli("analyse", "--site", site, "--rod", "A", *arguments)


def results_of(outcome):
    assert outcome.code == 0, outcome.stderr
    return json.loads(outcome.stdout)["results"]


def test_each_file_gets_a_result_in_the_order_given(analyse, record):
    paths = [record("c", 1), record("b", None), record("a", 2)]
    results = results_of(analyse(*paths, "--rate", 200, "--json"))

    assert all(result.keys() >= RESULT_KEYS for result in results)
    assert [result["status"] for result in results] == ["ok", "no_modes", "ok"]
    forces_kn = [result["force_kn"] for result in results]
    assert forces_kn == [pytest.approx(122.8, rel=0.02), None, pytest.approx(245.6, rel=0.02)]


def test_a_file_with_no_start_is_taken_to_have_ended_when_it_was_saved(analyse, record):
    path = record("a", 1)
    saved = datetime(2026, 3, 1, 12, 5, tzinfo=UTC).timestamp()
    os.utime(path, (saved, saved))
    outcome = analyse(path, "--rate", 200, "--json")

    assert results_of(outcome)[0]["time"] == "2026-03-01T12:00:00+00:00"
    assert "--start" in outcome.stderr


def test_a_start_without_a_zone_is_the_sites_time_and_later_files_follow_on(analyse, record):
    paths = [record("a", 1), record("b", 1)]
    results = results_of(analyse(*paths, "--rate", 200, "--start", "2026-07-01T14:00", "--json"))

    times = [result["time"] for result in results]
    assert times == ["2026-07-01T12:00:00+00:00", "2026-07-01T12:05:00+00:00"]


def test_a_known_force_calibration_is_used_for_a_file_saved_before_it(cli, site, analyse, record):
    path = record("a", 2)
    os.utime(path, (1e9, 1e9))
    frequencies = ",".join(map(str, SIBENIK_6BC.frequencies_hz()))
    cli("calibrate", "--site", site, "--rod", "A", "--force-kn", 110, "--frequencies", frequencies)

    assert results_of(analyse(path, "--rate", 200, "--json"))[0]["force_kn"] < 240


def test_the_table_shows_the_force_and_the_notes_say_why_there_is_none(analyse, record):
    outcome = analyse(record("taut", 2), record("still", None), "--rate", 200)

    taut = next(line for line in outcome.stdout.splitlines() if "taut.npy" in line)
    assert " 24" in taut
    assert "66%" in taut
    assert "still.npy: No vibration stands above the noise" in outcome.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((), "--rate"),
        (("--rate", 200, "--rod", "B"), '"B"'),
        (("--rate", 200, "--start", "yesterday"), "yesterday"),
        (("--rate", 200, "--sensor", "wall"), "not on rod"),
        (("--rate", 200, "absent.npy"), "absent.npy"),
    ],
)
def test_a_mistake_gets_one_message_that_names_it(analyse, record, arguments, cause):
    outcome = analyse(record("a", 1), "--json", *arguments)

    assert outcome.code != 0
    assert outcome.stdout == ""
    assert cause in outcome.stderr


def test_a_neighbour_that_is_heard_once_the_rod_is_gone_gives_no_force(analyse, tmp_path):
    paths = [tmp_path / "rod.npy", tmp_path / "neighbour.npy"]
    for seed, (path, level) in enumerate(zip(paths, (1, 0.15), strict=True)):
        np.save(path, rod_in_building(seed, level, seconds=300))
    own, leaked = results_of(analyse("--rate", 200, "--json", *paths))
    assert (own["status"], leaked["status"], leaked["force_kn"]) == ("ok", "no_match", None)
    assert "the rod's own modes are gone" in leaked["reason"]
