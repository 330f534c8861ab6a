"""Charts of raw samples: the signal, and the spectrum with its modes."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from tierod.events.motion import extremes
from tierod.modal import Mode, spectrum
from tierod.modal.record import MIN_SAMPLES
from tierod.recordings import Recording
from tierod_server.views.charts import TONES, Chart, Rule, Series

_Array = NDArray[np.floating[Any]]

_SIGNAL_STRETCHES = 1000
_SPECTRUM_LINES = 2048


def signal_chart(
    recording: Recording,
    *,
    chart_id: str = "signal",
    title: str = "Signal",
    start_s: float = 0,
    unit: Literal["mm/s²", "m/s²"] = "mm/s²",
) -> Chart:
    """The first three channels about their means, thinned so that every peak stays."""
    series, scale = [], 1e3 if unit == "mm/s²" else 1
    for name, channel, tone in zip(recording.channels, recording.samples.T, TONES, strict=False):
        present = channel[np.isfinite(channel)]
        if len(present):
            indices, values = _thinned(scale * (channel - present.mean()))
            times_s = start_s + indices / recording.rate_hz
            series.append(Series(name, times_s.tolist(), _listed(values), "line", tone))
    # The liveliest is drawn first, so that it hides none of the others.
    series.sort(key=lambda each: -max(abs(value or 0) for value in each.y))
    span = start_s, start_s + recording.duration_s
    return Chart(chart_id, title, unit, series, 3, x_label="s", x_range=span)


def spectrum_chart(recording: Recording, marks: Sequence[Rule] = ()) -> Chart:
    """The first three channels or, of more, their mean."""
    series, span = [], None
    if len(recording.samples) >= MIN_SAMPLES:
        found = spectrum(recording.samples, recording.rate_hz, lines=_SPECTRUM_LINES)
        # A logger's kilohertz would squeeze the rod's modes into the margin.
        highest_hz = max([100.0, *(1.2 * mark.at for mark in marks if mark.label)])
        shown = found.frequencies_hz <= max(highest_hz, found.frequencies_hz[15])
        names, density = recording.channels, found.density[shown].astype(float)
        if len(names) > len(TONES):
            names, density = (f"Mean of {len(names)} channels",), density.mean(1, keepdims=True)
        amplitudes = 1e3 * np.sqrt(np.where(density > 0, density, np.nan))
        frequencies_hz = found.frequencies_hz[shown].tolist()
        span = 0.0, frequencies_hz[-1]
        series = [
            Series(name, frequencies_hz, _listed(column), "line", tone)
            for name, column, tone in zip(names, amplitudes.T, TONES, strict=False)
        ]
    return Chart("spectrum", "Spectrum", "mm/s²/√Hz", series, 3, "Hz", span, log=True, marks=marks)


def numbered(frequencies_hz: Sequence[float | None]) -> dict[float, int]:
    """The number of each of a rod's modes, by its frequency."""
    return {hz: number for number, hz in enumerate(frequencies_hz, start=1) if hz}


def mode_marks(modes: Sequence[Mode], numbers: Mapping[float, int]) -> list[Rule]:
    """The chosen modes with their numbers, and faintly the others. With none, each frequency."""
    if not numbers:
        return [Rule(mode.frequency_hz, f"{mode.frequency_hz:.2f}") for mode in modes]
    others = [mode.frequency_hz for mode in modes if mode.frequency_hz not in numbers]
    chosen = [Rule(hz, f"Mode {number}") for hz, number in numbers.items()]
    return chosen + [Rule(hz, "", "faint") for hz in others]


def _thinned(channel: NDArray[np.float64]) -> tuple[_Array, _Array]:
    """Positions in samples, and values that go to and fro between each stretch's extremes."""
    if len(channel) <= 2 * _SIGNAL_STRETCHES:
        return np.arange(len(channel), dtype=float), channel
    step, lows, highs = extremes(channel, _SIGNAL_STRETCHES)
    return np.arange(2 * len(lows)) * (step / 2), np.column_stack([lows, highs]).ravel()


def _listed(values: _Array) -> list[float | None]:
    return [value if np.isfinite(value) else None for value in values.tolist()]
