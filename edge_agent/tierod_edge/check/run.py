"""Listening to every sensor for a moment, and sending one window of each."""

import os
import secrets
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from threading import Event

from tierod.errors import InputError
from tierod.wire import Window, checksum, decode_receipts, encode
from tierod_edge.agent import Agent
from tierod_edge.check.findings import Finding, Heard, Verdict, judge
from tierod_edge.clock import SystemClock
from tierod_edge.devices.device import describe
from tierod_edge.sources.folder import FolderSource
from tierod_edge.sources.replay import ReplaySource
from tierod_edge.spool import Backlog, Spool, SpoolInUseError, spool_path
from tierod_edge.station import Sensor
from tierod_edge.uplink.connection import Connection, LinkError
from tierod_edge.uplink.uplink import Route

RECEIPT_TIMEOUT_S = 15.0

_LISTEN_S = 12.0


def check(agent: Agent) -> list[Finding]:
    """Takes about twenty seconds. Refuses to run beside the agent, whose samples it would take."""
    routes = agent.routes()
    with ExitStack() as locks, ThreadPoolExecutor(len(agent.sensors)) as pool:
        backlogs = [_lock_spool(agent, sensor.id, locks) for sensor in agent.sensors]
        by_sensor = list(pool.map(_check_sensor, agent.sensors, routes, backlogs))
    computer = [
        Finding("", "clock", *_clock()),
        Finding("", "spool", *_spool_folder(agent)),
        Finding("", "power", *_power(agent.on_battery())),
    ]
    return computer + [finding for findings in by_sensor for finding in findings]


def _lock_spool(agent: Agent, sensor: str, locks: ExitStack) -> Backlog | None:
    """No spool is made here: it would belong to whoever runs the check, and not to the agent."""
    path = spool_path(Path(agent.spool), agent.site, sensor)
    if not path.exists():
        return None
    try:
        return locks.enter_context(closing(Spool(path, limit_bytes=0))).backlog()
    except SpoolInUseError as error:
        raise InputError(
            f"the agent is running, and a check would take {sensor} from it. Stop it first."
        ) from error


def _check_sensor(sensor: Sensor, route: Route, backlog: Backlog | None) -> list[Finding]:
    listener = _Listener(route.site, sensor.id)
    if isinstance(sensor.source, FolderSource):
        _read_newest_file(sensor.source, listener)
    else:
        sensor.source.run(listener)
    findings = judge(sensor.id, listener.heard)
    findings.append(Finding(sensor.id, "server", *_deliver(route, listener.heard.windows[:1])))
    if backlog is not None:
        findings.append(Finding(sensor.id, "backlog", *_backlog(backlog)))
    return findings


@dataclass
class _Listener:
    """A feed that stops its source after enough samples, or at the first fault."""

    site: str
    sensor: str
    stop: Event = field(default_factory=Event)
    heard: Heard = field(default_factory=Heard)

    def put(self, window: Window) -> None:
        self.heard.windows.append(window)
        if sum(each.duration_s for each in self.heard.windows) >= _LISTEN_S:
            self.stop.set()

    def report_fault(self, reason: str | None) -> None:
        if reason is not None:
            self.heard.faults.append(reason)
            self.stop.set()

    def report_probe_fault(self, reason: str | None) -> None:
        self.heard.probe_fault = reason

    def report_gap(self) -> None:
        self.heard.gaps += 1

    def correct_clock(self, stream: str, step_ns: int) -> None:
        pass

    def remember(self, key: str, value: str) -> None:
        pass

    def recall(self, key: str) -> str | None:
        return None


def _read_newest_file(source: FolderSource, listener: _Listener) -> None:
    try:
        settled_ns = (time.time() - source.settle_s) * 1e9
        files = [file for file in source.files().items() if file[1][0] <= settled_ns]
        if not files:
            raise InputError(f"{source.folder} has no finished file that matches {source.pattern}")
        ReplaySource(source.read(*files[-1])).run(listener)
    except InputError as error:
        listener.report_fault(str(error))
    except OSError as error:
        listener.report_fault(describe(error))


def _deliver(route: Route, windows: list[Window]) -> tuple[Verdict, str]:
    client_id = f"tierod-{secrets.token_hex(8)}"
    try:
        with closing(Connection(route.broker, route.tls, client_id)) as connection:
            connection.open(route.topic("receipt"))
            untried: tuple[Verdict, str] = "warning", f"{route.broker} answers; nothing to send"
            outcome = _send(connection, route, encode(windows[0])) if windows else untried
            connection.leave()
            return outcome
    except (LinkError, InputError) as error:
        return "failed", str(error)


def _send(connection: Connection, route: Route, payload: bytes) -> tuple[Verdict, str]:
    sent = time.monotonic()
    connection.publish(route.topic("window"), payload)
    while (took_s := time.monotonic() - sent) < RECEIPT_TIMEOUT_S:
        _, messages = connection.poll()
        for receipt in (each for message in messages for each in decode_receipts(message)):
            if receipt.checksum != checksum(payload):
                continue
            if receipt.reason is not None:
                return "failed", f"it rejects a window: {receipt.reason}"
            return "ok", f"it stored a window in {took_s:.1f} s, through {route.broker}"
    return "failed", route.unanswered


def _clock() -> tuple[Verdict, str]:
    now = f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S} UTC"
    if SystemClock().now().is_synchronised:
        return "ok", f"{now}, kept by NTP"
    return "warning", f"{now}, not kept by NTP. Dates and the measured rate may be off."


def _spool_folder(agent: Agent) -> tuple[Verdict, str]:
    folder = Path(agent.spool).absolute()
    existing = next(path for path in (folder, *folder.parents) if path.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        return "failed", f"{folder} cannot be written"
    free_mb = shutil.disk_usage(existing).free / 1e6
    detail = f"{free_mb:,.0f} MB free in {folder}, for a limit of {agent.spool_limit_mb:,.0f} MB"
    used = tuple(spool_path(folder, agent.site, sensor.id).name for sensor in agent.sensors)
    if strays := [path.name for path in folder.glob("*.sqlite") if path.name not in used]:
        return "warning", f"{detail}. No sensor here will send {', '.join(sorted(strays))}."
    return "ok" if free_mb >= agent.spool_limit_mb else "warning", detail


def _power(on_battery: bool | None) -> tuple[Verdict, str]:
    if on_battery is None:
        return "warning", "no UPS reports, so a power cut will show only as silence"
    return ("warning", "on battery") if on_battery else ("ok", "on mains")


def _backlog(backlog: Backlog) -> tuple[Verdict, str]:
    detail = f"{backlog.windows} windows wait ({backlog.bytes / 1e6:.1f} MB)"
    if backlog.thinned_s:
        detail += f"; {backlog.thinned_s / 3600:.1f} h were thinned from a full spool"
    if backlog.rejected_windows:
        detail += f"; {backlog.rejected_windows} were rejected: {backlog.last_rejection}"
    if backlog.damaged_spools:
        detail += f"; {backlog.damaged_spools} damaged spools were set aside. Is the disk failing?"
    return "warning" if backlog.rejected_windows or backlog.damaged_spools else "ok", detail
