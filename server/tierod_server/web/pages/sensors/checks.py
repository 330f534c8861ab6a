"""From what was heard of a sensor to a plain verdict, with what to do. Pure."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from scipy.constants import g

from tierod.formats import age, counted, duration, number, sentence, size
from tierod.modal.results import Reals
from tierod.site import Site
from tierod.states import WORST_FIRST, State
from tierod.tracking.quality import judge
from tierod.wire import Health, Window
from tierod_server.alerts import timing
from tierod_server.alerts.rules.silence import allowance
from tierod_server.web.pages.sensors.listening import Heard

# Someone is waiting on a scaffold, so this is far shorter than an alert's patience.
_QUIET = timedelta(seconds=90)
_RECENT = timedelta(hours=1)
_BACKLOG_S = 300
_CLOCK_TOLERANCE_S = 60
_GRAVITY_TOLERANCE = 0.15
# Below this share of gravity, the sensor is one that doesn't feel it, as IEPE doesn't.
_FEELS_GRAVITY = 0.2
_MOST_TILT_DEG = 15

_Finding = tuple[State, str]


@dataclass(frozen=True)
class Check:
    name: str
    level: State
    text: str


@dataclass(frozen=True)
class Checked:
    heard: Heard
    checks: tuple[Check, ...]

    @property
    def worst(self) -> Check:
        return min(self.checks, key=lambda check: WORST_FIRST.index(check.level))

    @property
    def summary(self) -> str:
        """What is most wrong or, when nothing is, what the sensor hears."""
        if self.worst.level != "fine":
            return self.worst.text
        texts = {check.name: check.text for check in self.checks}
        return texts.get("Rod") or texts.get("Signal", "")


def check(site: Site, heard: Heard, now: datetime) -> Checked:
    found = (Check(name, *finding) for name, finding in _findings(site, heard, now) if finding)
    return Checked(heard, tuple(found))


def _findings(site: Site, heard: Heard, now: datetime) -> Iterator[tuple[str, _Finding | None]]:
    health, window = heard.state.health, heard.window
    if health and health.fault:
        yield "Device", ("critical", sentence(health.fault))
    if (refused := heard.rejections) and now - refused.last_received < _RECENT:
        text = f"The server refuses its data: {refused.last_reason}"
        yield "Messages", ("warning", sentence(text))
    yield "Link", _link(heard, now)
    if window:
        samples = window.acceleration_ms2()
        channels = [column[np.isfinite(column)] for column in samples.T]
        yield "Signal", _signal(window, channels)
        yield "Orientation", _orientation(window, channels, heard.sensor.mounting_at(now).axis)
        yield "Clock", _clock(window, heard.delay_s, health)
        yield "Temperature", _temperature(window, health, heard.sensor.ground)
    if health:
        yield "Backlog", _backlog(health, heard, now)
        yield "Power", _power(health)
    if window and heard.sensor.rod:
        yield "Rod", _rod(site, heard, window)


def _link(heard: Heard, now: datetime) -> _Finding:
    state, health = heard.state, heard.state.health
    if state.last_seen is None:
        if health and health.state == "running":
            return "unknown", "Its agent has connected, but no samples have come yet."
        return "unknown", "Nothing has arrived yet. Run “tierod edge check” on its computer."
    last = f"The last samples came {age(state.last_seen, now)}."
    if health and health.state != "running" and (state.health_received or now) >= state.last_seen:
        if health.state == "stopped":
            return "critical", f"Its agent was stopped. {last} Start it again."
        return "critical", f"The connection broke. {last} Check the power and the modem."
    if now - state.last_seen > allowance(state, _QUIET):
        return "critical", f"{last} Check the power, the modem, and that the agent runs."
    if health and health.rest_s:
        return "fine", f"{last} It rests for {duration(health.rest_s)} at a time."
    return "fine", last


def _signal(window: Window, channels: list[Reals]) -> _Finding:
    dead = [
        axis
        for axis, channel in zip(window.axes, channels, strict=True)
        if not len(channel) or (len(channel) > 10 and np.ptp(channel) == 0)
    ]
    if dead:
        level: State = "critical" if len(dead) == len(channels) else "warning"
        return level, f"Nothing moves on {', '.join(dead)}. Check the cable and the supply."
    if judge(channels, window.full_scale_ms2) == "clipped":
        return "warning", "It reaches the end of its range. Choose a wider range."
    rms_ms2 = np.sqrt(sum(channel.var() for channel in channels))
    return "fine", f"{1e3 * rms_ms2:.2f} mm/s² RMS, at {window.rate_hz:.2f} samples a second."


def _orientation(window: Window, channels: list[Reals], stated: str | None) -> _Finding | None:
    if len(channels) != 3 or not all(map(len, channels)):
        return None
    means = np.array([channel.mean() for channel in channels])
    size_g = float(np.linalg.norm(means)) / g
    if size_g < _FEELS_GRAVITY:
        return None
    if abs(size_g - 1) > _GRAVITY_TOLERANCE:
        return "critical", f"It reads {size_g:.2f} g at rest. Its scale is wrong, or it is damaged."
    upright = int(np.abs(means).argmax())
    tilt_deg = np.degrees(np.arccos(min(abs(means[upright]) / (size_g * g), 1)))
    axis, way = window.axes[upright], "up" if means[upright] > 0 else "down"
    text = f"Axis {axis} points {way}, {tilt_deg:.0f}° off the vertical."
    if tilt_deg > _MOST_TILT_DEG:
        return "warning", f"{text} Set it square, or the two planes of vibration mix."
    if stated not in (None, axis):
        return "warning", f"{text} The site file has {stated} along the rod's depth. Is that meant?"
    return "fine", text


def _clock(window: Window, delay_s: float, health: Health | None) -> _Finding:
    if window.clock == "unsynchronised":
        return "warning", "It is not synchronised, so times may be wrong. Let it reach NTP."
    if window.clock != "synchronised":
        return "fine", "These samples come from a file, with times that no clock checks."
    if delay_s < -_CLOCK_TOLERANCE_S:
        return "warning", f"It is {duration(-delay_s)} ahead of the server's. Check NTP on both."
    if delay_s > _CLOCK_TOLERANCE_S:
        if health and (health.backlog_windows > 1 or health.rest_s):
            return "fine", f"Synchronised. The newest samples waited for {duration(delay_s)}."
        return "warning", f"Samples come {duration(delay_s)} late: the link is slow, or a clock is."
    return "fine", f"Synchronised. Samples arrive within {max(delay_s, 0.1):.1f} s."


def _temperature(window: Window, health: Health | None, is_ground: bool) -> _Finding | None:
    if health and health.probe_fault:
        return "warning", sentence(health.probe_fault)
    if window.temperature_c is not None:
        return "fine", f"{number(window.temperature_c)} °C."
    if is_ground:
        return None
    return "warning", "It sends no temperature. Without one, the weather hides small changes."


def _backlog(health: Health, heard: Heard, now: datetime) -> _Finding | None:
    if health.state == "lost" or heard.window is None:
        return None
    if health.backlog_windows * heard.window.duration_s <= _BACKLOG_S:
        return "fine", "It keeps up: next to nothing waits to be sent."
    return "warning", (
        f"{counted(health.backlog_windows, 'window')} ({size(health.backlog_bytes)}) waited on its "
        f"disk {age(heard.state.health_received or now, now)}. If that does not fall, the link is "
        "too slow."
    )


def _power(health: Health) -> _Finding | None:
    if health.on_battery is None:
        return None
    if health.on_battery:
        return "warning", "It runs on its battery. Check the mains."
    return "fine", "On mains power."


def _rod(site: Site, heard: Heard, window: Window) -> _Finding:
    result = heard.result
    fresh = allowance(heard.state, timing.three_records(site)).total_seconds()
    if not (result and result.time) or window.stop_ns / 1e9 - result.time.timestamp() > fresh:
        return "unknown", "The rod's modes have not been found yet. Wait a minute or two."
    if result.force_kn is None:
        return "unknown", f"It gives no force. {result.reason}"
    found = ", ".join(f"{hz:.2f}" for hz in result.frequencies_hz if hz)
    uncalibrated = ", uncalibrated" if result.status == "uncalibrated" else ""
    return (
        "fine",
        f"Its modes show at {found} Hz, which gives {result.force_kn:.0f} kN{uncalibrated}.",
    )
