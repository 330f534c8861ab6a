from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from tests.support.clocks import run_retention_for
from tests.support.server import START, analyse_pending, cut_windows, ingest, rod_vibration
from tierod_server.archive import windows
from tierod_server.store import records, results

RECEIVED = datetime(2026, 1, 1, tzinfo=UTC)


@pytest.fixture
def context(minute_context):
    """Two days with three records each, of which only the middle one has the rod's modes."""
    for day in range(2):
        before, after = np.random.default_rng(day).normal(0, 1e-3, (2, 12_000, 1))
        samples = np.concatenate([before, rod_vibration([122.8], record_s=60, seed=day), after])
        sent = cut_windows(samples, START + timedelta(days=day), stream=f"day-{day}")
        ingest(minute_context, sent, RECEIVED.timestamp())
    return minute_context


def raw_minutes(context):
    with context.archive.read() as db:
        spans = windows.minutes_with_samples(db, "sibenik", "acc", 0, 2e9)
    return [((start - START.timestamp()) / 60, stop - start) for start, stop in spans]


def test_after_thirty_days_one_record_a_day_and_all_results_remain(context):
    analyse_pending(context)
    run_retention_for(context, days=29.9)
    assert len(raw_minutes(context)) == 6
    for days in (0.2, 400):
        run_retention_for(context, days=days)
        assert raw_minutes(context) == [(1, 60), (24 * 60 + 1, 60)]
    with context.database.read() as db:
        assert len(list(results.between(db, "sibenik", "6B-C"))) == 6
        assert len(list(records.between(db, "sibenik", "acc"))) == 6


def test_samples_that_still_wait_for_analysis_are_not_deleted(context):
    run_retention_for(context, days=400)
    assert len(raw_minutes(context)) == 6


def test_the_space_goes_back_to_the_disk(context):
    analyse_pending(context)
    context.archive.release_space()
    before = context.archive.path.stat().st_size
    run_retention_for(context, days=31)
    assert context.archive.path.stat().st_size < 0.6 * before


def test_a_straggler_does_not_spoil_the_result_of_a_retired_record(context):
    analyse_pending(context)
    run_retention_for(context, days=31)
    ingest(context, cut_windows(np.zeros(8000), stream="straggler"))
    analyse_pending(context)
    with context.database.read() as db:
        assert next(records.between(db, "sibenik", "acc")).sample_count == 12_000


@pytest.mark.parametrize("error_days", [3650, -3650])
def test_samples_that_arrived_by_a_wrong_clock_go_neither_early_nor_late(context, error_days):
    run_retention_for(context, days=20)
    late = cut_windows(np.zeros(12_000), START + timedelta(minutes=9), clock="invented")
    ingest(context, late, (RECEIVED + timedelta(days=error_days)).timestamp())
    analyse_pending(context, (RECEIVED + timedelta(days=3650)).timestamp())
    run_retention_for(context, days=29.9)
    assert raw_minutes(context) == [(1, 60), (9, 60), (24 * 60 + 1, 60)]
    run_retention_for(context, days=0.2)
    assert raw_minutes(context) == [(1, 60), (24 * 60 + 1, 60)]
