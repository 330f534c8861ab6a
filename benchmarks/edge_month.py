"""Whether the agent grows over a simulated month with three sensors, through a real Mosquitto.

python -m benchmarks.edge_month [DAYS]

Time is simulated, and to make a month affordable the sensors run at 31.25 Hz in windows of 60 s.
Each day has an overrun, an unplugging and a step of the clock. The broker is away for the second
quarter of the run, which overfills the spool.
"""

import os
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import psutil

from tests.support.hardware import FakeClock
from tierod_edge import Agent, Sensor
from tierod_edge.devices.device import Channels, DeviceError, SampleBlock
from tierod_edge.sources import polling
from tierod_edge.sources.live import LiveSource

DAY_S = 86_400
RATE_HZ = 31.25
SPOOL_MB_A_DAY = 1.5


class Accelerometer:
    def __init__(self, clock):
        self.clock = clock
        self.noise = np.random.default_rng(0).normal(0, 40, (100_000, 3)).astype(np.int32)
        self.hour = 0

    def open(self):
        self.taken = int(self.clock() * RATE_HZ)
        return Channels(("x", "y", "z"), 3.8e-5, RATE_HZ, poll_s=20.0)

    def read(self):
        hour = int(self.clock() // 3600 % 24)
        begins, self.hour = hour if hour != self.hour else None, hour
        if begins == 3:
            raise DeviceError("unplugged")
        if begins == 9:
            self.clock.offset_ns += 10**9
        first, self.taken = self.taken, int(self.clock() * RATE_HZ)
        samples = self.noise[first % 90_000 :][: self.taken - first].copy()
        return SampleBlock(samples, overrun=begins == 15, temperature_c=12.0)

    def close(self):
        pass


def run_agent(url, folder, days):
    """Prints the day and the resident megabytes, once a simulated day."""
    # Here the sensors outrun the agent, and would keep a queue full that is in truth empty.
    polling._MOST_QUEUED = 16
    clocks = [FakeClock(seed=seed) for seed in range(3)]
    sensors = [
        Sensor(f"acc{n}", LiveSource(Accelerometer(clock), window_s=60, clock=clock))
        for n, clock in enumerate(clocks)
    ]
    agent = Agent("sibenik", url, folder, sensors, spool_limit_mb=SPOOL_MB_A_DAY * days)
    stop = threading.Event()
    thread = threading.Thread(target=agent.run, args=[stop])
    thread.start()
    process = psutil.Process()
    for day in range(1, days + 1):
        while thread.is_alive() and min(clock() for clock in clocks) < day * DAY_S:
            time.sleep(0.2)
        print(day, process.memory_info().rss / 1e6, process.num_fds(), flush=True)
    stop.set()
    thread.join()


def main(days):
    # Imported here, so that the agent's process doesn't carry the test tools.
    from tests.support.edge import Confirmer
    from tests.support.services import Mosquitto

    with (
        tempfile.TemporaryDirectory() as folder,
        Mosquitto(Path(folder) / "broker") as broker,
        Confirmer(broker.port) as server,
        subprocess.Popen(
            [sys.executable, "-m", "benchmarks.edge_month", str(days), broker.url, folder],
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            text=True,
        ) as agent,
    ):
        print("day     MB  files  windows received")
        received = 0
        for line in agent.stdout:
            day, megabytes, files = map(float, line.split())
            received += len(server.arrivals)
            server.arrivals.clear()
            server.stored.clear()
            print(f"{day:3.0f} {megabytes:6.1f} {files:6.0f} {received:8}", flush=True)
            if day == days // 4:
                broker.kill()
            if day == days // 2:
                broker.start()
        agent.wait()
        print(f"thinned from one sensor: {server.healths[-1].thinned_s / DAY_S:.1f} days")


if __name__ == "__main__":
    days = int(sys.argv[1]) if len(sys.argv) > 1 else 30
    if len(sys.argv) > 2:
        run_agent(sys.argv[2], sys.argv[3], days)
    else:
        main(days)
