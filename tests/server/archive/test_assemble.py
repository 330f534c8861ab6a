from dataclasses import replace
from datetime import timedelta

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from tests.support.server import START, cut_windows
from tierod_server.archive import assemble as assembling
from tierod_server.archive.assemble import assemble

T0 = START.timestamp()
RAMP = np.arange(120 * 200)


def test_a_record_holds_exactly_the_samples_of_its_period():
    recording = assemble(cut_windows(RAMP, window_s=7), T0 + 30, T0 + 90)
    assert recording.samples[:, 0].tolist() == list(range(6000, 18000))
    assert (recording.start, recording.rate_hz) == (START + timedelta(seconds=30), 200)


@given(st.floats(20, 500), st.floats(0.5, 20), st.floats(1, 19), st.randoms())
def test_neighbouring_records_share_out_every_sample_once(rate_hz, window_s, cut_s, random):
    windows = cut_windows(RAMP[: round(20 * rate_hz)], rate_hz=rate_hz, window_s=window_s)
    random.shuffle(windows)
    halves = [assemble(windows, T0 - 1, T0 + cut_s), assemble(windows, T0 + cut_s, T0 + 30)]
    joined = np.concatenate([half.samples[:, 0] for half in halves])
    assert joined.tolist() == list(range(round(20 * rate_hz)))


def test_a_missing_window_is_a_gap_of_its_own_length():
    windows = cut_windows(RAMP)
    samples = assemble(windows[:3] + windows[4:], T0, T0 + 120).samples[:, 0]
    assert np.flatnonzero(np.isnan(samples)).tolist() == list(range(6000, 8000))
    assert samples[8000] == 8000


def test_jitter_in_the_start_times_moves_no_sample():
    windows = [
        replace(window, start_ns=window.start_ns + (index % 3) * 40_000_000)
        for index, window in enumerate(cut_windows(RAMP))
    ]
    assert assemble(windows, T0, T0 + 600).samples[:, 0].tolist() == RAMP.tolist()


def test_a_restarted_agent_continues_the_record_after_a_gap():
    later = cut_windows(RAMP, START + timedelta(seconds=150), stream="second")
    samples = assemble(cut_windows(RAMP) + later, T0, T0 + 600).samples[:, 0]
    assert (len(samples), np.isnan(samples).sum()) == (270 * 200, 30 * 200)


def test_a_stale_clock_does_not_mix_its_samples_into_a_sound_record():
    stale = cut_windows(-np.ones(200 * 200), stream="stale", clock="unsynchronised")
    samples = assemble(stale + cut_windows(RAMP), T0, T0 + 600).samples[:, 0]
    assert samples.tolist() == RAMP.tolist()


def test_a_stream_at_another_rate_is_not_joined():
    other = cut_windows(np.ones(4000), START + timedelta(seconds=200), stream="b", rate_hz=100)
    recording = assemble(cut_windows(RAMP) + other, T0, T0 + 600)
    assert (recording.rate_hz, len(recording.samples)) == (200, len(RAMP))


def test_a_period_with_no_samples_has_no_record():
    assert assemble(cut_windows(RAMP), T0 + 120, T0 + 600) is None


def test_a_record_past_the_size_limit_is_cut_short_and_says_so(monkeypatch):
    monkeypatch.setattr(assembling, "MOST_VALUES", 5000)
    recording = assemble(cut_windows(RAMP), T0, T0 + 600)
    assert recording.samples[:, 0].tolist() == list(range(5000))
    assert "Cut short" in recording.notes[0]
