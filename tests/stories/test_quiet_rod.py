"""A rod on a still night: from its windows to the messages."""

import numpy as np
import pytest

from tests.support import quiet
from tests.support.receivers import Webhook
from tests.support.server import ROD, analyse_pending
from tests.support.snaps import snapped
from tests.support.timeline import RECORD, Timeline
from tierod_server import alerts
from tierod_server.store import results

FAINT = 0.6


class Nave(Timeline):
    """Rod 6B-C, which carries 33 MPa at a load of 1, and is allowed 44."""

    def write_site(self, *_, **__):
        super().write_site("[alerts]\nunmeasurable_after_h = 1", rods=0)
        rod = ROD.partition('[[sensor]]\nid = "wall"')[0]
        with self.site_file.open("a", encoding="utf-8") as file:
            file.write(rod.replace("stress_limit_mpa = 60", "stress_limit_mpa = 44"))
        self.random = np.random.default_rng(0)

    def record(self, r, load=1.0):
        return quiet.samples(self.random, quiet.rod_modes(r, load))

    def send(self, samples):
        """The rod's state afterwards."""
        self.now += RECORD
        self.send_samples(samples, sensor="acc", stream=str(self.now))
        analyse_pending(self.context, self.now.timestamp())
        self.wait()
        return self.rod_status("6B-C").state

    def hear(self, r, *loads):
        return [self.send(self.record(r, load)) for load in loads]

    def newest(self):
        with self.context.database.read() as db:
            return results.present(db, "james", "6B-C", self.now).result


@pytest.fixture
def nave(tmp_path):
    with Webhook() as webhook:
        timeline = Nave(tmp_path, webhook)
        timeline.hear(quiet.CLEAR, 1, 1, 1)
        yield timeline
        timeline.context.close()


def test_a_quiet_night_stays_fine_with_no_message(nave):
    states = nave.hear(FAINT, *np.linspace(1, 1.02, 7))
    assert nave.newest().is_gathered
    states += nave.hear(quiet.CLEAR, 1.02, 1.02)

    assert set(states) == {"fine"}
    assert not nave.alerts()
    assert not nave.news()


def test_a_faint_overload_is_told_and_only_a_clear_return_resolves_it(nave):
    assert nave.hear(FAINT, 1.04, 1.08, 1.08, 1.08)[-1] == "warning"
    (message,) = nave.news()
    assert "near its stress limit" in message.title
    assert "heard only faintly" in message.body

    assert set(nave.hear(FAINT, 1.04, 1, 1, 1)) == {"warning"}
    (alert,) = nave.alerts()
    assert "until the rod is heard clearly" in alerts.describe(nave.site, alert).text
    assert not nave.news()

    assert nave.hear(quiet.CLEAR, 1, 1) == ["warning", "fine"]
    assert nave.labels() == ["Resolved"]


def test_a_jump_that_is_only_heard_faintly_is_told(nave):
    nave.hear(FAINT, 1, 1)

    assert nave.hear(FAINT, *[1.5] * 4)[-1] == "critical"
    assert "Sudden rise" in nave.news()[0].title


def test_a_snap_beside_a_faint_neighbour_is_never_fine(nave):
    nave.send(snapped(nave.record(quiet.CLEAR)[:, None], nave.record(FAINT, 1.02)[:, None], 50))

    assert set(nave.hear(FAINT, *[1.02] * 4)) == {"critical"}
    assert nave.labels() == ["Critical"]
