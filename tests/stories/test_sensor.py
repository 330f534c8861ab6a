"""A sensor that repeats itself, is dead, is off its rod or falls silent is never taken as well."""

from contextlib import ExitStack
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from tests.support.receivers import Webhook
from tests.support.sensor_site import SensorSite, vibration
from tests.support.server import RATE_HZ, START
from tierod.tracking import observation
from tierod_server.analysis.reprocess import Reprocessing
from tierod_server.analysis.workers import Workers

MINUTE = 60 * RATE_HZ


@pytest.fixture
def begin(tmp_path):
    with Webhook() as webhook, ExitStack() as stack:

        def start(**options):
            site = SensorSite(tmp_path, webhook, **options)
            stack.callback(lambda: site.context.close())
            return site

        yield start


def looped(samples, seconds):
    return samples[np.arange(seconds * RATE_HZ) % len(samples)]


def reprocess(site):
    list(Reprocessing(site.context, site.site).run(Workers(0)))


def test_the_same_ten_minutes_again_give_no_force_and_are_told(begin):
    site, recording = begin(record_s=600), vibration(600)
    for _ in range(4):
        site.send(recording, step_s=600)
        site.restart()
    site.wait(30)
    assert site.statuses() == ["ok", "repeated", "repeated", "repeated"]
    assert site.rod().state == "unknown"
    assert site.verdict()[0] == "critical"
    [message] = site.news()
    assert "It sends copies of its own earlier samples" in message


@pytest.mark.parametrize(
    ("loop_s", "new_records"), [(0.16, 0), (10, 0), (37, 0), (55.005, 1), (97.3, 2), (181, 3)]
)
def test_a_loop_of_any_length_is_found_until_new_samples_come(begin, loop_s, new_records):
    site = begin()
    site.send(looped(vibration(200)[: round(loop_s * RATE_HZ)], 60 * (new_records + 4)))
    assert site.statuses()[new_records:] == ["repeated"] * 4
    assert site.rod().state == "unknown"
    assert site.alerts() == [("sensor_faulty", "firing")]
    site.send(vibration(240, seed=1))
    assert (site.rod().state, site.alerts()) == ("fine", [("sensor_faulty", "resolved")])


def test_a_short_loop_is_refused_before_its_modes_are_sought(monkeypatch):
    monkeypatch.setattr(observation, "identify", lambda *_: 1 / 0)
    assert observation.examine(looped(vibration(10), 600), RATE_HZ).quality == "repeated"


def test_one_looping_axis_among_live_ones_is_found(begin):
    site, samples = begin(), vibration(240, axes="xyz")
    samples[:, 2] = looped(samples[: 70 * RATE_HZ, 2], 240)
    site.send(samples)
    assert site.statuses()[2:] == ["repeated"] * 2


def test_the_later_of_two_is_the_copy_whichever_arrives_first_and_when_reprocessed(begin):
    site, recording = begin(), vibration(60)
    site.send(recording)
    site.upload(site.windows(recording, START - timedelta(hours=5), clock="recorded"))
    assert site.statuses() == ["ok", "repeated"]
    reprocess(site)
    assert site.statuses() == ["ok", "repeated"]


def test_two_sensors_that_send_the_same_samples_at_once_both_give_no_force(begin):
    site, samples = begin(rods=2), vibration(180)
    site.send(samples, twin=samples)
    assert site.statuses() == site.statuses("7B-C") == ["repeated"] * 3
    assert site.alerts() == [("sensor_faulty", "firing")] * 2


def test_a_sensor_that_sends_anothers_older_samples_is_the_only_one_blamed(begin):
    site, samples = begin(rods=2), vibration(330)
    site.send(samples[90 * RATE_HZ :], twin=samples[: 4 * MINUTE])
    assert site.statuses() == ["ok"] * 4
    assert site.statuses("7B-C")[2:] == ["repeated"] * 2


def test_overlapping_records_windows_sent_again_and_reprocessing_are_no_repeats(begin):
    site = begin(every_s=20)
    windows = site.windows(vibration(180), START)
    for count in (5, 9, 18, 18):
        site.now = START + timedelta(seconds=10 * count)
        site.upload(windows[:count])
        site.wait(60)
    site.upload([replace(window, stream="again") for window in windows])
    reprocess(site)
    assert set(site.statuses()) == {"ok"}


def test_one_window_that_a_driver_sends_twice_spoils_no_record(begin):
    site, samples = begin(record_s=600), vibration(1200)
    samples[10 * MINUTE :][:2000] = samples[10 * MINUTE - 2000 :][:2000]
    samples[15 * MINUTE :][:2000] = samples[15 * MINUTE - 2000 :][:2000]
    site.send(samples, step_s=600)
    assert site.statuses() == ["ok", "ok"]


def test_a_file_may_be_tried_on_two_rods_and_sent_again_with_its_true_date(begin):
    site, recording = begin(rods=2), vibration(60)
    for sensor, hours, clock in [("acc", 9, "invented"), ("acc", 5, "recorded")]:
        site.upload(site.windows(recording, START - timedelta(hours=hours), sensor, clock=clock))
    site.upload(site.windows(recording, START - timedelta(hours=5), "twin", clock="recorded"))
    assert site.statuses() + site.statuses("7B-C") == ["ok"] * 3


@pytest.mark.parametrize(("noise", "hum"), [(0.17, 0), (0.5, 0), (0.1, 1.2), (0.15, 3.0)])
def test_coarse_quiet_sensors_do_not_repeat_themselves_or_each_other(begin, noise, hum):
    site, random = begin(rods=2), np.random.default_rng(0)
    mains = hum * np.sin(np.pi / 2 * np.arange(3 * MINUTE))
    first, second = 0.01 * np.rint(mains + random.normal(0, noise, (2, 3 * MINUTE)))
    site.send(first, twin=second)
    assert len(site.statuses()) == 3
    assert "repeated" not in site.statuses() + site.statuses("7B-C")
