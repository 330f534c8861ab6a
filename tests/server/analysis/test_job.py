import math
import random
import sqlite3
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from tests.support.server import START, analyse_pending, cut_windows, ingest, rod_vibration
from tierod_server.analysis import examine
from tierod_server.archive import pending
from tierod_server.context import Context
from tierod_server.store import faults, records, results

FORCES_KN = [122.8, 125, 180, 182, 181, 90, 91, 92]


@pytest.fixture(scope="module")
def windows():
    return cut_windows(rod_vibration(FORCES_KN, record_s=60))


def results_of(context):
    with context.database.read() as db:
        return [stored.result for stored in results.between(db, "sibenik", "6B-C")]


def test_each_record_gets_its_force_at_its_start_time(minute_context, windows):
    ingest(minute_context, windows)
    analyse_pending(minute_context)
    found = results_of(minute_context)
    assert [each.force_kn for each in found] == pytest.approx(FORCES_KN, rel=0.03)
    assert [each.time for each in found] == [START + timedelta(minutes=n) for n in range(8)]


@pytest.mark.parametrize("seed", range(3))
def test_windows_in_any_order_end_in_the_results_of_a_live_run(
    minute_context, windows, tmp_path, seed
):
    for first in range(0, len(windows), 6):
        ingest(minute_context, windows[first : first + 6])
        analyse_pending(minute_context)
    shuffled = random.Random(seed).sample(windows, len(windows))
    with Context.open(tmp_path / "late", minute_context.sites.values()) as late:
        for first in range(0, len(shuffled), 10):
            ingest(late, shuffled[first : first + 10])
            analyse_pending(late)
        assert results_of(late) == results_of(minute_context)


@pytest.mark.parametrize(("seconds", "count"), [(20, 0), (30, 1)])
def test_a_partial_record_needs_thirty_seconds(minute_context, windows, seconds, count):
    ingest(minute_context, windows[: seconds // 10])
    analyse_pending(minute_context)
    assert len(results_of(minute_context)) == count
    with minute_context.archive.read() as db:
        assert pending.count(db, "sibenik") == 0


def test_late_data_makes_a_new_revision_and_keeps_the_old(minute_context, windows):
    for part in windows[:4], windows[4:6]:
        ingest(minute_context, part)
        analyse_pending(minute_context)
    with minute_context.database.read() as db:
        assert db.execute("SELECT count(*) FROM superseded_results").fetchone()[0] == 1
        assert records.newest(db, "sibenik", "acc").sample_count == 60 * 200
    assert len(results_of(minute_context)) == 1


def test_noise_a_flat_line_and_clipping_get_a_status_and_no_force(minute_context):
    noise = np.random.default_rng(0).normal(0, 1e-3, (12_000, 1))
    clipped = np.clip(rod_vibration([122.8], record_s=60), -5e-4, 5e-4)
    ingest(minute_context, cut_windows(np.concatenate([noise, 0 * noise, clipped])))
    analyse_pending(minute_context)
    found = [(each.status, each.force_kn) for each in results_of(minute_context)]
    assert found == [("no_modes", None), ("flat", None), ("clipped", None)]


def test_a_record_that_fails_is_a_fault_and_is_tried_again(minute_context, windows, monkeypatch):
    ingest(minute_context, windows[:6], now=2e9)
    with monkeypatch.context() as patched:
        patched.setattr(examine, "examine", lambda *_, **__: 1 / 0)
        analyse_pending(minute_context, now=2e9)
    with minute_context.database.read() as db:
        [fault] = faults.current(db, "sibenik")
    assert 'sensor "acc"' in fault.detail
    analyse_pending(minute_context, now=2e9 + 60)
    with minute_context.database.read() as db:
        assert not faults.current(db, "sibenik")
    assert len(results_of(minute_context)) == 1


def test_a_record_that_cannot_be_stored_is_a_fault_for_as_long_as_it_fails(
    minute_context, windows, monkeypatch
):
    sound = examine.examine
    with monkeypatch.context() as patched:
        patched.setattr(
            examine, "examine", lambda *a, **k: replace(sound(*a, **k), rms_ms2=(math.inf,))
        )
        ingest(minute_context, windows[:6], now=2e9)
        analyse_pending(minute_context, now=2e9)
    ingest(minute_context, windows[6:12], now=2e9)
    analyse_pending(minute_context, now=2e9)
    with minute_context.database.read() as db:
        assert [fault.kind for fault in faults.current(db, "sibenik")] == ["analysis"]
        assert len(records.written_after(db, 0)) == 1


@pytest.mark.parametrize("order", [1, -1])
def test_a_true_clock_wins_over_a_longer_stream_whichever_arrives_first(minute_context, order):
    stale = cut_windows(rod_vibration([180], record_s=60), stream="old", clock="unsynchronised")
    true = cut_windows(rod_vibration([122.8], record_s=50))
    for stream in [stale, true][::order]:
        ingest(minute_context, stream)
        analyse_pending(minute_context)
    [result] = results_of(minute_context)
    assert result.force_kn == pytest.approx(122.8, rel=0.03)


def test_a_server_that_is_stopping_leaves_its_backlog_pending(minute_context, windows):
    ingest(minute_context, windows)
    minute_context.stopping.set()
    analyse_pending(minute_context)
    with minute_context.archive.read() as db:
        assert pending.count(db, "sibenik") == len(FORCES_KN)


def test_nothing_is_examined_while_nothing_can_be_stored(minute_context, windows, monkeypatch):
    ingest(minute_context, windows[:6])
    examined = []
    monkeypatch.setattr(examine, "assemble", lambda *task: examined.append(task))
    with minute_context.database.read() as db:
        db.execute("PRAGMA query_only = ON")
    with pytest.raises(sqlite3.OperationalError):
        analyse_pending(minute_context)
    assert not examined
