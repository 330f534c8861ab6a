from datetime import timedelta

import numpy as np
import pytest

from tests.support.server import START, cut_windows, ingest, rod_vibration, write_site
from tierod.site import load_site
from tierod_server.context import Context
from tierod_server.status import sensor_statuses
from tierod_server.upkeep.doctor import diagnose

ARRIVAL = START + timedelta(seconds=60)


@pytest.fixture
def examine(tmp_path):
    """The doctor's findings by subject, and the status of the one sensor that has sent."""

    def run(gravity_g, now=ARRIVAL):
        site = load_site(write_site(tmp_path))
        samples = np.ravel(rod_vibration([120], record_s=60))[:, None] + [0, 0, 9.81 * gravity_g]
        with Context.open(tmp_path / "data", [site]) as context:
            ingest(context, cut_windows(samples), ARRIVAL.timestamp())
            status = sensor_statuses(context, site, now)[0]
        found = {}
        for finding in diagnose([site.path], tmp_path / "data", now):
            found.setdefault(finding.check, []).append((finding.state, finding.reason.code))
        return found, status

    return run


def test_a_sensor_has_the_problems_that_its_page_shows(examine):
    found, status = examine(gravity_g=1.12)
    assert found['sensor "acc"'] == [
        (each.state, each.reason.code) for each in status.verdict.problems
    ]
    assert "sensor.wrong_gravity" in [code for _, code in found['sensor "acc"']]
    assert found["sensors"] == [("fine", "doctor.sensors_sending")]


def test_a_sensor_that_is_silent_or_has_never_sent_fails(examine):
    found, _ = examine(gravity_g=1, now=ARRIVAL + timedelta(days=1))
    assert ("critical", "sensor.silent") in found['sensor "acc"']
    assert found['sensor "wall"'] == [("critical", "doctor.never_sent")]
    assert "sensors" not in found
