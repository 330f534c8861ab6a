"""Gathered forces are recomputed from stored spectra, with no samples in the archive at all."""

from functools import cache

import pytest

from tests.support import storage
from tests.support.server import START, write_site
from tierod.analysis import assess, examine
from tierod.simulation import simulate
from tierod.site import load_site
from tierod_server.analysis import track
from tierod_server.context import Context
from tierod_server.store import records, results

CLEAR, QUIET = 4, 12


@cache
def observations():
    heights = [1000] * CLEAR + [0.55] * QUIET
    return [
        examine(simulate(storage.scene(height), duration_s=600, seed=seed), 200)
        for seed, height in enumerate(heights)
    ]


@pytest.fixture
def context(tmp_path):
    with Context.open(tmp_path / "data", [load_site(write_site(tmp_path))]) as opened:
        yield opened


def stored(context):
    with context.database.read() as db:
        return [each.result for each in results.between(db, "sibenik", "6B-C")]


def live(site):
    """What a program gets that has never stored anything."""
    found, state = [], None
    for number, observation in enumerate(observations()):
        time = START + number * storage.RECORD
        mounting = site.sensor("acc").mounting_at(time)
        result, state = assess(observation, site.rod("6B-C"), mounting, time, state, sensor="acc")
        found.append(result)
    assert any(each.is_gathered and each.listened_s > 600 for each in found)
    return found


@pytest.mark.parametrize("late", [[], [CLEAR + 2], [9, 6, 1], range(CLEAR)])
def test_late_records_end_in_the_results_of_a_live_run(context, late):
    for number in [*(each for each in range(CLEAR + QUIET) if each not in late), *late]:
        storage.store(context, [observations()[number]], number)
    assert stored(context) == live(context.sites["sibenik"])


def reprocess_edited(context, cli, *options):
    storage.store(context, observations())
    path = context.sites["sibenik"].path
    path.write_text(path.read_text().replace("[3.5353, 6.8094]", "[3.45, 6.66]"))
    command = ("reprocess", "--site", path, "--data", context.folder, "--workers=0", *options)
    assert cli(*command).code == 0
    return load_site(path)


def test_a_corrected_calibration_gives_new_gathered_forces(context, cli):
    site = reprocess_edited(context, cli)
    assert stored(context) == live(site)
    assert min(each.force_kn for each in stored(context) if each.is_gathered) > 135


def test_evidence_from_before_a_reprocessed_period_does_not_pull_its_forces_back(context, cli):
    first = CLEAR + 4
    start = START + first * storage.RECORD
    site = reprocess_edited(context, cli, f"--start={start.isoformat()}")
    forces_kn = [each.force_kn for each in stored(context)[first:] if each.force_kn]
    assert forces_kn
    assert forces_kn == pytest.approx([live(site)[0].force_kn] * len(forces_kn), rel=0.03)


def test_a_sensor_that_hears_the_rod_clearly_goes_before_one_that_gathers(context):
    path = context.sites["sibenik"].path
    path.write_text(f'{path.read_text()}\n[[sensor]]\nid = "loud"\nrod = "6B-C"\nposition_m = 1.4')
    context.sites = {"sibenik": load_site(path)}
    storage.store(context, observations())
    time = max(each.time for each in stored(context) if each.is_gathered)
    with context.database.write() as db:
        records.save(db, records.Record("sibenik", "loud", time, observations()[0], 120_000))
        track.retrack(db, context.sites["sibenik"], "6B-C", [time])
        assert results.at(db, "sibenik", "6B-C", time.timestamp()).sensor == "loud"


def test_a_late_record_is_followed_for_days_however_many_records_they_hold(context, monkeypatch):
    monkeypatch.setattr(track, "_MOST_FOLLOWING", 2)
    storage.store(context, observations()[CLEAR:], CLEAR)
    storage.store(context, observations()[:CLEAR])
    assert stored(context) == live(context.sites["sibenik"])


def test_a_new_calibration_takes_over_in_the_middle_of_a_quiet_night(context, cli):
    storage.store(context, observations())
    before, first = stored(context), CLEAR + 4
    path = context.sites["sibenik"].path
    table = f"""[[rod.calibration]]
id = "jacked"
valid_from = {(START + first * storage.RECORD).isoformat()}
method = "known-force"
loads = [{{force_kn = 140, frequencies_hz = [6.9397, 17.2451]}}]
[[sensor]]"""
    path.write_text(path.read_text().replace("[[sensor]]", table, 1))
    assert cli("reprocess", "--site", path, "--data", context.folder, "--workers=0").code == 0
    after = stored(context)
    assert after[:first] == before[:first]
    gathered = [each for each in after[first:] if each.is_gathered]
    assert {each.calibration for each in gathered} == {"jacked"}
    assert [each.force_kn for each in gathered] == pytest.approx([140] * len(gathered), rel=0.03)
