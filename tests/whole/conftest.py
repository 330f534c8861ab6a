import subprocess

import pytest

from tests.support.server import replay_command, save_replay


@pytest.fixture
def replay(tmp_path):
    """Start `tierod edge` on simulated samples. Whatever still runs at the test's end is killed."""
    agents = []

    def start(broker_url, samples, spool="spool", **names):
        path = tmp_path / "record.npy"
        command = replay_command(
            broker_url, path, tmp_path / spool, *save_replay(path, samples), **names
        )
        agents.append(subprocess.Popen(command, stderr=subprocess.PIPE, text=True))
        return agents[-1]

    yield start
    for agent in agents:
        agent.kill()
        agent.wait()
