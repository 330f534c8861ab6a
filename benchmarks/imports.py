"""Years of hourly frequencies for 33 rods, imported beside a real server. All is simulated.

python -m benchmarks.imports [--years 3] [--rods 33] [--release CHECKOUT]

The same rows are also given to `manual survey`, of the release in CHECKOUT or else of this code.
"""

import argparse
import json
import os
import subprocess
import sys
import threading
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import psutil

from benchmarks.server import connect
from tests.support.old_system import rod_rows, write_history
from tests.support.receivers import Webhook
from tests.support.server import (
    ROD,
    ServerProcess,
    cut_windows,
    rod_vibration,
    write_site,
)
from tierod.site import load_site
from tierod.wire import encode, topic
from tierod_server import trends
from tierod_server.context import Context

_RECORD_S = 60
_LIVE_EVERY_S = 3
_MOST_LIVE = 400
_SURVEYED_ROWS = (1, 600, 4000)


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float
    output: str


def _environment(checkout):
    if checkout is None:
        return None
    packages = (checkout / each for each in ("core", "server", "cli", "edge_agent"))
    return os.environ | {"PYTHONPATH": os.pathsep.join(map(str, packages))}


def tierod(folder, *words, checkout=None):
    began, environment = time.monotonic(), _environment(checkout)
    with (folder / "output").open("w+") as output, (folder / "errors").open("w+") as errors:
        command = [sys.executable, "-m", "tierod_cli", *map(str, words)]
        process = subprocess.Popen(command, stdout=output, stderr=errors, env=environment)
        # The system's own peak would include this process's, from before the exec.
        watched, peak_mb = psutil.Process(process.pid), 0
        while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
            time.sleep(0.05)
            peak_mb = max(peak_mb, watched.memory_info().rss / 1e6)
        _, status, usage = ended
    assert status == 0, (folder / "errors").read_text()
    cpu_s = usage.ru_utime + usage.ru_stime
    printed = (folder / "output").read_text()
    return Cost(time.monotonic() - began, cpu_s, peak_mb, printed)


def site_of(folder, rods, tables=""):
    """Rods r0, r1… have the history. The live sensor is on 6B-C, which gets one too."""
    rod = ROD[: ROD.index("[[sensor]]")]
    others = "".join(rod.replace("6B-C", f"r{number}") for number in range(rods - 1))
    folder.mkdir(exist_ok=True)
    site_file = write_site(folder, tables + others, record_s=_RECORD_S)
    site_file.write_text(site_file.read_text().replace('[[sensor]]\nid = "wall"', ""))
    return site_file


def history(path, rods, years, end):
    """r0 steps by −6% two thirds of the way through, and r1 gains 2% a year."""
    days = round(365.25 * years)
    planted = {
        "r0": lambda day: np.where(day > 2 * days / 3, 0.94, 1.0),
        "r1": lambda day: 1 + 0.02 * day / 365.25,
    }
    names = [*(f"r{number}" for number in range(rods - 1)), "6B-C"]
    start = end - timedelta(days=days)
    rows = {
        name: rod_rows(start, days, seed=seed, scale=planted.get(name, lambda day: 1.0))
        for seed, name in enumerate(names)
    }
    return write_history(path, rows), rows


def survey_cpu_s(folder, table, checkout):
    """For each row of one rod, by the survey's length, without the program's start."""
    heading, *lines = table.read_text().splitlines()
    own = [line for line in lines if ",r0," in line]
    site_file, cpu_s = site_of(folder, 2), []
    for count in _SURVEYED_ROWS:
        survey, data = folder / "survey.csv", folder / f"data {count}"
        survey.write_text("\n".join([heading.replace("time", "date"), *own[:count]]))
        opening = "import sys, pathlib, tierod_server.context as c"
        opening += "; c.Context.open(pathlib.Path(sys.argv[1])).close()"
        subprocess.run(
            [sys.executable, "-c", opening, data], env=_environment(checkout), check=True
        )
        words = ("manual", "survey", survey, "--site", site_file, "--data", data, "--json")
        cpu_s.append(tierod(folder, *words, checkout=checkout).cpu_s)
    longer = zip(_SURVEYED_ROWS[1:], cpu_s[1:], strict=True)
    return {count: (each_s - cpu_s[0]) / (count - 1) for count, each_s in longer}


class LiveSensor(threading.Thread):
    """Sends a whole record every few seconds, and times the wait until the API has its result."""

    def __init__(self, server, start, force_kn):
        super().__init__(daemon=True)
        self._server, self._start, self._force_kn = server, start, force_kn
        self.stopping = threading.Event()
        self.waits_s = []

    def run(self):
        client = connect(int(self._server.broker_url.rpartition(":")[2].strip("/")))
        for number in range(_MOST_LIVE):
            start = self._start + timedelta(seconds=number * _RECORD_S)
            samples = rod_vibration([self._force_kn], _RECORD_S, seed=number)
            windows = cut_windows(samples, start, stream=f"live {number}")
            sent = time.monotonic()
            for window in windows:
                client.publish(topic("sibenik", "acc", "window"), encode(window), qos=1)
            self.waits_s.append(float("inf"))
            while not self._server.results(start=start.isoformat()):
                time.sleep(0.25)
            self.waits_s[-1] = time.monotonic() - sent
            if self.stopping.wait(_LIVE_EVERY_S):
                break
        client.disconnect()


def main(folder, years, rods, checkout):
    end = datetime.now(UTC).replace(minute=0, second=0, microsecond=0) - timedelta(hours=8)
    table, rows = history(folder / "history.csv", rods, years, end)
    with Webhook() as webhook:
        site_file = site_of(folder, rods, f'[[notify]]\nurl = "{webhook.url}"\n')
        with ServerProcess(folder, site_file) as server:
            f1_hz = rows["6B-C"][-1, 1]
            live = LiveSensor(server, end, 122.8 * (1 + (f1_hz**2 - 6.9397**2) / 23.0))
            live.start()
            while len(live.waits_s) < 3:
                time.sleep(0.1)
            words = ("--site", site_file, "--data", server.data, "--json")
            cost = tierod(folder, "import", table, *words)
            site = load_site(site_file)
            with Context.open(server.data, [site]) as context, context.database.read() as db:
                found = {rod.id: trends.rod_trend(db, site, rod.id).trend for rod in site.rods}
            time.sleep(15)
            live.stopping.set()
            live.join(60)
        messages = [message.title for message in webhook.messages]

    stored = json.loads(cost.output)["stored"]
    print(
        f"{stored:,} rows in {cost.wall_s:.0f} s, trends included: "
        f"{1e6 * cost.cpu_s / stored:.0f} µs of CPU a row, {cost.peak_mb:.0f} MB at most"
    )
    waits_s = live.waits_s[2:]
    print(
        f"Live results took {np.median(waits_s):.1f} s, and {max(waits_s):.1f} s at most "
        f"({len(waits_s)} records; {live.waits_s[1]:.1f} s before the import)"
    )
    steps = {rod: [round(c.size_percent, 1) for c in t.changes] for rod, t in found.items()}
    drifts = {rod: t.drift for rod, t in found.items() if t.drift and t.drift.significant}
    print("Steps, %:", {rod: sizes for rod, sizes in steps.items() if sizes})
    print("Drifts, % a year:", {rod: round(d.percent_per_year, 2) for rod, d in drifts.items()})
    print(f"Baselines: {sorted({t.baseline.trust for t in found.values()})}. Messages: {messages}")

    for count, survey_s in survey_cpu_s(folder / "survey", table, checkout).items():
        ratio = survey_s / (cost.cpu_s / stored)
        print(f"`manual survey` of {count} rows: {1e3 * survey_s:.1f} ms a row, {ratio:.0f}× that")

    short = folder / "short"
    site_file = site_of(short, rods)
    table, _ = history(short / "history.csv", rods, years / 3, end)
    cost = tierod(short, "import", table, "--site", site_file, "--data", short / "data", "--json")
    print(f"A third of the years takes {cost.peak_mb:.0f} MB at most")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--years", type=float, default=3)
    parser.add_argument("--rods", type=int, default=33)
    parser.add_argument("--release", type=Path)
    options = parser.parse_args()
    with TemporaryDirectory() as temporary:
        main(Path(temporary), options.years, options.rods, options.release)
