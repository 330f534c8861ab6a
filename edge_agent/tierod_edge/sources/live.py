"""A real accelerometer, with its thermometer."""

import math
from dataclasses import KW_ONLY, dataclass, field, replace

from tierod.wire import Window
from tierod_edge.clock import Stamp, SystemClock, Timekeeper
from tierod_edge.devices.device import Channels, Device, SampleBlock, Thermometer, describe
from tierod_edge.sources.cutter import Cutter
from tierod_edge.sources.polling import Failure, on_own_thread, poll
from tierod_edge.sources.source import WINDOW_S, Feed

_PROBE_EVERY_S = 60.0
_TEMPERATURES_C = (-55.0, 125.0)
_MOST_UNCORRECTED_STREAMS = 1000
_STARVED_S = 30.0


@dataclass(frozen=True)
class LiveSource:
    device: Device
    _: KW_ONLY
    probe: Thermometer | None = None
    """Without one, the device's own thermometer is used, if it has one."""
    window_s: float = WINDOW_S
    clock: Timekeeper = field(default_factory=SystemClock)

    can_wait = False

    def run(self, feed: Feed) -> None:
        recorder = Recorder(self, feed)
        for news, stamp in on_own_thread(poll(self.device, self.clock, feed.stop)):
            match news:
                case Channels():
                    recorder.begin(news, stamp)
                case SampleBlock():
                    recorder.take(news, stamp)
                case Failure():
                    recorder.finish(stamp)
                    feed.report_fault(news.reason)
            if stamp.is_synchronised:
                recorder.correct_earlier_streams(stamp)
        recorder.finish(self.clock.now())


class Recorder:
    """Turns what a device delivers into windows for the feed. It never waits."""

    def __init__(self, source: LiveSource, feed: Feed) -> None:
        self._source = source
        self._feed = feed
        self._cutter: Cutter | None = None
        self._temperature_c: float | None = None
        self._probed_s = -math.inf
        self._last_window_s = 0.0
        self._uncorrected_offsets_ns: dict[str, int] = {}

    def begin(self, channels: Channels, stamp: Stamp) -> None:
        self._cutter = Cutter(self._feed.site, self._feed.sensor, channels, self._source.window_s)
        self._last_window_s = stamp.steady_s

    def take(self, reading: SampleBlock, stamp: Stamp) -> None:
        assert self._cutter is not None
        if self._source.probe is None:
            self._temperature_c = _if_plausible(reading.temperature_c)
        gaps = self._cutter.gaps
        self._put(self._cutter.take(reading, stamp), self._cutter.offset_ns, stamp)
        if self._cutter.gaps > gaps:
            self._feed.report_gap()
        if stamp.steady_s - self._last_window_s > self._source.window_s + _STARVED_S:
            self._feed.report_fault(
                "samples are lost too often for their rate to be measured. "
                "Check the cable, or lower rate_hz."
            )

    def finish(self, stamp: Stamp) -> None:
        if self._cutter is not None:
            self._put(self._cutter.finish(), self._cutter.offset_ns, stamp)
        self._cutter = None

    def correct_earlier_streams(self, stamp: Stamp) -> None:
        while self._uncorrected_offsets_ns:
            stream, offset_ns = self._uncorrected_offsets_ns.popitem()
            self._feed.correct_clock(stream, stamp.offset_ns - offset_ns)

    def _put(self, windows: list[Window], offset_ns: int, stamp: Stamp) -> None:
        for window in windows:
            self._read_probe_if_due(stamp)
            self._last_window_s = stamp.steady_s
            self._feed.report_fault(None)
            self._feed.put(replace(window, temperature_c=self._temperature_c))
            uncorrected = self._uncorrected_offsets_ns
            if window.clock == "unsynchronised" and len(uncorrected) < _MOST_UNCORRECTED_STREAMS:
                uncorrected[window.stream] = offset_ns

    def _read_probe_if_due(self, stamp: Stamp) -> None:
        if self._source.probe is None or stamp.steady_s - self._probed_s < _PROBE_EVERY_S:
            return
        self._probed_s = stamp.steady_s
        try:
            self._temperature_c, fault = self._source.probe.read_c(), None
        except OSError as error:
            # The chip's own thermometer is degrees off, which would look like a change in the rod.
            self._temperature_c, fault = None, describe(error)
        self._feed.report_probe_fault(fault)


def _if_plausible(temperature_c: float | None) -> float | None:
    low, high = _TEMPERATURES_C
    return temperature_c if temperature_c is not None and low <= temperature_c <= high else None
