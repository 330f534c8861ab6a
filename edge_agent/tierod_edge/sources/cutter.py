"""From a device's readings to dated windows. Pure: every time is passed in."""

import math
import secrets
from dataclasses import replace
from typing import cast

import numpy as np

from tierod.wire import MAX_SAMPLE_BYTES, Samples, Window
from tierod_edge.clock import Stamp
from tierod_edge.devices.device import Channels, SampleBlock
from tierod_edge.sources.timebase import Timebase

_STEP_NS = 20_000_000
# A window that would be shorter than this share of the usual runs on to the next round time.
_SLIVER = 0.1


class Cutter:
    """Lasts from the opening of a device to its closing.

    Windows end on round times, so that they never straddle a record or a duty cycle. A stream is
    dated by one setting of the clock, and a new one begins whenever the clock is set.
    """

    def __init__(self, site: str, sensor: str, channels: Channels, window_s: float) -> None:
        self.gaps = 0
        self.offset_ns = 0
        """UTC less the steady clock, as the current stream has it."""
        self._site, self._sensor = site, sensor
        self._channels = channels
        self._window_s = window_s
        self._timebase = Timebase(channels.nominal_rate_hz)
        self._stream = ""
        self._is_synchronised = False
        self._waiting: list[Samples] = []
        self._first_index = 0
        self._next_index = 0
        self._broken_at_s: float | None = None
        """After a loss, when the first lost sample was due."""

    def take(self, reading: SampleBlock, stamp: Stamp) -> list[Window]:
        """The windows that this reading completes."""
        self._follow_clock(stamp)
        is_broken = reading.overrun
        if count := len(reading.samples):
            if self._broken_at_s is not None:
                self._skip_lost(self._broken_at_s, stamp.steady_s, count)
            self._waiting.append(reading.samples)
            self._next_index += count
            # The newest sample of a buffer that overran is older than it seems.
            if not is_broken:
                is_broken = not self._timebase.observe(self._next_index - 1, stamp.steady_s)
        return self._break(stamp) if is_broken else self._cut(everything=False)

    def finish(self) -> list[Window]:
        windows = self._cut(everything=True)
        return [*windows[:-1], *(replace(window, last=True) for window in windows[-1:])]

    def _follow_clock(self, stamp: Stamp) -> None:
        is_set = abs(stamp.offset_ns - self.offset_ns) > _STEP_NS
        if not self._stream or is_set or stamp.is_synchronised != self._is_synchronised:
            self._stream = secrets.token_hex(8)
            self.offset_ns, self._is_synchronised = stamp.offset_ns, stamp.is_synchronised

    def _break(self, stamp: Stamp) -> list[Window]:
        windows = self._cut(everything=True)
        if self._broken_at_s is None:
            self.gaps += 1
            due_s = self._timebase.time_of(self._next_index)
            self._broken_at_s = stamp.steady_s if due_s is None else due_s
        # Samples whose rate was never measured would give a wrong force.
        self._waiting.clear()
        self._timebase.begin_run()
        return windows

    def _skip_lost(self, broken_at_s: float, now_s: float, count: int) -> None:
        elapsed = math.floor((now_s - broken_at_s) * self._timebase.rate_hz) + 1
        self._first_index = self._next_index = self._next_index + max(1, elapsed - count)
        self._broken_at_s = None

    def _cut(self, *, everything: bool) -> list[Window]:
        windows = []
        while self._waiting and self._timebase.is_measured:
            if (taken_s := self._timebase.time_of(self._first_index)) is None:
                break
            start_ns = max(0, round((taken_s - self._channels.delay_s) * 1e9) + self.offset_ns)
            count, ready = self._usual_count(start_ns / 1e9), self._next_index - self._first_index
            if ready < count and not everything:
                break
            samples = cast(Samples, np.concatenate(self._waiting))
            self._waiting = [samples[count:]] if ready > count else []
            windows.append(self._window(samples[:count], start_ns))
            self._first_index += min(count, ready)
        return windows

    def _usual_count(self, start_s: float) -> int:
        end_s = (math.floor(start_s / self._window_s + _SLIVER) + 1) * self._window_s
        most = MAX_SAMPLE_BYTES // (self._waiting[0].shape[1] * self._waiting[0].itemsize)
        return min(math.ceil((end_s - start_s) * self._timebase.rate_hz), most)

    def _window(self, samples: Samples, start_ns: int) -> Window:
        return Window(
            site=self._site,
            sensor=self._sensor,
            stream=self._stream,
            first_index=self._first_index,
            start_ns=start_ns,
            rate_hz=self._timebase.rate_hz,
            axes=self._channels.axes,
            scale_ms2=self._channels.scale_ms2,
            samples=samples,
            clock="synchronised" if self._is_synchronised else "unsynchronised",
            full_scale_ms2=self._channels.full_scale_ms2,
        )
