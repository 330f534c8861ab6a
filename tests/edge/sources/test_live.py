import time
from itertools import pairwise

import numpy as np
import pytest

from tests.support.edge import listen
from tests.support.hardware import NOON_S, G
from tierod_edge.clock import Stamp, SystemClock
from tierod_edge.devices.adxl355 import Adxl355
from tierod_edge.devices.device import Channels, DeviceError, SampleBlock
from tierod_edge.sources.cutter import Cutter
from tierod_edge.sources.live import LiveSource

HOUR_NS = 3600 * 10**9


@pytest.fixture
def record(chip, clock):
    """Each sample holds its own index on x, and its own time in milliseconds on y."""
    chip.motion = lambda index, time_s: [n * G / 256_000 for n in (index, 1000 * time_s, 0)]

    def record(seconds, script=None, **options):
        clock.until_s, clock.script = seconds, script or {}
        return listen(LiveSource(Adxl355(rate_hz=125), clock=clock, **options))

    return record


def dating_error_s(window, step_ns=0):
    return abs((window.start_ns + step_ns) / 1e9 - NOON_S - window.samples[0, 1] / 1000)


@pytest.mark.parametrize("clock_error", [0.0033, -0.0033, 0.04])
def test_every_window_has_the_true_rate_and_time(chip, record, clock_error):
    chip.clock_error = clock_error
    windows = record(62).windows
    rates_hz = np.array([window.rate_hz for window in windows])
    assert rates_hz == pytest.approx(125 * (1 + clock_error), rel=2e-4)
    assert rates_hz[-1] == pytest.approx(125 * (1 + clock_error), rel=2e-5)
    assert max(map(dating_error_s, windows)) < 0.003


def test_windows_join_without_loss_and_end_on_round_times(record):
    windows = record(45).windows
    assert set(np.diff(np.concatenate([window.samples[:, 0] for window in windows]))) == {1}
    assert [round(w.start_ns / 1e9 - NOON_S, 1) for w in windows[1:]] == [10, 20, 30, 40]
    assert [window.last for window in windows] == [False] * 4 + [True]
    assert windows[0].temperature_c == pytest.approx(12, abs=0.1)


def test_an_overrun_is_a_gap_of_the_right_length_and_leaves_the_rate_alone(chip, clock, record):
    chip.clock_error = 0.0033
    feed = record(60, {25: lambda: clock.pause(0.7), 41: lambda: clock.pause(13)})
    assert feed.gaps == 2
    assert len({window.stream for window in feed.windows}) == 1
    slips = [window.first_index - window.samples[0, 0] for window in feed.windows]
    assert np.ptp(slips) <= 1
    assert all(set(np.diff(window.samples[:, 0])) == {1} for window in feed.windows)
    assert feed.windows[-1].rate_hz == pytest.approx(125 * 1.0033, rel=5e-5)
    assert max(map(dating_error_s, feed.windows)) < 0.01


def test_samples_lost_without_a_flag_become_a_gap_and_leave_the_rate_alone():
    cutter, windows = Cutter("site", "acc", Channels(("z",), 1.0, 100, 0.1), 10), []
    for tenth in [*range(300), *range(305, 600)]:
        reading = SampleBlock(np.zeros((10, 1), np.int32))
        windows += cutter.take(reading, Stamp(tenth / 10, NOON_S * 10**9, True))
    assert cutter.gaps == 1
    jumps = [b.first_index - a.first_index - len(a.samples) for a, b in pairwise(windows)]
    assert sum(jumps) == pytest.approx(50, abs=1)
    assert [window.rate_hz for window in windows] == pytest.approx([100] * len(windows))


def test_samples_whose_rate_cannot_be_measured_are_a_fault_and_are_not_sent(clock, record):
    feed = record(50, {second: lambda: clock.pause(0.4) for second in range(50)})
    assert feed.windows == []
    assert "lost too often" in feed.faults[-1]


def test_a_stale_clock_is_flagged_and_its_windows_get_their_correction(clock, record):
    def ntp_steps():
        clock.offset_ns += 5 * HOUR_NS

    clock.offset_ns -= 5 * HOUR_NS
    clock.is_synchronised = False
    feed = record(60, {25: ntp_steps, 36: lambda: setattr(clock, "is_synchronised", True)})
    assert [w.clock for w in feed.windows] == ["unsynchronised"] * 3 + ["synchronised"] * 3
    assert sorted(feed.corrections.values()) == [0, 5 * HOUR_NS]
    for window in feed.windows:
        assert dating_error_s(window, feed.corrections.get(window.stream, 0)) < 0.003
        assert window.rate_hz == pytest.approx(125, rel=2e-4)
    assert set(np.diff(np.concatenate([w.samples[:, 0] for w in feed.windows]))) == {1}


def test_a_step_backwards_begins_a_new_stream_so_that_repeated_times_stay_apart(clock, record):
    feed = record(45, {25: lambda: setattr(clock, "offset_ns", clock.offset_ns - 20 * 10**9)})
    assert [round(w.start_ns / 1e9 - NOON_S) for w in feed.windows] == [1, 10, 0, 10, 20]
    assert feed.windows[1].stream != feed.windows[3].stream


def test_an_unplugged_sensor_is_reported_and_taken_up_again(chip, record):
    feed = record(70, {25: chip.unplug, 42: chip.power_on})
    assert feed.faults[0] is feed.faults[2] is None
    assert "no ADXL355 answers" in feed.faults[1]
    before, after = feed.windows[2:4]
    assert before.last
    assert before.stop_ns / 1e9 - NOON_S == pytest.approx(25, abs=0.1)
    assert after.stream != before.stream
    assert 42 < after.start_ns / 1e9 - NOON_S < 48


def test_a_chip_that_a_brown_out_resets_is_set_up_again(chip, record):
    feed = record(50, {15: chip.power_on})
    assert feed.faults == [None, "the sensor has sent nothing for 5 s", None]


def test_a_failed_probe_gives_no_temperature_rather_than_the_chips(record):
    class Probe:
        answers = iter([8.5])

        def read_c(self):
            if (answer := next(self.answers, None)) is None:
                raise DeviceError("the probe is absent")
            return answer

    feed = record(95, probe=Probe())
    assert (feed.windows[0].temperature_c, feed.windows[-1].temperature_c) == (8.5, None)
    assert (feed.probe_fault, feed.faults) == ("the probe is absent", [None])


def test_a_bug_in_a_driver_is_raised_and_not_lost_on_its_thread(chip, record):
    chip.motion = lambda *_: 1 / 0
    with pytest.raises(ZeroDivisionError):
        record(5)


def test_the_system_clocks_give_utc_together():
    before_s = time.time()
    stamp = SystemClock().now()
    assert before_s - 0.01 < stamp.steady_s + stamp.offset_ns / 1e9 < time.time() + 0.01
