"""A small cathedral to shake, and a server's jobs on a clock that the test moves."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np

from tests.support.server import RATE_HZ, START, cut_windows, ingest
from tierod.simulation import SIBENIK_6BC, Earthquake, Resonance, Scene, Tap, Tone, Vibration
from tierod.site import load_site
from tierod_server import alerts, events
from tierod_server.alerts import delivery
from tierod_server.alerts import job as alerts_job
from tierod_server.analysis import job as analysis
from tierod_server.analysis.workers import Workers
from tierod_server.context import Context
from tierod_server.events import job
from tierod_server.events.detection import Detector
from tierod_server.sensors.job import SensorWatch

_ROD = """
[[rod]]
id = "{id}"
length_m = 6.90
depth_mm = 61
width_mm = 61
youngs_modulus_gpa = 185
density_kg_m3 = 7850
stress_limit_mpa = 100
kappa = [3.5353, 6.8094]
frequencies_hz = [6.9397, 17.2451]

[[sensor]]
id = "{id}"
rod = "{id}"
position_m = 1.4
"""
SCENES = {
    "north": Scene(SIBENIK_6BC),
    "south": Scene(SIBENIK_6BC),
    "vault": Scene(axes="xyz", gravity=True, resonances=(Resonance(2.9, direction=(0.1, 1, 0.1)),)),
    "ground": Scene(axes="xyz", gravity=True),
}


def write_site(folder, sensors=tuple(SCENES), tables="", record_s=120):
    """Each sensor but `vault` and `ground` is on a rod of its own name."""
    text = '[site]\nid = "sibenik"\nurl = "https://rods.example.org"\n'
    text += f"[analysis]\nrecord_s = {record_s}\nevery_s = {record_s}\n"
    text += f'{tables}\n[[building_mode]]\nname = "Nave"\nlow_hz = 2\nhigh_hz = 3.4\n'
    for sensor in sensors:
        if sensor in ("vault", "ground"):
            text += f'[[sensor]]\nid = "{sensor}"\nground = {str(sensor == "ground").lower()}\n'
        else:
            text += _ROD.format(id=sensor)
    path = folder / "site.toml"
    path.write_text(text, encoding="utf-8")
    return path


def shake(sensor, seconds, *, then=None, at_s=0, seed=0, **happenings):
    """The sensor's samples. From `at_s` on, its scene has the changes in `then`."""
    scene = replace(SCENES[sensor], **happenings)
    vibration = Vibration(scene, RATE_HZ, seed + list(SCENES).index(sensor))
    first = vibration.read(round(at_s * RATE_HZ))
    vibration.scene = replace(scene, **then or {})
    return np.concatenate([first, vibration.read(round(seconds * RATE_HZ) - len(first))])


def random_slackening(seed):
    """An earthquake of 0.1 to 3 m/s². Gives the north rod's loss, of 5 to 50%, and all samples."""
    random = np.random.default_rng(seed)
    loss, pga_ms2 = np.exp(random.uniform(np.log([0.05, 0.1]), np.log([0.5, 3])))
    quake = Earthquake(random.uniform(320, 440), pga_ms2, random.uniform(5, 35), seed=seed)
    slack = {"rod": SIBENIK_6BC.with_force((1 - loss) * SIBENIK_6BC.force_n)}
    common = {"earthquakes": (quake,), "at_s": quake.time_s + 3, "seed": 10 * seed}
    return loss, {
        each: shake(each, 610, then=slack if each == "north" else None, **common) for each in SCENES
    }


def windows_of(samples_by_sensor, start=START, **fields):
    """In the order of their time."""
    cut = [
        window
        for sensor, samples in samples_by_sensor.items()
        for window in cut_windows(samples, start, sensor=sensor, **fields)
    ]
    return sorted(cut, key=lambda window: window.start_ns)


def peal(start_s, seconds=30, *, hum_ms2=0.1, swing_ms2=0.02, clapper_ms2=0.05, swing_hz=0.45):
    """A swinging bell: its hum at each stroke, the tower's sway, and a jolt that rings the rods."""
    strokes_s = np.arange(start_s, start_s + seconds, 0.5 / swing_hz)
    hums = [
        Tone(hz, hum_ms2, time_s, damping_ratio=0.003) for time_s in strokes_s for hz in (61, 88)
    ]
    sways = [
        Tone(n * swing_hz, swing_ms2 * share, start_s, start_s + seconds, direction=(1, 0.5, 0.3))
        for n, share in ((1, 0.5), (3, 1), (5, 0.5), (7, 0.15))
    ]
    return {"tones": (*hums, *sways), "taps": tuple(Tap(each, clapper_ms2) for each in strokes_s)}


class Watch:
    """The jobs that an event passes through."""

    def __init__(self, site_file, now=START):
        self.site_file, self.now = site_file, now
        self._start()

    def _start(self):
        self.site = load_site(self.site_file)
        self.context = Context.open(self.site_file.parent / "data", [self.site])
        self.detector, self.sensors = Detector(), SensorWatch()

    def restart(self):
        self.context.close()
        self._start()

    def upload(self, windows):
        """No window arrives before it ends, so the time moves on to that."""
        ends = [datetime.fromtimestamp(each.stop_ns / 1e9, UTC) for each in windows]
        self.now = max([self.now, *ends])
        ingest(self.context, windows, self.now.timestamp())

    def live(self, windows, step_s=10, *, everything=False):
        """Each window arrives when it ends."""
        left = list(windows)
        while left:
            self.now += timedelta(seconds=step_s)
            ended = [each for each in left if each.stop_ns <= self.now.timestamp() * 1e9 + 1e6]
            left = [each for each in left if each not in ended]
            self.upload(ended)
            self.wait(0, everything=everything)

    def wait(self, seconds, *, everything=False):
        self.now += timedelta(seconds=seconds)
        self.detector.run(self.context, self.now)
        job.run(self.context, self.now, Workers(0))
        if everything:
            analysis.run(self.context, self.now, Workers(0))
            self.sensors.run(self.context, self.now)
            alerts_job.run(self.context, self.now)
            delivery.run(self.context, self.now)
            delivery.finish(self.context)

    def settle(self, **what):
        for seconds in (1, 1, 10, 1, 1):
            self.wait(seconds, **what)

    def events(self):
        with self.context.database.read() as db:
            return events.between(db, [self.site.id])

    def alerts(self, kind="event"):
        with self.context.database.read() as db:
            return alerts.search(db, [self.site.id], kind=kind)
