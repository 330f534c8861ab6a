"""The agent: a station for each sensor, each on its own threads."""

import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import KW_ONLY, dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from threading import Event, Thread

from tierod.errors import InputError
from tierod.site.table import check_id
from tierod.wire import Broker, parse_broker_url
from tierod_edge.spool import Spool, spool_path
from tierod_edge.station import Delivery, Sensor, Station
from tierod_edge.uplink.connection import tls_context
from tierod_edge.uplink.uplink import Route, Uplink

USUAL_SPOOL_LIMIT_MB = 2000

_WATCH_EVERY_S = 0.1
_STOP_TIMEOUT_S = 10.0


@dataclass(frozen=True)
class Agent:
    site: str
    broker: Broker | str
    spool: str | PathLike[str]
    """A folder, which gets one file for each sensor."""
    sensors: Sequence[Sensor]
    _: KW_ONLY
    spool_limit_mb: float = USUAL_SPOOL_LIMIT_MB
    """Shared equally among the sensors."""
    on_battery: Callable[[], bool | None] = lambda: None
    retry_rejected: bool = False
    is_attended: bool = False
    """Someone waits for the outcome, so a refused account or certificate ends the run."""

    def __post_init__(self) -> None:
        ids = [sensor.id for sensor in self.sensors]
        for kind, name in [("site", self.site), *(("sensor", name) for name in ids)]:
            try:
                check_id(name)
            except ValueError as error:
                raise InputError(f"the {kind} id {name!r} cannot be used: {error}") from None
        if not ids or len(set(ids)) < len(ids):
            raise InputError("an agent needs one or more sensors, each with its own id")

    def routes(self) -> list[Route]:
        broker = parse_broker_url(self.broker) if isinstance(self.broker, str) else self.broker
        tls = tls_context(broker)
        return [Route(broker, tls, self.site, sensor.id) for sensor in self.sensors]

    def run(self, stop: Event | None = None) -> dict[str, Delivery]:
        """Run until `stop` is set, or until every source has ended and been answered for."""
        limit_bytes = round(self.spool_limit_mb * 1e6 / len(self.sensors))
        crew = _Crew()
        with ExitStack() as stack:
            stations = []
            for sensor, route in zip(self.sensors, self.routes(), strict=True):
                path = spool_path(Path(self.spool), self.site, sensor.id)
                spool = stack.enter_context(closing(Spool(path, limit_bytes)))
                if self.retry_rejected:
                    spool.retry_rejected()
                station = Station(
                    self.site, sensor, spool, crew.stop, self.on_battery, self.is_attended
                )
                uplink = Uplink(route, spool, station)
                crew.add(station.run_source, partial(uplink.run, crew.stop))
                stations.append((station, spool))
            crew.run(stop or Event())
            for station, spool in stations:
                station.delivery.waiting = spool.backlog().windows
        return {station.sensor: station.delivery for station, _ in stations}


class _Crew:
    """Threads that stop together. A failure in one is raised, so that none dies unseen."""

    def __init__(self) -> None:
        self.stop = Event()
        self._threads: list[Thread] = []
        self._failures: list[Exception] = []

    def add(self, *tasks: Callable[[], None]) -> None:
        # As daemons, since a name lookup or a device may hang beyond any timeout.
        self._threads += [Thread(target=self._work, args=[task], daemon=True) for task in tasks]

    def run(self, stop: Event) -> None:
        for thread in self._threads:
            thread.start()
        try:
            # Polled, because a signal handler that sets an event would deadlock with its `wait`.
            while not stop.is_set() and any(thread.is_alive() for thread in self._threads):
                if self.stop.wait(_WATCH_EVERY_S):
                    break
        finally:
            self.stop.set()
            deadline = time.monotonic() + _STOP_TIMEOUT_S
            for thread in self._threads:
                thread.join(max(0.0, deadline - time.monotonic()))
        if self._failures:
            raise self._failures[0]

    def _work(self, task: Callable[[], None]) -> None:
        try:
            task()
        except Exception as error:
            self._failures.append(error)
            self.stop.set()
