"""What a short listen to a sensor says about it. Pure."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from tierod.constants import GRAVITY_MS2
from tierod.wire import Window

Verdict = Literal["ok", "warning", "failed"]

_GRAVITY_TOLERANCE = 0.1
# Below this share of gravity, the sensor is taken to be one that doesn't feel it, as IEPE doesn't.
_FEELS_GRAVITY = 0.2
_CLIPPED = 0.98
_LOWEST_PEAK_HZ = 1.0
_CLEAR_PEAK = 30.0


@dataclass(frozen=True)
class Finding:
    subject: str
    """A sensor's id, or empty for the computer."""
    check: str
    verdict: Verdict
    detail: str


@dataclass
class Heard:
    windows: list[Window] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    probe_fault: str | None = None
    gaps: int = 0


def judge(sensor: str, heard: Heard) -> list[Finding]:
    if not heard.windows:
        lost = "samples are lost too often. Check the cable, or lower rate_hz."
        reason = heard.faults[-1] if heard.faults else lost if heard.gaps else "no samples came"
        return [Finding(sensor, "samples", "failed", reason)]
    return [Finding(sensor, *finding) for finding in _findings(heard)]


def _findings(heard: Heard) -> Iterator[tuple[str, Verdict, str]]:
    newest = heard.windows[-1]
    samples = np.concatenate([w.acceleration_ms2() for w in heard.windows if w.axes == newest.axes])
    samples = samples[np.isfinite(samples).all(axis=1)]
    detail = f"{len(samples)} of {', '.join(newest.axes)} at {newest.rate_hz:.3f} Hz"
    if heard.faults or not len(samples):
        yield "samples", "failed", f"{detail}. {' '.join(heard.faults[-1:])}"
        return
    if heard.gaps:
        yield "samples", "warning", f"{detail}, with {heard.gaps} gaps. Is the computer busy?"
    else:
        yield "samples", "ok", detail
    yield "signal", *_signal(samples, newest)
    if len(newest.axes) == 3 and (gravity := _gravity(samples.mean(axis=0), newest.axes)):
        yield "gravity", *gravity
    if heard.probe_fault:
        yield "temperature", "failed", heard.probe_fault
    elif newest.temperature_c is None:
        yield "temperature", "warning", "none. Without it, small changes in force stay hidden."
    else:
        yield "temperature", "ok", f"{newest.temperature_c:.1f} °C"


def _signal(samples: NDArray[np.float64], window: Window) -> tuple[Verdict, str]:
    spans = np.ptp(samples, axis=0)
    if stuck := [axis for axis, span in zip(window.axes, spans, strict=True) if span == 0]:
        return "failed", f"{', '.join(stuck)} never changes. Is it connected and powered?"
    if window.full_scale_ms2 and np.abs(samples).max() >= _CLIPPED * window.full_scale_ms2:
        return "warning", f"it reaches its limit of {window.full_scale_ms2:.1f} m/s²"
    motion = samples - samples.mean(axis=0)
    level = f"{1000 * np.sqrt((motion**2).sum(axis=1).mean()):.2f} mm/s² RMS"
    power = (np.abs(np.fft.rfft(motion * np.hanning(len(motion))[:, None], axis=0)) ** 2).sum(1)
    frequencies_hz = np.fft.rfftfreq(len(motion), 1 / window.rate_hz)
    above = frequencies_hz >= _LOWEST_PEAK_HZ
    if not above.any() or power[above].max() < _CLEAR_PEAK * np.median(power[above]):
        return "ok", f"{level}, with no clear peak. Tap the rod during a check to see one."
    return "ok", f"{level}, strongest at {frequencies_hz[above][power[above].argmax()]:.1f} Hz"


def _gravity(mean_ms2: NDArray[np.float64], axes: Sequence[str]) -> tuple[Verdict, str] | None:
    size_g = float(np.linalg.norm(mean_ms2)) / GRAVITY_MS2
    if size_g < _FEELS_GRAVITY:
        return None
    if abs(size_g - 1) > _GRAVITY_TOLERANCE:
        return "failed", f"it reads {size_g:.2f} g at rest. Its scale is wrong, or it is damaged."
    axis = int(np.abs(mean_ms2).argmax())
    tilt_deg = np.degrees(np.arccos(min(1.0, abs(mean_ms2[axis]) / np.linalg.norm(mean_ms2))))
    way = "up" if mean_ms2[axis] > 0 else "down"
    return "ok", f"{size_g:.2f} g; {axes[axis]} points {way}, {tilt_deg:.0f}° off the vertical"
