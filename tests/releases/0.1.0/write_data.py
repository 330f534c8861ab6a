"""Wrote `stored.tar.xz` with the code of tierod 0.1.0, commit ec09e10. It runs on no other.

Six weeks of history end in seven minutes of samples, in which an earthquake slackens a rod. The
server is stopped with work under way, so that every table has rows.
"""

import base64
import json
import os
import shutil
import sqlite3
import tarfile
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import tierod
from tests.releases.calls import command
from tests.support.edge import Confirmer, Prepared
from tests.support.quakes import SCENES, Watch
from tests.support.receivers import Webhook
from tests.support.server import cut_windows
from tests.support.services import Mosquitto
from tests.support.trends import frequencies_hz
from tierod.analysis import Observation, assess
from tierod.modal import Mode
from tierod.simulation import SIBENIK_6BC, Earthquake, Vibration
from tierod.simulation.climate import Climate
from tierod.wire import Health, Receipt, checksum, encode, encode_health, topic
from tierod_edge import Agent, Sensor
from tierod_edge.spool import Spool, spool_path
from tierod_server import alerts
from tierod_server.events.scan import Scanner
from tierod_server.ingest.intake import Message, take
from tierod_server.reports import monthly
from tierod_server.store import faults, records, results
from tierod_server.trends import job as trends

HERE = Path(__file__).parent
START = datetime(2025, 3, 3, 12, tzinfo=UTC)
DAYS, LIVE_S, LATER_S = 42, 420, 180
RATE_HZ, COUNT_MS2 = 64, 4e-5
QUAKE = Earthquake(190, 0.4, 10)
WHERE = "--site site.toml --data data"


def write_history(watch):
    """Every hour. The south rod gains 5% on day 30."""
    site, random = watch.site, np.random.default_rng(0)
    seasons = Climate().simulate(DAYS, seed=1, start=START - timedelta(days=DAYS))
    series = zip(seasons.times_s, seasons.temperatures_c, seasons.force_ratios, strict=True)
    mounting = site.sensors_by_id["south"].mounting_at(None)
    with watch.context.database.write() as db:
        for hour, (time_s, celsius, ratio) in enumerate(series):
            time, celsius = datetime.fromtimestamp(time_s, UTC), round(float(celsius), 1)
            force_kn = 117 * ratio / seasons.force_ratios[-1] * (1.05 if hour > 30 * 24 else 1)
            found_hz = frequencies_hz(force_kn) * random.normal(1, 3e-4, 3)
            modes = tuple(Mode(round(hz, 4), 0.002, 0.004, (1.0,), 1e3) for hz in found_hz.tolist())
            result, _ = assess(Observation(modes), site.rod("south"), mounting, time, None)
            results.save(db, site, "south", result, temperature_c=celsius, sensor="south")
            sway = Mode(round(random.normal(2.9, 0.004), 4), 0.005, 0.02, (0.1, 1.0, 0.1), 100.0)
            records.save(
                db, records.Record(site.id, "vault", time, Observation((sway,)), 0, celsius)
            )


def vibrate():
    """Each sensor's windows, for the live minutes and those after the stop."""
    windows = []
    scenes = SCENES | {"apse": SCENES["north"]}
    for seed, (sensor, scene) in enumerate(scenes.items()):
        vibration = Vibration(replace(scene, earthquakes=(QUAKE,)), RATE_HZ, seed)
        before = vibration.read(195 * RATE_HZ)
        if sensor == "apse":
            vibration.scene = replace(vibration.scene, rod=SIBENIK_6BC.with_force(60e3))
        after = vibration.read((LIVE_S + LATER_S - 195) * RATE_HZ)
        windows += cut(sensor, np.concatenate([before, after]))
    windows += cut("dead", np.zeros((LIVE_S + LATER_S) * RATE_HZ))
    return sorted(windows, key=lambda window: window.start_ns)


def cut(sensor, samples):
    fields = {"rate_hz": RATE_HZ, "scale_ms2": COUNT_MS2, "temperature_c": 9.5}
    windows = cut_windows(np.round(samples / COUNT_MS2), START, sensor=sensor, **fields)
    return [replace(each, samples=each.samples.astype(np.int32)) for each in windows]


def receive(watch, sensor, kind, payload):
    message = Message(topic("sibenik", sensor, kind), payload)
    with watch.context.archive.write() as db:
        take(db, watch.context.sites, [message], watch.now.timestamp())


def write_logbook():
    Path("weather.csv").write_text("time,temperature_c\n2025-02-01 12:00,4\n2025-02-01 13:00,5\n")
    Path("survey.csv").write_text("rod,f1_hz,f2_hz\nsouth,6.90,17.18\n")
    command(f"weather weather.csv {WHERE}")
    command(f"manual survey survey.csv --time 2025-02-10T10:30 {WHERE}")
    for note in ("Rust", "Mistake"):
        command(
            f"interventions log inspection --rod south --time 2025-02-11 --note {note} {WHERE}"
            " --by Ana"
        )
    command(f"interventions withdraw 2 --by Ana {WHERE}")


def write_data(windows, keeper):
    watch = Watch(Path("site.toml"), START)
    write_history(watch)
    write_logbook()
    trends.catch_up(watch.context, watch.now)
    late = next(each for each in windows if each.sensor == "north" and each.first_index == 640)
    live = [each for each in windows if each is not late]
    receive(watch, "ground", "health", encode_health(Health(on_battery=True)))
    receive(watch, "north", "health", encode_health(Health(backlog_bytes=2048)))
    receive(watch, "north", "window", b"no window")
    receive(watch, "stranger", "health", b"{}")
    faults.note(watch.context.database, "sibenik", "influxdb", "InfluxDB is away", watch.now)
    faults.note(watch.context.database, "sibenik", "disk", "the disk is full", watch.now)
    watch.live(live, everything=True)
    faults.note(watch.context.database, "sibenik", "disk", None, watch.now)
    watch.upload([late])
    for _ in range(12):
        watch.wait(10, everything=True)
        trends.catch_up(watch.context, watch.now)
    monthly.run(watch.context, watch.now)
    with watch.context.database.write() as db:
        [mains] = alerts.search(db, ["sibenik"], kind="mains")
        alerts.acknowledge(db, mains.id, "Ana", "Seen, čekamo", watch.now)
    command(f"alerts silence --hours 1 --subject vault --comment Scaffold --by Ana {WHERE}")
    watch.settle(everything=True)
    # A knock on one sensor, an hour ago, is left for the next start to weigh.
    knock = np.random.default_rng(0).normal([0, 0, 9.81], 2e-4, (40 * RATE_HZ, 3))
    knock[-2 * RATE_HZ :] += np.random.default_rng(1).normal(0, 0.2, (2 * RATE_HZ, 3))
    shift_ns = -3600 * 10**9
    cut_off = cut("vault", knock)
    watch.upload(
        [replace(w, stream="b", start_ns=w.start_ns + shift_ns, last=False) for w in cut_off]
    )
    Scanner().scan(watch.context, watch.now.timestamp())
    watch.context.close()
    print(*(message.title for message in keeper.messages), sep="\n")
    return watch.now


def write_spool(windows):
    """Three windows wait, one is held for the clock, and one was rejected."""
    with closing(Spool(spool_path(Path("spool"), "sibenik", "north"), 10**7)) as spool:
        for number, window in enumerate(windows[:5]):
            spool.add(window, window.stop_ns / 1e9, hold=number == 3)
        spool.settle([Receipt(checksum(encode(windows[4])), "the site has no such sensor")])
        spool.remember("note", "kept")


class Recorder(Confirmer):
    """Keeps the agent's messages as the broker passed them on."""

    def __init__(self, port):
        self.messages = []
        super().__init__(port)

    def _on_message(self, client, _, message):
        if not message.topic.endswith("/receipt"):
            self.messages.append([message.topic, base64.b64encode(message.payload).decode()])
        super()._on_message(client, _, message)


def record_agent(windows, scratch):
    ids = sorted({each.sensor for each in windows})
    sensors = [Sensor(id, Prepared([each for each in windows if each.sensor == id])) for id in ids]
    with Mosquitto(scratch / "broker") as broker, Recorder(broker.port) as recorder:
        Agent("sibenik", broker.url, scratch / "spool", sensors).run()
    return recorder.messages


def main(folder, scratch):
    assert tierod.__version__ == "0.1.0"
    os.chdir(folder)
    shutil.copy(HERE / "site.toml", folder)
    windows = vibrate()
    stop_ns = (START.timestamp() + LIVE_S) * 1e9
    later = [each for each in windows if each.start_ns >= stop_ns - 1e6]
    with Webhook() as keeper, Webhook() as office:
        office.status = 500
        os.environ.update(KEEPER_URL=keeper.url, OFFICE_URL=office.url)
        stopped = write_data([each for each in windows if each.start_ns < stop_ns - 1e6], keeper)
    command(f"report --issue --period 2025-02 --by Ana -o report.pdf {WHERE}")
    password = "the pinned password"
    command("account add Ana --role admin --all-sites --password-stdin --data data", password)
    token = command("token add Ana --role engineer --label tests --data data --json")["token"]
    command(f"backup backup {WHERE}")
    write_spool([each for each in later if each.sensor == "north"])
    with closing(sqlite3.connect("data/tierod.sqlite")) as db:
        queued = [title for (title,) in db.execute("SELECT title FROM deliveries")]
    facts = {"stopped": stopped.isoformat(), "password": password, "token": token, "queued": queued}
    Path("facts.json").write_text(json.dumps(facts))
    Path("messages.json").write_text(json.dumps(record_agent(later, scratch)))
    with tarfile.open(HERE / "stored.tar.xz", "w:xz", preset=9) as tar:
        for name in ("data", "backup", "spool", "report.pdf", "facts.json", "messages.json"):
            tar.add(name)


if __name__ == "__main__":
    with TemporaryDirectory() as folder, TemporaryDirectory() as scratch:
        main(Path(folder), Path(scratch))
