"""Trying an installation: its computer, each sensor, and each sensor's way to the server."""

import os
import secrets
import shutil
import time
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from tierod.errors import InputError
from tierod.reasons import Reason, Wording, as_reason
from tierod.sensors import THRESHOLDS, SensorVerdict, describe_margin, judge_sensor
from tierod.states import Finding, State
from tierod.wire import Window, checksum, decode_receipts, encode
from tierod_edge.agent import Agent
from tierod_edge.check.listening import listen
from tierod_edge.clock import SystemClock
from tierod_edge.spool import Backlog, Spool, SpoolInUseError, spool_path
from tierod_edge.station import Sensor
from tierod_edge.uplink.connection import Connection, LinkError
from tierod_edge.uplink.uplink import Route

RECEIPT_TIMEOUT_S = 15.0
_LONGEST_LISTEN_S = 600


@dataclass(frozen=True)
class Installation:
    """Each sensor has the core's findings, then its margin, its way to the server and its spool."""

    computer: tuple[Finding, ...]
    sensors: Mapping[str, SensorVerdict]


def check(agent: Agent, listen_s: float = THRESHOLDS.span_s) -> Installation:
    """Refuses to run beside the agent, whose samples it would take."""
    if not THRESHOLDS.span_s <= listen_s <= _LONGEST_LISTEN_S:
        raise InputError(
            f"a check listens for {THRESHOLDS.span_s:g} to {_LONGEST_LISTEN_S} s, not {listen_s:g}"
        )
    routes, on_battery = agent.routes(), agent.on_battery()
    ids = [sensor.id for sensor in agent.sensors]
    with ExitStack() as locks, ThreadPoolExecutor(len(ids)) as pool:
        backlogs = [_lock_spool(agent, sensor, locks) for sensor in ids]
        check_sensor = partial(_check_sensor, listen_s, on_battery)
        verdicts = pool.map(check_sensor, agent.sensors, routes, backlogs)
        sensors = dict(zip(ids, verdicts, strict=True))
    computer = (
        Finding("clock", *_clock()),
        Finding("spool", *_spool_folder(agent)),
        Finding("power", *_power(on_battery)),
    )
    return Installation(computer, sensors)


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


def _check_sensor(
    listen_s: float, on_battery: bool | None, sensor: Sensor, route: Route, backlog: Backlog | None
) -> SensorVerdict:
    listener = listen(route.site, sensor, listen_s)
    findings = [*judge_sensor(listener.facts(on_battery)).findings]
    # A still rod is no fault of its sensor, whose verdict must be the server's too.
    if listener.windows and (margin := describe_margin(listener.windows)):
        findings.append(Finding("margin", "fine", margin))
    findings.append(Finding("server", *_deliver(route, listener.windows[:1])))
    if backlog is not None:
        findings.append(Finding("backlog", *_backlog(backlog)))
    return SensorVerdict(tuple(findings))


NOTHING_TO_SEND = Wording("edge.nothing_to_send", "{broker} answers; nothing to send")
REJECTS = Wording("edge.rejects", "it rejects a window: {reason}")
STORED = Wording("edge.stored", "it stored a window in {took_s:.1f} s, through {broker}")


def _deliver(route: Route, windows: list[Window]) -> tuple[State, Reason]:
    client_id = f"tierod-{secrets.token_hex(8)}"
    try:
        with closing(Connection(route.broker, route.tls, client_id)) as connection:
            connection.open(route.topic("receipt"))
            untried: tuple[State, Reason] = "warning", NOTHING_TO_SEND(broker=str(route.broker))
            outcome = _send(connection, route, encode(windows[0])) if windows else untried
            connection.leave()
            return outcome
    except (LinkError, InputError) as error:
        return "critical", as_reason(str(error))


def _send(connection: Connection, route: Route, payload: bytes) -> tuple[State, Reason]:
    sent = time.monotonic()
    connection.publish(route.topic("window"), payload)
    while (took_s := time.monotonic() - sent) < RECEIPT_TIMEOUT_S:
        _, messages = connection.poll()
        for receipt in (each for message in messages for each in decode_receipts(message)):
            if receipt.checksum != checksum(payload):
                continue
            if receipt.reason is not None:
                return "critical", REJECTS(reason=receipt.reason)
            return "fine", STORED(took_s=took_s, broker=str(route.broker))
    return "critical", as_reason(route.unanswered)


KEPT_BY_NTP = Wording("edge.kept_by_ntp", "{now:time}, kept by NTP")
NO_NTP = Wording(
    "edge.no_ntp", "{now:time}, not kept by NTP. Dates and the measured rate may be off."
)


def _clock() -> tuple[State, Reason]:
    now = datetime.now(UTC)
    if SystemClock().now().is_synchronised:
        return "fine", KEPT_BY_NTP(now=now)
    return "warning", NO_NTP(now=now)


UNWRITABLE = Wording("edge.unwritable", "{folder} cannot be written")
FREE = Wording("edge.free", "{free_mb:,.0f} MB free in {folder}, for a limit of {limit_mb:,.0f} MB")
STRAYS = Wording("edge.strays", "{free}. No sensor here will send {files}.")


def _spool_folder(agent: Agent) -> tuple[State, Reason]:
    folder = Path(agent.spool).absolute()
    existing = next(path for path in (folder, *folder.parents) if path.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        return "critical", UNWRITABLE(folder=str(folder))
    free_mb = shutil.disk_usage(existing).free / 1e6
    free = FREE(free_mb=free_mb, folder=str(folder), limit_mb=agent.spool_limit_mb)
    used = tuple(spool_path(folder, agent.site, sensor.id).name for sensor in agent.sensors)
    if strays := [path.name for path in folder.glob("*.sqlite") if path.name not in used]:
        return "warning", STRAYS(free=free, files=tuple(sorted(strays)))
    return "fine" if free_mb >= agent.spool_limit_mb else "warning", free


NO_UPS = Wording("edge.no_ups", "no UPS reports, so a power cut will show only as silence")
ON_BATTERY = Wording("edge.on_battery", "on battery")
ON_MAINS = Wording("edge.on_mains", "on mains")


def _power(on_battery: bool | None) -> tuple[State, Reason]:
    if on_battery is None:
        return "warning", NO_UPS()
    return ("warning", ON_BATTERY()) if on_battery else ("fine", ON_MAINS())


WAITING = Wording("edge.waiting", "{count} windows wait ({size_mb:.1f} MB)")
THINNED = Wording("edge.thinned", "{thinned_h:.1f} h were thinned from a full spool")
REJECTED = Wording("edge.rejected", "{count} were rejected: {reason}")
DAMAGED = Wording("edge.damaged", "{count} damaged spools were set aside. Is the disk failing?")
BACKLOG = Wording("edge.backlog", "{parts:clauses}")


def _backlog(backlog: Backlog) -> tuple[State, Reason]:
    """The totals of the spool's whole life. Only the server knows which are recent."""
    parts = [WAITING(count=backlog.windows, size_mb=backlog.bytes / 1e6)]
    if backlog.thinned_s:
        parts.append(THINNED(thinned_h=backlog.thinned_s / 3600))
    if backlog.rejected_windows:
        parts.append(REJECTED(count=backlog.rejected_windows, reason=backlog.last_rejection))
    if backlog.damaged_spools:
        parts.append(DAMAGED(count=backlog.damaged_spools))
    has_losses = backlog.rejected_windows or backlog.damaged_spools
    return "warning" if has_losses else "fine", BACKLOG(parts=tuple(parts))
