"""A short listen to one sensor, which gives the facts that the core judges."""

import time
from dataclasses import dataclass, field, replace
from threading import Event

from tierod.errors import InputError
from tierod.sensors import SensorFacts, measure
from tierod.wire import Health, Window
from tierod_edge.devices.device import describe
from tierod_edge.sources.folder import FolderSource
from tierod_edge.sources.replay import ReplaySource
from tierod_edge.station import Sensor

_TOO_MANY_GAPS = "samples are lost too often. Check the cable, or lower rate_hz."


@dataclass
class Listener:
    """A feed that stops its source after enough samples, or at the first fault."""

    site: str
    sensor: str
    listen_s: float
    stop: Event = field(default_factory=Event)
    windows: list[Window] = field(default_factory=list)
    fault: str | None = None
    probe_fault: str | None = None
    gaps: int = 0

    def facts(self, on_battery: bool | None) -> SensorFacts:
        """What the server would learn from these windows, and from the agent's health."""
        fault = self.fault or (_TOO_MANY_GAPS if self.gaps and not self.windows else None)
        health = Health(fault=fault, probe_fault=self.probe_fault, on_battery=on_battery)
        if not self.windows:
            return SensorFacts(health=health)
        signal = measure(self.windows)
        # A gap before the first window leaves no trace in the samples.
        return SensorFacts(replace(signal, gap_count=max(signal.gap_count, self.gaps)), health)

    def put(self, window: Window) -> None:
        self.windows.append(window)
        if sum(each.duration_s for each in self.windows) >= self.listen_s:
            self.stop.set()

    def report_fault(self, reason: str | None) -> None:
        if reason is not None:
            self.fault = reason
            self.stop.set()

    def report_probe_fault(self, reason: str | None) -> None:
        self.probe_fault = reason

    def report_gap(self) -> None:
        self.gaps += 1

    def correct_clock(self, stream: str, step_ns: int) -> None:
        pass

    def remember(self, key: str, value: str) -> None:
        pass

    def recall(self, key: str) -> str | None:
        return None


def listen(site: str, sensor: Sensor, listen_s: float) -> Listener:
    listener = Listener(site, sensor.id, listen_s)
    if isinstance(sensor.source, FolderSource):
        _read_newest_file(sensor.source, listener)
    else:
        sensor.source.run(listener)
    return listener


def _read_newest_file(source: FolderSource, listener: Listener) -> None:
    try:
        settled_ns = (time.time() - source.settle_s) * 1e9
        files = [file for file in source.files().items() if file[1][0] <= settled_ns]
        if not files:
            raise InputError(f"{source.folder} has no finished file that matches {source.pattern}")
        ReplaySource(source.read(*files[-1])).run(listener)
    except InputError as error:
        listener.report_fault(str(error))
    except OSError as error:
        listener.report_fault(describe(error))
