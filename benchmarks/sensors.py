"""What it costs to judge 2,000 sensors of three axes, each on a rod.

python -m benchmarks.sensors
"""

import tempfile
import time
from datetime import timedelta
from pathlib import Path

import numpy as np

from benchmarks.alerts import START, site_with
from tests.support.server import cut_windows, ingest
from tierod.analysis import Result
from tierod.wire import Health, encode_health
from tierod_server.archive import sensors
from tierod_server.context import Context
from tierod_server.sensors.job import SensorWatch
from tierod_server.status import sensor_statuses
from tierod_server.store import results

SENSORS = 2000
SECONDS = 600


def fill(context, site):
    samples = np.random.default_rng(0).normal([0, 0, 9.81], 1e-3, (4000, 3))
    start = START - timedelta(seconds=20)
    windows = (
        window
        for sensor in site.sensors_by_id
        for window in cut_windows(samples, start, site=site.id, sensor=sensor, temperature_c=12)
    )
    ingest(context, windows, START.timestamp())
    with context.archive.write() as archive, context.database.write() as db:
        for sensor in site.sensors:
            key = sensors.key(archive, site.id, sensor.id)
            sensors.note_health(archive, key, encode_health(Health(rest_s=SECONDS)), 0)
            result = Result(start, "ok", 50, 47, 53, stress_mpa=50, frequencies_hz=(7.0, 17.0))
            results.save(db, site, sensor.rod, result, sensor=sensor.id)


def cpu_s(call, *arguments):
    began = time.process_time()
    call(*arguments)
    return time.process_time() - began


def main():
    site, watch = site_with(SENSORS), SensorWatch()
    with tempfile.TemporaryDirectory() as folder, Context.open(Path(folder), [site]) as context:
        fill(context, site)
        print(f"The first verdicts: {cpu_s(watch.run, context, START):.2f} s")
        spent_s = 0.0
        for second in range(1, SECONDS + 1):
            now = START + timedelta(seconds=second)
            if second % 10 == 0:
                # As if each had sent a window, so that its signal is measured again.
                with context.archive.write() as archive:
                    archive.execute("UPDATE sensors SET samples_stored = samples_stored + 1")
            spent_s += cpu_s(watch.run, context, now)
        print(f"The job: {spent_s / SECONDS:.2%} of a core")
        with context.archive.write() as archive:
            archive.execute("UPDATE sensors SET samples_stored = samples_stored + 1")
        print(f"Every status, for a page: {cpu_s(sensor_statuses, context, site, now):.2f} s")
        assert {status.state for status in sensor_statuses(context, site, now)} == {"fine"}


if __name__ == "__main__":
    main()
