"""Through a real Mosquitto."""

import time
from contextlib import closing
from dataclasses import dataclass, replace

import pytest

from tests.support.edge import Confirmer, Prepared, running, start_fake_agent, window_at
from tests.support.secure_broker import PASSWORD, USERNAME, SecureMosquitto, make_certificate
from tests.support.services import wait_until
from tierod.errors import InputError
from tierod.wire import Broker
from tierod_edge import Agent, Sensor, station
from tierod_edge.spool import Spool, SpoolError, spool_path
from tierod_edge.uplink import pacing

WINDOWS = [window_at(start_s) for start_s in range(0, 3000, 10)]


@dataclass
class Scripted:
    """A live source that does what it is told, and then stays."""

    script: object
    can_wait = False

    def run(self, feed):
        self.script(feed)
        feed.stop.wait()


@pytest.fixture(autouse=True)
def _impatient(monkeypatch):
    monkeypatch.setattr(pacing, "LEAST_PATIENCE_S", 0.3)
    monkeypatch.setattr(station, "_POWER_EVERY_S", 0)


@pytest.fixture
def agent(mosquitto, tmp_path):
    def agent(source, **options):
        return Agent("sibenik", mosquitto.url, tmp_path, [Sensor("acc", source)], **options)

    return agent


def test_all_arrives_although_the_broker_is_absent_at_first_and_then_killed(
    agent, mosquitto, server, caplog
):
    mosquitto.kill()
    server.judge = lambda window: Confirmer.IGNORE if len(server.stored) >= 100 else None
    with running(agent(Prepared(WINDOWS))) as deliveries:
        wait_until(lambda: "cannot be reached" in caplog.text)
        mosquitto.start()
        wait_until(lambda: len(server.stored) == 100)
        mosquitto.kill()
        server.judge = lambda window: None
        mosquitto.start()
        wait_until(lambda: deliveries)
    assert (deliveries["acc"].confirmed, deliveries["acc"].is_complete) == (300, True)
    assert [w.start_ns for w in server.windows()] == [w.start_ns for w in WINDOWS]


def test_the_brokers_acknowledgement_deletes_nothing_and_a_late_server_gets_all(
    agent, mosquitto, caplog
):
    with running(agent(Prepared(WINDOWS[:5]))) as deliveries:
        wait_until(lambda: "no server confirms" in caplog.text)
    assert (deliveries["acc"].waiting, deliveries["acc"].is_complete) == (5, False)
    with running(agent(Prepared([]))) as deliveries, Confirmer(mosquitto.port) as server:
        wait_until(lambda: deliveries)
    assert len(server.stored) == 5


def test_after_an_outage_fresh_data_goes_ahead_of_the_backlog(agent, server, tmp_path):
    with closing(Spool(spool_path(tmp_path, "sibenik", "acc"), 10**9)) as spool:
        for window in WINDOWS[:20]:
            spool.add(window, now=time.time() - 86_400)
        spool.add(WINDOWS[20], now=time.time())
    agent(Prepared([])).run()
    assert server.arrivals[0].start_ns == WINDOWS[20].start_ns
    assert server.healths[0].backlog_windows == 21
    assert len(server.stored) == 21


def test_a_file_waits_for_room_in_a_small_spool_and_loses_nothing(agent, server):
    agent(Prepared(WINDOWS[:60]), spool_limit_mb=0.07).run()
    assert len(server.stored) == 60
    wait_until(lambda: server.healths[-1].state == "stopped")
    assert server.healths[-1].thinned_s == 0


def test_a_sensor_thins_a_full_spool_and_reports_the_loss(agent, server):
    server.judge = lambda window: Confirmer.IGNORE
    source = Scripted(lambda feed: [feed.put(window) for window in WINDOWS])
    with running(agent(source, spool_limit_mb=0.15)):
        health = wait_until(lambda: next((h for h in server.healths if h.thinned_s), None))
    assert health.thinned_s % 600 == 0


def test_faults_and_mains_loss_are_told_at_once_and_a_stop_is_told_as_such(agent, server):
    power = {"on_battery": False}
    source = Scripted(lambda feed: feed.report_fault("unplugged"))
    with running(agent(source, on_battery=lambda: power["on_battery"])):
        wait_until(lambda: server.healths and server.healths[-1].fault == "unplugged")
        power["on_battery"] = True
        wait_until(lambda: server.healths[-1].on_battery)
    wait_until(lambda: server.healths[-1].state == "stopped")
    assert "lost" not in [health.state for health in server.healths]


def test_a_failing_disk_is_a_fault_and_does_not_end_the_agent(agent, server, monkeypatch):
    def refuse(*_, **__):
        raise SpoolError("the spool cannot be written: disk I/O error")

    def script(feed):
        with monkeypatch.context() as failing:
            failing.setattr(Spool, "add", refuse)
            feed.put(WINDOWS[0])
        wait_until(lambda: any("disk I/O" in (h.fault or "") for h in server.healths))
        feed.put(WINDOWS[1])

    with running(agent(Scripted(script))):
        wait_until(lambda: server.stored and server.healths[-1].fault is None)
    assert [window.start_ns for window in server.windows()] == [WINDOWS[1].start_ns]


def test_windows_of_a_stale_clock_wait_for_ntp_and_arrive_at_their_true_time(agent, server):
    def script(feed):
        feed.put(replace(WINDOWS[0], clock="unsynchronised"))
        wait_until(lambda: any(health.clock == "unsynchronised" for health in server.healths))
        feed.correct_clock("s", 3600 * 10**9)

    with running(agent(Scripted(script))):
        wait_until(lambda: server.arrivals)
    assert {(w.start_ns, w.clock) for w in server.arrivals} == {(3600 * 10**9, "synchronised")}


def test_where_ntp_never_comes_they_arrive_flagged(agent, server, monkeypatch):
    monkeypatch.setattr(station, "CLOCK_PATIENCE_S", 0.2)
    with running(agent(Scripted(lambda feed: feed.put(window_at(0, clock="unsynchronised"))))):
        wait_until(lambda: server.arrivals)
    assert (server.arrivals[0].start_ns, server.arrivals[0].clock) == (0, "unsynchronised")


def test_a_failure_on_any_thread_ends_the_run_with_that_failure(agent):
    with pytest.raises(ZeroDivisionError):
        agent(Scripted(lambda feed: 1 / 0)).run()


def test_tls_and_a_password_let_the_right_agent_in_and_tell_the_others_why(tmp_path):
    def run(account):
        sensors = [Sensor("acc", Prepared(WINDOWS[:2]))]
        return Agent("sibenik", account, tmp_path / "spool", sensors, is_attended=True).run()

    with SecureMosquitto(tmp_path / "broker") as broker, Confirmer(broker.port):
        right = Broker("127.0.0.1", broker.tls_port, True, USERNAME, PASSWORD, broker.ca_file)
        for wrong, cause in [
            ({"password": "mistyped"}, "refuses the connection: not authorized"),
            ({"ca_file": make_certificate(tmp_path / "other")}, "certificate .* is not trusted"),
            ({"ca_file": None}, "certificate .* is not trusted"),
            ({"ca_file": broker.folder / "accounts"}, "holds no certificate"),
        ]:
            with pytest.raises(InputError, match=cause):
                run(replace(right, **wrong))
        assert run(right)["acc"].confirmed == 2


def test_a_kill_leaves_a_will_for_each_sensor(mosquitto, server, tmp_path):
    def states():
        return [health.state for health in server.healths]

    with start_fake_agent(tmp_path, mosquitto.url, rate_hz=31.25) as process:
        try:
            wait_until(lambda: states().count("running") >= 3)
        finally:
            process.kill()
    wait_until(lambda: states().count("lost") == 3)
