"""A recording, sent as if a sensor were measuring it."""

import hashlib
import json
import logging
import math
import time
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from tierod.errors import InputError
from tierod.wire import MAX_SAMPLE_BYTES, Clock, Samples, Window
from tierod.wire.window import MAX_ACCELERATION_MS2, MAX_NAME_CHARACTERS
from tierod_edge.duty import RECORD_S
from tierod_edge.sources.source import WINDOW_S, Feed

if TYPE_CHECKING:
    from tierod.recordings import Recording

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_YEAR_2000_S = 946_684_800
_INVENTED = "invented periods"
_MOST_REMEMBERED = 1000

log = logging.getLogger(__name__)


class ReplaySource:
    """The same recording and start always give the same windows, so a rerun duplicates nothing.

    It starts at `start`, or else when the recording says. Failing both, it starts on the last
    ten-minute mark that lets it end by `ended` (Unix seconds; by default, now), or after the
    spool's other such replays, if they have that time. `speed` is a multiple of real time, and 0
    is flat out.
    """

    can_wait = True

    def __init__(
        self,
        recording: "Recording",
        *,
        start: datetime | None = None,
        speed: float = 0.0,
        ended: float | None = None,
    ) -> None:
        if not 0 <= speed < math.inf:
            raise InputError(f"the speed is a multiple of real time or 0, not {speed}")
        stated = start or recording.start
        if stated is not None and stated.tzinfo is None:
            raise InputError(f"the start {stated.isoformat()} needs a time zone")
        self.start = stated or _invent_start(recording.duration_s, ended)
        self.clock: Clock = "recorded" if stated else "invented"
        self._recording = recording
        self._speed = speed

        # An invented start is no part of the identity, because it may differ on the next run.
        samples = np.ascontiguousarray(recording.samples, "<f8")
        stamp = (float(recording.rate_hz), samples.shape, self._start_ns if stated else None)
        digest = hashlib.sha256(repr(stamp).encode())
        digest.update(samples.data)
        self._stream = f"replay-{digest.hexdigest()[:20]}"

    @property
    def _start_ns(self) -> int:
        return (self.start - _EPOCH) // timedelta(microseconds=1) * 1000

    def run(self, feed: Feed) -> None:
        if self.clock == "invented":
            self._claim_period(feed)
            log.warning(
                "The recording doesn't say when it starts, so %s is assumed. "
                "Give the true time with --start.",
                self.start.isoformat(),
            )
        began = time.monotonic()
        for window in self.windows(feed.site, feed.sensor):
            played_s = (window.stop_ns - self._start_ns) / 1e9
            due = began + played_s / self._speed if self._speed else began
            if feed.stop.wait(max(0.0, due - time.monotonic())):
                return
            feed.put(window)

    def _claim_period(self, feed: Feed) -> None:
        """Files that were copied together have one date, and only one would be analysed there."""
        periods: dict[str, list[float]] = json.loads(feed.recall(_INVENTED) or "{}")
        if self._stream not in periods:
            start_s = self.start.timestamp()
            length_s = math.ceil(self._recording.duration_s / RECORD_S) * RECORD_S
            for taken_from_s, taken_to_s in sorted(periods.values()):
                if taken_from_s < start_s + length_s and start_s < taken_to_s:
                    start_s = taken_to_s
            periods[self._stream] = [start_s, start_s + length_s]
            feed.remember(_INVENTED, json.dumps(dict(list(periods.items())[-_MOST_REMEMBERED:])))
        self.start = datetime.fromtimestamp(periods[self._stream][0], UTC)

    def windows(self, site: str, sensor: str) -> Iterator[Window]:
        """Windows in which every sample is missing are left out."""
        recording = self._recording
        samples, rate_hz = recording.samples, recording.rate_hz
        most = MAX_SAMPLE_BYTES // (samples.shape[1] * np.dtype(np.float64).itemsize)
        count = max(1, min(round(WINDOW_S * rate_hz), most))
        firsts = [
            first
            for first in range(0, len(samples), count)
            if _is_measured(samples[first : first + count]).any()
        ]
        if not firsts:
            raise InputError("the recording has no samples")
        axes = tuple(_axis_name(name, n) for n, name in enumerate(recording.channels, start=1))
        for first in firsts:
            yield Window(
                site=site,
                sensor=sensor,
                stream=self._stream,
                first_index=first,
                start_ns=self._start_ns + round(first / rate_hz * 1e9),
                rate_hz=rate_hz,
                axes=axes,
                scale_ms2=1.0,
                samples=_narrowest(samples[first : first + count]),
                clock=self.clock,
                full_scale_ms2=recording.full_scale_ms2,
                last=first == firsts[-1],
            )


def _invent_start(duration_s: float, ended: float | None) -> datetime:
    """On a record's boundary, so that a short recording isn't split between two records."""
    now = time.time()
    end = ended if ended is not None and _YEAR_2000_S < ended < now else now
    return datetime.fromtimestamp((end - duration_s) // RECORD_S * RECORD_S, UTC)


def _axis_name(channel: str, number: int) -> str:
    printable = "".join(c if c.isprintable() else " " for c in channel)
    return printable.strip()[:MAX_NAME_CHARACTERS] or str(number)


def _is_measured(samples: Samples) -> NDArray[np.bool_]:
    """Instruments mark an overload or a missing value with a number such as 9.9e37."""
    return np.less_equal(np.abs(samples), MAX_ACCELERATION_MS2)


def _narrowest(samples: Samples) -> Samples:
    """Single precision where that loses nothing."""
    double = np.where(_is_measured(samples), samples, np.nan).astype(np.float64)
    single = double.astype(np.float32)
    return single if np.array_equal(single, double, equal_nan=True) else double
