"""A real `tierod serve` whose disk or files fail under it."""

import resource
import sqlite3
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from datetime import UTC, datetime, timedelta

import httpx
import pytest

from tests.support.receivers import Webhook
from tests.support.server import (
    ServerProcess,
    replay_command,
    rod_vibration,
    save_replay,
    write_site,
)
from tests.support.services import wait_until

FAILED = "Critical: The monitoring server cannot keep watch (St James, Šibenik)"
RECOVERED = "Resolved: The monitoring server cannot keep watch (St James, Šibenik)"


class Watched(ServerProcess):
    """A server with a destination and a heartbeat."""

    def __init__(self, folder, webhook):
        heartbeat = f'heartbeat_url = "{webhook.heartbeat_url}"\nheartbeat_every_min = 0.02'
        tables = f'[alerts]\n{heartbeat}\n[[notify]]\nurl = "{webhook.url}"'
        site = write_site(folder, tables, record_s=60)
        super().__init__(folder, site, options=["--workers=0"])
        self.webhook = webhook

    @contextmanager
    def sending(self, seed):
        """An agent with a minute of samples, which ends once they are confirmed."""
        path, start = self.folder / f"{seed}.npy", datetime.now(UTC) - timedelta(minutes=2 - seed)
        options = save_replay(
            path, rod_vibration([122.8], 60, seed), start.replace(second=0, microsecond=0)
        )
        command = replay_command(self.broker_url, path, self.folder / f"spool{seed}", *options)
        with subprocess.Popen(command) as agent:
            try:
                yield agent
            finally:
                agent.kill()

    def states(self):
        return {each["state"] for kind in ("rods", "sites") for each in self.get(kind)[kind]}

    def health(self):
        return httpx.get(f"{self.url}/healthz", timeout=60)

    def titles(self):
        return [message.title for message in self.webhook.messages]

    def assert_it_has_failed(self, cause):
        [message] = wait_until(lambda: self.webhook.messages, 150)
        assert message.title == FAILED
        assert cause in message.body
        beats, health = len(self.webhook.heartbeats), self.health()
        assert health.status_code == 503
        assert cause in health.json()["detail"]
        assert str(self.folder) not in health.text
        assert self.states() == {"unknown"}
        metrics = httpx.get(f"{self.url}/metrics", timeout=60).text
        assert 'tierod_rod_state{rod="6B-C",site="sibenik"} 1.0' in metrics
        assert "cannot keep watch" in httpx.get(f"{self.url}/sites/sibenik", timeout=60).text
        assert len(self.webhook.heartbeats) == beats

    def assert_it_has_recovered(self):
        beats = len(self.webhook.heartbeats)
        wait_until(lambda: RECOVERED in self.titles(), 150)
        assert self.titles() == [FAILED, RECOVERED]
        assert self.health().json() == {"status": "ok"}
        assert len(self.webhook.heartbeats) > beats


def every_write_fails(server):
    with server.sending(0) as agent:
        assert agent.wait() == 0
    wait_until(lambda: server.states() == {"fine"})
    unlimited = resource.RLIM_INFINITY
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (0, unlimited))
    server.assert_it_has_failed("cannot be written")
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))
    server.assert_it_has_recovered()
    assert server.states() == {"fine"}


def a_page_that_nothing_reads_is_damaged(server):
    path = server.data / "tierod.sqlite"
    with closing(sqlite3.connect(path)) as db:
        wait_until(lambda: not db.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0])
        [page] = db.execute("SELECT rootpage FROM sqlite_master WHERE name = 'reports'").fetchone()
        [size] = db.execute("PRAGMA page_size").fetchone()
    with path.open("r+b") as file:
        file.seek((page - 1) * size)
        file.write(b"\xff" * size)
    server.assert_it_has_failed("the database is damaged, in the table reports")


def the_archive_is_deleted(server):
    for path in server.data.glob("archive.sqlite*"):
        path.unlink()
    with server.sending(0) as agent:
        server.assert_it_has_failed("the archive was deleted")
        assert agent.poll() is None
        server.options.append(f"--broker-port={server.broker_url.rpartition(':')[2]}")
        server.stop()
        server.start()
        assert agent.wait() == 0
    assert server.sensor()["samples_stored"] == 60 * 200
    server.assert_it_has_recovered()


STORIES = [every_write_fails, a_page_that_nothing_reads_is_damaged, the_archive_is_deleted]


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    """Each story waits out the server's real patience, so they wait side by side."""

    def play(story, folder):
        with Webhook() as webhook, Watched(folder, webhook) as server:
            wait_until(lambda: webhook.heartbeats)
            assert server.health().status_code == 200
            story(server)

    with ThreadPoolExecutor(len(STORIES)) as pool:
        yield {each: pool.submit(play, each, tmp_path_factory.mktemp("story")) for each in STORIES}


@pytest.mark.parametrize("story", STORIES)
def test_the_server_says_that_it_has_failed_when(outcomes, story):
    outcomes[story].result()


def test_a_server_that_cannot_start_tells_the_destinations_once(tmp_path):
    with Webhook() as webhook:
        server = Watched(tmp_path, webhook)
        server.data.mkdir()
        (server.data / "tierod.sqlite").write_bytes(b"\xff" * 4096)
        for _ in range(2):
            ended = subprocess.run(server.command(), capture_output=True, text=True, timeout=120)
            assert (ended.returncode, "cannot be opened" in ended.stderr) == (1, True)
    assert server.titles() == [FAILED]
    assert "cannot start" in webhook.messages[0].body
