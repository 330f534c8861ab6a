"""Runs a scenario through the real agent and server, in one thread, and notes what was seen."""

import logging
from contextlib import ExitStack
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace
from unittest.mock import patch

from tests.support.machine.device import Device
from tests.support.machine.logger import Logger
from tests.support.machine.network import Network, Seen
from tests.support.machine.server import Server
from tierod_edge.sources import cutter

_MEMORY = Path("/dev/shm")
_LOOK_IN_ARCHIVE_EVERY = 8
# A lossy link may leave a window for the next tick.
_MOST_EXCHANGES = 6


def run(scenario):
    """One `Seen` for each tick."""
    with ExitStack() as stack:
        folder = Path(
            stack.enter_context(TemporaryDirectory(dir=_MEMORY if _MEMORY.is_dir() else None))
        )
        streams = count()
        names = SimpleNamespace(token_hex=lambda _: f"{hash((scenario.seed, next(streams))):x}")
        stack.enter_context(patch.object(cutter, "secrets", names))
        logging.disable(logging.CRITICAL)
        stack.callback(logging.disable, logging.NOTSET)

        network = Network()
        server = Server(scenario, folder, network)
        stack.enter_context(server.installed())
        loggers = [
            Logger(scenario, rod, sensor, folder, network)
            if sensor.sends == "windows"
            else Device(scenario, rod, sensor, network)
            for rod in scenario.watched
            for sensor in rod.sensors
        ]
        for logger in loggers:
            stack.callback(logger.stop)
        return [
            _tick(scenario, tick, network, server, loggers) for tick in range(len(scenario.moments))
        ]


def _tick(scenario, tick, network, server, loggers):
    moment, seen = network.moment, network.seen = scenario.moments[tick], Seen()
    server.live_through(moment)
    for logger in loggers:
        logger.live_through(moment)
    for _ in range(_MOST_EXCHANGES):
        for logger in loggers:
            logger.exchange()
        batch, network.waiting = network.waiting, []
        if not batch:
            break
        server.take(batch)
    for fault in scenario.faults:
        if fault.start == tick:
            fault.act(server)
    server.run_jobs()
    seen.states = server.states()
    readings = network.witness(server.stored_readings())
    if (tick + 1) % _LOOK_IN_ARCHIVE_EVERY == 0:
        seen.archived = server.archived() | readings
    return seen
