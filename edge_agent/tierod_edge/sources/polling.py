"""Reading a device on a thread that does nothing else, and opening it again when it fails."""

import queue
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from threading import Event, Thread

from tierod_edge.clock import Stamp, Timekeeper
from tierod_edge.devices.device import Channels, Device, DeviceError, SampleBlock, describe

REOPEN_EVERY_S = 5.0

_SETTLE_S = 1.0
_STALL_S = 5.0
# About two minutes of an ADXL355. An SD card can take seconds over one write.
_MOST_QUEUED = 4096
_QUEUE_EVERY_S = 0.1


@dataclass(frozen=True, slots=True)
class Failure:
    reason: str


News = tuple[Channels | SampleBlock | Failure, Stamp]


def poll(device: Device, clock: Timekeeper, stop: Event) -> Iterator[News]:
    """Each opening, reading and failure of the device, until `stop`."""
    while not stop.is_set():
        try:
            with closing(device):
                channels = device.open()
                yield channels, clock.now()
                yield from _readings(device, channels.poll_s, clock, stop)
        except OSError as error:
            yield Failure(describe(error)), clock.now()
            clock.wait(stop, REOPEN_EVERY_S)


def _readings(device: Device, poll_s: float, clock: Timekeeper, stop: Event) -> Iterator[News]:
    opened_s = heard_s = clock.now().steady_s
    while not clock.wait(stop, poll_s):
        reading = device.read()
        stamp = clock.now()
        if len(reading.samples) or reading.overrun:
            heard_s = stamp.steady_s
            # Filters ring at first, and buffers may hold samples from before.
            if heard_s - opened_s > _SETTLE_S:
                yield reading, stamp
        elif stamp.steady_s - heard_s > _STALL_S:
            raise DeviceError(f"the sensor has sent nothing for {_STALL_S:g} s")


def on_own_thread(news: Iterator[News]) -> Iterator[News]:
    """The same items, fetched ahead so that a slow consumer doesn't hold the producer up."""
    items: queue.Queue[News | Exception | None] = queue.Queue(_MOST_QUEUED)
    abandoned = Event()

    def offer(item: News | Exception | None) -> bool:
        while not abandoned.is_set():
            with suppress(queue.Full):
                items.put(item, timeout=_QUEUE_EVERY_S)
                return True
        return False

    def fetch() -> None:
        try:
            if all(offer(item) for item in news):
                offer(None)
        except Exception as error:
            offer(error)

    Thread(target=fetch, daemon=True).start()
    try:
        while (item := items.get()) is not None:
            if isinstance(item, Exception):
                raise item
            yield item
    finally:
        abandoned.set()
