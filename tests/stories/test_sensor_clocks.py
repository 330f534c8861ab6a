"""A logger's clock is wrong, and the rod is judged in the present all the same."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import cache
from itertools import count

import numpy as np
import pytest

from tests.support.receivers import Webhook
from tests.support.server import RATE_HZ, cut_windows, ingest, rod_vibration, write_site
from tierod.site import load_site
from tierod_server import alerts
from tierod_server.alerts import delivery
from tierod_server.alerts import job as alert_job
from tierod_server.analysis import job as analysis
from tierod_server.analysis.workers import Workers
from tierod_server.context import Context
from tierod_server.migrations import steps
from tierod_server.sensors.job import SensorWatch
from tierod_server.status import rod_status
from tierod_server.store import results
from tierod_server.trends import job as trend_job
from tierod_server.trends import notice
from tierod_server.trends import store as trend_store

BEGINNING = datetime(2026, 3, 1, 12, tzinfo=UTC)
HOUR_S = 3600
TO_2000_S = (datetime(2000, 1, 1, tzinfo=UTC) - BEGINNING).total_seconds()
TO_2036_S = (datetime(2036, 1, 1, tzinfo=UTC) - BEGINNING).total_seconds()
SOUND_KN, OVERLOAD_KN = 123, 260


@cache
def minute(force_kn, seed):
    return rod_vibration([force_kn], record_s=60, seed=seed)


class Site:
    """One rod with records of a minute, and the jobs from intake to a webhook."""

    def __init__(self, folder, webhook):
        notify = f'[[notify]]\nurl = "{webhook.url}"'
        self.site = load_site(write_site(folder, notify, record_s=60))
        self.context = Context.open(folder / "data", [self.site])
        self.webhook, self.now = webhook, BEGINNING
        self._sensors, self._seeds = SensorWatch(), count()

    def windows(self, forces_kn, off_s):
        samples = np.concatenate([minute(force, next(self._seeds)) for force in forces_kn])
        start = self.now + timedelta(seconds=off_s)
        cut = cut_windows(samples, start, stream=f"from {start}")
        return [replace(window, last=False) for window in cut]

    def stream(self, forces_kn, off_s=0):
        for window in self.windows(forces_kn, off_s):
            self.now += timedelta(seconds=window.duration_s)
            self.receive([window])

    def files(self, forces_kn, off_s=0):
        for force_kn in forces_kn:
            windows = [replace(each, clock="recorded") for each in self.windows([force_kn], off_s)]
            for _ in range(5):
                self.now += timedelta(seconds=10)
                self.run()
            self.now += timedelta(seconds=10)
            self.receive(windows)

    def receive(self, windows):
        ingest(self.context, windows, self.now.timestamp())
        self.run()

    def run(self):
        now = self.now + timedelta(seconds=6)
        analysis.run(self.context, now, Workers(0))
        self._sensors.run(self.context, now)
        alert_job.run(self.context, now)
        delivery.run(self.context, now)
        delivery.finish(self.context)

    def alerts(self, kind):
        with self.context.database.read() as db:
            return alerts.search(db, [self.site.id], kind=kind)

    def minutes(self):
        """Of each result, counted from the beginning."""
        with self.context.database.read() as db:
            found = results.between(db, self.site.id, "6B-C")
            return [(each.time - BEGINNING) / timedelta(minutes=1) for each in found]

    def assert_live_overload(self):
        [alert] = self.alerts("stress")
        assert (alert.severity, alert.state) == ("critical", "firing")
        assert abs(self.now - alert.since) <= timedelta(minutes=4)
        with self.context.database.read() as db:
            status = rod_status(db, self.site, self.site.rod("6B-C"), self.now)
        assert status.state == "critical"
        assert status.last.result.force_kn == pytest.approx(OVERLOAD_KN, rel=0.1)
        titles = [message.title for message in self.webhook.messages]
        assert any(title.startswith("Critical") for title in titles)
        assert not [title for title in titles if "past" in title.lower()]


@pytest.fixture
def site(tmp_path):
    with Webhook() as webhook:
        site = Site(tmp_path, webhook)
        with site.context:
            yield site


def test_a_logger_that_ran_six_hours_ahead_does_not_shadow_its_correction(site):
    site.stream([SOUND_KN] * 2, off_s=6 * HOUR_S)
    assert "about 6 h ahead" in site.webhook.messages[0].body
    site.stream([OVERLOAD_KN] * 3)
    site.assert_live_overload()
    assert site.minutes() == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("send", [Site.stream, Site.files])
@pytest.mark.parametrize("off_s", [TO_2000_S, -HOUR_S])
def test_an_overload_is_live_after_a_logger_goes_back_in_time(site, send, off_s):
    send(site, [SOUND_KN])
    send(site, [OVERLOAD_KN] * 3, off_s)
    site.assert_live_overload()
    assert site.minutes() == [0, 1, 2, 3]


def test_a_clock_that_stays_behind_is_told_with_how_far(site):
    site.stream([SOUND_KN] * 5, off_s=-6 * HOUR_S)
    [fault] = [each for each in site.alerts("sensor_faulty") if each.subject == "acc"]
    assert "6 hours behind" in str(fault.facts.notes[0])


def test_what_was_made_of_a_first_file_at_its_wrong_date_is_withdrawn(site):
    site.files([OVERLOAD_KN] * 3, TO_2000_S)
    site.assert_live_overload()
    assert site.minutes() == [0, 1, 2]


def test_the_trend_is_worked_out_again_from_where_samples_have_left(site):
    site.files([SOUND_KN], TO_2000_S)
    trend_job.run(site.context, site.now)
    site.files([SOUND_KN], TO_2000_S)
    notice.withdrawals(site.context, site.now)
    with site.context.database.read() as db:
        [work] = trend_store.pending(db, site.now.timestamp())
    assert work.since_s == BEGINNING.timestamp() + TO_2000_S


def test_two_sensors_on_a_rod_give_one_history_though_one_is_an_hour_behind(site):
    with site.site.path.open("a", encoding="utf-8") as file:
        file.write('[[sensor]]\nid = "second"\nrod = "6B-C"\nposition_m = 1.4\n')
    site.site = load_site(site.site.path)
    site.context.sites = {site.site.id: site.site}
    forces_kn = [SOUND_KN, OVERLOAD_KN, OVERLOAD_KN]
    right = [replace(each, sensor="second") for each in site.windows(forces_kn, 0)]
    for pair in zip(right, site.windows(forces_kn, -HOUR_S), strict=True):
        site.now += timedelta(seconds=10)
        site.receive(pair)
    site.assert_live_overload()
    assert site.minutes() == [0, 1, 2]


def test_a_late_batch_keeps_its_dates_and_its_overload_is_past(site):
    site.stream([SOUND_KN])
    site.receive(site.windows([OVERLOAD_KN, OVERLOAD_KN, OVERLOAD_KN], off_s=-HOUR_S - 60))
    site.stream([SOUND_KN])
    assert site.minutes() == [-60, -59, -58, 0, 1]
    assert [alert.state for alert in site.alerts("stress")] == ["resolved"]


@pytest.mark.parametrize(
    ("sound_off_s", "off_s", "clock"),
    [(-240, -7, "synchronised"), (6 * HOUR_S, -180, "unsynchronised")],
)
def test_a_burst_does_not_hide_an_overload_that_comes_in_the_next(site, sound_off_s, off_s, clock):
    sound = site.windows([SOUND_KN] * 4, sound_off_s)
    site.receive([replace(each, stream="0", clock=clock) for each in sound])
    site.now += timedelta(seconds=7)
    site.receive([replace(each, clock=clock) for each in site.windows([OVERLOAD_KN] * 3, off_s)])
    site.now += timedelta(seconds=10)
    site.run()
    [alert] = site.alerts("stress")
    assert (alert.severity, alert.state) == ("critical", "firing")
    assert site.webhook.messages[0].title.startswith("Critical")


def break_the_rod(site):
    samples = np.random.default_rng(0).normal(0, 1e-3, 30 * RATE_HZ)
    samples[-RATE_HZ * 5] = 15
    site.now += timedelta(seconds=30)
    site.receive(cut_windows(samples, site.now - timedelta(seconds=30), stream="last"))
    site.now += timedelta(minutes=1)
    site.run()


def test_one_minute_dated_2036_neither_stays_the_present_nor_hides_a_break(site):
    site.stream([SOUND_KN], TO_2036_S)
    site.stream([SOUND_KN] * 2)
    assert site.minutes() == [0, 1, 2]
    break_the_rod(site)
    assert [alert.severity for alert in site.alerts("shock")] == ["critical"]


def store_as_the_release_did(site, forces_kn, off_s):
    """Each window at its stamp, with the results made of it, and then the upgrade."""
    windows = site.windows(forces_kn, off_s)
    length = timedelta(minutes=len(forces_kn))
    site.now += length + timedelta(seconds=off_s)
    ingest(site.context, windows, site.now.timestamp())
    analysis.run(site.context, site.now + timedelta(minutes=1), Workers(0))
    site.now -= timedelta(seconds=off_s)
    with site.context.archive.write() as db:
        db.execute("UPDATE windows SET received = stop - ?", (off_s,))
        db.execute("UPDATE sensors SET last_seen = ?", (site.now.timestamp(),))
        db.execute("DROP INDEX windows_by_stretch")
        for table in ("stretches", "vacated"):
            db.execute(f"DROP TABLE {table}")
        for column in ("shift", "stretch"):
            db.execute(f"ALTER TABLE windows DROP COLUMN {column}")
        steps._add_stretches(db)
    alert_job.run(site.context, site.now)


def test_what_the_release_dated_2036_is_kept_and_ignored(site):
    store_as_the_release_did(site, [OVERLOAD_KN], TO_2036_S)
    site.stream([SOUND_KN] * 2)
    assert site.minutes() == [1, 2, TO_2036_S / 60]
    with site.context.database.read() as db:
        present = results.present(db, site.site.id, "6B-C", site.now)
    assert present.time == BEGINNING + timedelta(minutes=2)
    break_the_rod(site)
    assert [alert.severity for alert in site.alerts("shock")] == ["critical"]


def test_what_the_release_dated_just_ahead_makes_way_for_real_data(site):
    store_as_the_release_did(site, [SOUND_KN] * 2, off_s=180)
    site.stream([OVERLOAD_KN] * 3)
    site.assert_live_overload()
    assert site.minutes() == [0, 1, 2, 3, 4]
