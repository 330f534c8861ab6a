"""Scripted timelines for alerts: a real store and webhook, on a clock that the test moves."""

from datetime import UTC, datetime, timedelta

import numpy as np

from tests.support.alert_facts import facts_of
from tests.support.server import cut_windows, ingest
from tierod.analysis import Result
from tierod.site import load_site
from tierod.wire import Health, encode_health
from tierod_server import alerts
from tierod_server.alerts import delivery, job
from tierod_server.archive import sensors
from tierod_server.context import Context
from tierod_server.sensors.job import SensorWatch
from tierod_server.status import rod_status
from tierod_server.store import results

NOON = datetime(2026, 1, 15, 11, tzinfo=UTC)  # in Zagreb
RECORD = timedelta(minutes=10)
# A rod of 50 by 20 mm has as many MPa as kN.
ROD = """
[[rod]]
id = "{id}"
length_m = 6.9
depth_mm = 50
width_mm = 20
youngs_modulus_gpa = 185
density_kg_m3 = 7850
{keys}
"""


class Timeline:
    """Rods R1, R2… each with a sensor s1, s2…, all of which keep sending until they are `muted`."""

    def __init__(self, folder, webhook, tables="", *, rod="stress_limit_mpa = 100", rods=1):
        self.folder, self.webhook = folder, webhook
        self.now = NOON
        self.muted = set()
        self._read = 0
        self.write_site(tables, rod=rod, rods=rods)
        self._start()

    def write_site(self, tables="", *, rod="stress_limit_mpa = 100", rods=1):
        text = (
            '[site]\nid = "james"\nname = "St James, Šibenik"\ntimezone = "Europe/Zagreb"\n'
            f'url = "https://rods.example.org"\n{tables}\n'
            f'[[notify]]\nname = "keeper"\nurl = "{self.webhook.url}"\n'
        )
        for number in range(1, rods + 1):
            text += ROD.format(id=f"R{number}", keys=rod)
            text += f'[[sensor]]\nid = "s{number}"\nrod = "R{number}"\ngateway = "nave"\n'
        self.site_file = self.folder / "site.toml"
        self.site_file.write_text(text, encoding="utf-8")

    def _start(self):
        self.site = load_site(self.site_file)
        self._sensors = SensorWatch()
        self.context = Context.open(self.folder / "data", [self.site])

    def restart(self):
        self.context.close()
        self._start()

    def judge(self):
        with self.context.archive.write() as db:
            for sensor in self.site.sensors_by_id.keys() - self.muted:
                now = self.now.timestamp()
                sensors.note_windows(db, sensors.key(db, "james", sensor), now, now, 2000, 10)
        self._sensors.run(self.context, self.now)
        job.run(self.context, self.now)

    def wait(self, **duration):
        """Let time pass, and run the jobs once."""
        self.now += timedelta(**duration)
        self.judge()
        delivery.run(self.context, self.now)
        delivery.finish(self.context)

    def store(self, mpa, time, rod="R1", *, status="ok", width=0.05, calibration="a", **how):
        """A result with this stress, or with None one that has no force."""
        result = Result(time, "no_modes", reason="Nothing vibrates above the noise.")
        if mpa is not None:
            interval = (mpa * (1 - width), mpa * (1 + width))
            result = Result(time, status, mpa, *interval, stress_mpa=mpa, calibration=calibration)
        with self.context.database.write() as db:
            results.save(db, self.site, rod, result, sensor=rod.replace("R", "s"), **how)

    def measure(self, *stresses_mpa, **details):
        """One live record after the other."""
        for mpa in stresses_mpa:
            self.store(mpa, self.now, **details)
            self.wait(minutes=10)

    def upload(self, stresses_mpa, start, **details):
        """Records from `start` on that arrive now, one a second."""
        for index, mpa in enumerate(stresses_mpa):
            self.store(mpa, start + index * RECORD, **details)
            self.wait(seconds=1)

    def send_samples(self, samples, start=None, sensor="s1", **fields):
        start = start or self.now - timedelta(seconds=len(samples) / 200)
        windows = cut_windows(np.asarray(samples), start, site="james", sensor=sensor, **fields)
        ingest(self.context, windows, self.now.timestamp())

    def send_health(self, sensor="s1", **fields):
        with self.context.archive.write() as db:
            key = sensors.key(db, "james", sensor)
            sensors.note_health(db, key, encode_health(Health(**fields)), self.now.timestamp())

    def report(self, kind, severity, *, subject="R1", rod="R1", anew=False, since=None, **facts):
        times = (since or self.now, self.now)
        facts = facts_of(kind, **facts) if facts else None
        with self.context.database.write() as db:
            condition = alerts.Condition("james", kind, subject, rod, severity, *times, facts, anew)
            alerts.report(db, condition)
        self.wait(seconds=1)

    def acknowledge(self, alert_id=1, comment="On my way"):
        with self.context.database.write() as db:
            alerts.acknowledge(db, alert_id, "keeper", comment, self.now)

    def silence(self, **what):
        with self.context.database.write() as db:
            return alerts.silences.add(db, self.site, self.now, by="keeper", **what)

    def alerts(self, kind=None):
        """Oldest first."""
        with self.context.database.read() as db:
            return alerts.search(db, ["james"], kind=kind)[::-1]

    def states(self, kind=None):
        return [(alert.severity, alert.state) for alert in self.alerts(kind)]

    def rod_status(self, rod="R1"):
        with self.context.database.read() as db:
            return rod_status(db, self.site, self.site.rod(rod), self.now)

    def news(self):
        """The messages that have arrived since the last call."""
        new, self._read = self.webhook.messages[self._read :], len(self.webhook.messages)
        return new

    def labels(self):
        """How the new messages' titles begin."""
        return [message.title.partition(":")[0] for message in self.news()]
