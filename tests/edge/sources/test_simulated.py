from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from tests.support.edge import ListFeed, listen
from tests.support.hardware import NOON_S
from tierod.simulation import SIBENIK_6BC, Scene
from tierod_edge import DutyCycle, SimulatedSource

NOON = datetime.fromtimestamp(NOON_S, UTC)
MINUTE = timedelta(minutes=1)


def test_the_scene_and_the_temperature_follow_the_time():
    rods = [SIBENIK_6BC, SIBENIK_6BC.with_force(300e3)]
    source = SimulatedSource(
        lambda time: Scene(rods[time >= NOON + MINUTE], mode_rms_ms2=(1e-2,)),
        start=NOON,
        end=NOON + 3 * MINUTE,
        temperature_c=lambda time: time.minute,
    )
    windows = listen(source).windows
    peaks_hz = [np.abs(np.fft.rfft(window.samples[:, 0])).argmax() / 60 for window in windows[::2]]
    assert peaks_hz == pytest.approx([rod.frequencies_hz(1)[0] for rod in rods], abs=0.1)
    assert [(w.temperature_c, w.last) for w in windows] == [(0, False), (1, False), (2, True)]


def test_a_sparse_history_has_only_the_records_of_its_duty_cycle():
    source = SimulatedSource(Scene(), start=NOON, end=NOON + 120 * MINUTE, history=DutyCycle(120))
    starts_s = [window.start_ns / 1e9 - NOON_S for window in listen(source).windows]
    assert starts_s == [0, 60, 3600, 3660]


def test_it_catches_up_and_then_sends_nothing_from_the_future():
    feed, leads_s = ListFeed(), []
    now = datetime.now(UTC)
    feed.put = lambda w: leads_s.append(w.stop_ns / 1e9 - datetime.now(UTC).timestamp())
    end = now + timedelta(seconds=1)
    SimulatedSource(Scene(), start=now - 5 * MINUTE, end=end, window_s=0.5).run(feed)
    assert leads_s[0] < -200
    assert max(leads_s) < 0.01
