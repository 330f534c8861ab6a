import os

import numpy as np
import pytest

from tests.support.edge import Confirmer

SAMPLES = np.random.default_rng(0).normal(0, 1e-3, (6050, 2))


@pytest.fixture
def server(mosquitto):
    with Confirmer(mosquitto.port) as confirmer:
        yield confirmer


@pytest.fixture
def replay(cli, mosquitto, tmp_path):
    np.save(tmp_path / "rod.npy", SAMPLES)

    def run(*options, spool="spool"):
        return cli(
            *("edge", "--broker", mosquitto.url, "--site-id", "sibenik", "--sensor", "acc"),
            *("--spool", tmp_path / spool, "--replay", tmp_path / "rod.npy", "--rate", 100),
            *options,
        )

    return run


def test_a_replay_delivers_every_sample_and_exits(replay, server):
    answer = replay("--start", "2025-03-01T13:00:00+01:00", "--speed", 0, "--json").json
    assert answer == {"sensors": [{"id": "acc", "confirmed": 7, "rejected": 0, "waiting": 0}]}
    windows = server.windows()
    assert np.array_equal(np.concatenate([w.acceleration_ms2() for w in windows]), SAMPLES)
    assert [w.start_ns for w in windows] == [(1_740_830_400 + 10 * n) * 10**9 for n in range(7)]
    assert [w.last for w in windows] == [False] * 6 + [True]


@pytest.mark.parametrize("options", [(), ("--start", "2025-03-01T12:00")])
def test_a_replay_run_again_duplicates_nothing(replay, server, tmp_path, options):
    assert replay(*options).code == 0
    assert replay(*options).code == 0
    os.utime(tmp_path / "rod.npy", (1.6e9, 1.6e9))
    assert replay(*options, spool="new").code == 0
    assert sum(len(window.samples) for window in server.windows()) == len(SAMPLES)


def test_a_rejected_replay_fails_with_the_reason_and_succeeds_once_it_is_mended(replay, server):
    server.judge = lambda window: 'the site has no sensor "acc"'
    outcome = replay()
    assert outcome.code == 1
    assert 'rejected 7 of 7 windows: the site has no sensor "acc"' in outcome.stderr
    server.judge = lambda window: None
    assert replay().code == 0
    assert len(server.windows()) == 7


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--start", "yesterday"), "--start yesterday is not a time"),
        (("--start", "1900-01-01"), "1970"),
        (("--speed", "-1"), "speed"),
        (("--sensor", "a/b"), "sensor id 'a/b'"),
        (("--broker", "http://127.0.0.1"), "mqtt://HOST"),
        (("--replay", "absent.npy"), "absent.npy"),
        (("--config", "edge.toml"), "--config cannot be given with --broker"),
        (("--ca-file", "ca.pem"), "doesn't use TLS"),
    ],
)
def test_a_mistake_gets_one_message_that_names_it(replay, options, cause):
    outcome = replay(*options)
    assert outcome.code == 1
    assert cause in outcome.stderr


def test_missing_options_are_named(cli):
    assert "--site-id, --spool, --replay" in cli("edge", "--broker", "x", "--sensor", "s").stderr
