from datetime import UTC, datetime

import numpy as np
import pytest

from tests.support.edge import ListFeed, listen
from tests.support.hardware import NOON_S
from tierod.recordings import Recording
from tierod.wire import encode
from tierod_edge import ReplaySource

NOON = datetime.fromtimestamp(NOON_S, UTC)
SAMPLES = np.random.default_rng(0).normal(size=(500, 1))


def stream(samples=SAMPLES, rate_hz=10, **options):
    return listen(ReplaySource(Recording(samples, rate_hz, ("z",)), **options)).windows[0].stream


def test_the_stream_follows_from_the_samples_the_rate_and_a_stated_start():
    assert stream(start=NOON) == stream(SAMPLES.copy(), 10.0, start=NOON)
    assert stream(ended=1.6e9) == stream(ended=1.7e9)
    others = [stream(start=NOON), stream(start=NOON.replace(day=2)), stream(-SAMPLES)]
    assert len({stream(), stream(rate_hz=20), *others}) == 5


def test_an_invented_start_puts_a_short_recording_into_one_past_record():
    source = ReplaySource(Recording(SAMPLES, 10, ("z",)), ended=NOON_S + 20)
    assert (source.start.timestamp(), source.clock) == (NOON_S - 600, "invented")


def test_a_gap_is_left_out_and_the_last_window_with_samples_ends_the_stream():
    samples = SAMPLES.copy()
    samples[100:250] = samples[400:] = np.nan
    windows = listen(ReplaySource(Recording(samples, 10, ("z",), NOON))).windows
    assert [(w.first_index, w.last) for w in windows] == [(0, False), (200, False), (300, True)]


def test_a_fast_recording_with_odd_channel_names_fits_the_wire():
    recording = Recording(np.ones((100_000, 3)) / 3, 51_200, ("", "a\tb", "x" * 99), NOON)
    windows = listen(ReplaySource(recording)).windows
    assert all(encode(window) for window in windows)
    assert sum(len(window.samples) for window in windows) == 100_000


def test_at_a_speed_each_window_waits_until_its_last_sample_is_due():
    feed, waits_s = ListFeed(), []
    feed.stop.wait = waits_s.append
    ReplaySource(Recording(SAMPLES, 10, ("z",), NOON), speed=0.01).run(feed)
    assert waits_s == pytest.approx([1000, 2000, 3000, 4000, 5000], abs=100)


def test_an_instruments_mark_for_an_overload_is_sent_as_a_missing_sample():
    samples = SAMPLES.copy()
    samples[3] = 9.9e37
    window = listen(ReplaySource(Recording(samples, 10, ("z",)))).windows[0]
    assert np.flatnonzero(np.isnan(window.samples)).tolist() == [3]


def test_undated_files_with_one_date_follow_each_other_and_keep_their_times_on_a_rerun():
    feed, starts_s = ListFeed(), []
    for factor, ended in (1, NOON_S), (2, NOON_S), (3, NOON_S), (2, NOON_S + 9000):
        source = ReplaySource(Recording(factor * SAMPLES, 10, ("z",)), ended=ended)
        source.run(feed)
        starts_s.append(feed.windows[-5].start_ns / 1e9 - NOON_S)
    assert starts_s == [-600, 0, 600, 0]
