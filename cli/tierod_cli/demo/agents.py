"""The demo's edge agents. They catch up on the last hours, and then keep pace with the clock."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import partial
from pathlib import Path

from tierod.simulation import Scene
from tierod.site.sensor_table import SensorTable
from tierod_cli.demo.cathedral import Cathedral
from tierod_edge import Agent, Sensor, SimulatedSource

_RATE_HZ = 125


class Curtain:
    """Holds the simulation back at a time of the story, until it is moved on."""

    def __init__(self, time: datetime) -> None:
        self._time: datetime | None = time
        self._moved = threading.Condition()

    def move_to(self, time: datetime | None) -> None:
        """None lifts it for good."""
        with self._moved:
            self._time = time
            self._moved.notify_all()

    def wait_for(self, time: datetime) -> None:
        with self._moved:
            self._moved.wait_for(lambda: self._time is None or time < self._time)


@contextmanager
def running_agents(
    cathedral: Cathedral, broker_url: str, spool: Path, start: datetime
) -> Iterator[Curtain]:
    curtain = Curtain(cathedral.tightening_start)

    def scene(sensor: SensorTable, time: datetime) -> Scene:
        curtain.wait_for(time)
        return cathedral.scene(sensor, time)

    def temperature_c(time: datetime) -> float:
        return float(cathedral.temperatures_c(time.timestamp()))

    sensors = [
        Sensor(
            sensor.id,
            SimulatedSource(
                partial(scene, sensor),
                start=start,
                temperature_c=temperature_c,
                rate_hz=_RATE_HZ,
                seed=seed,
            ),
        )
        for seed, sensor in enumerate(cathedral.site.sensors)
    ]
    stop = threading.Event()
    agent = Agent(cathedral.site.id, broker_url, spool, sensors)
    thread = threading.Thread(target=agent.run, args=[stop], daemon=True)
    thread.start()
    try:
        yield curtain
    finally:
        stop.set()
        curtain.move_to(None)
        thread.join()
