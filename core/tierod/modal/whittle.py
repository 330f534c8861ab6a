"""The default method: a likelihood fit around each peak of one Fourier transform."""

import math
from dataclasses import dataclass

from tierod.modal.bursts import level_bursts
from tierod.modal.lines import Lines, transform
from tierod.modal.peaks import Band, find_bands
from tierod.modal.record import Record
from tierod.modal.resonances import MIN_EVIDENCE, Resonance, find_resonances
from tierod.modal.results import (
    MAX_DAMPING,
    MIN_DAMPING,
    Complexes,
    Harmonic,
    Identification,
    Mode,
    mac,
    real_shape,
)
from tierod.modal.sources import separate, shape_of
from tierod.modal.tones import is_forced


@dataclass(frozen=True)
class _Finding:
    resonance: Resonance
    shape: Complexes
    is_harmonic: bool


def identify_whittle(record: Record) -> Identification:
    found = _identify(record)
    levelled = level_bursts(record)
    if levelled is None:
        return found

    # Levelling gives a tone side bands, and may hide a mode that only the bursts excite.
    modes = [
        mode
        for mode in _identify(levelled).modes
        if not any(_covers(mode, tone.frequency_hz) for tone in found.harmonics)
    ]
    hidden = [mode for mode in found.modes if not any(_overlap(mode, other) for other in modes)]
    note = "Bursts of loud vibration were given less weight."
    return Identification((*modes, *hidden), found.harmonics, (note,))


def _covers(mode: Mode, frequency_hz: float) -> bool:
    return abs(mode.frequency_hz - frequency_hz) < 3 * mode.damping_ratio * mode.frequency_hz


def _overlap(first: Mode, second: Mode) -> bool:
    is_near = _covers(first, second.frequency_hz) or _covers(second, first.frequency_hz)
    return is_near and mac(first.shape, second.shape) > 0.5


def _identify(record: Record) -> Identification:
    lines = transform(record)
    modes, harmonics = [], list(lines.tones)
    for band in find_bands(lines.power):
        for finding in _distinct(_search(lines, band)):
            resonance = finding.resonance
            natural = math.hypot(resonance.position, resonance.half_width)
            if finding.is_harmonic:
                harmonics.append(Harmonic(resonance.position * lines.step_hz, resonance.snr))
            elif resonance.half_width < MAX_DAMPING * natural:
                modes.append(
                    Mode(
                        frequency_hz=natural * lines.step_hz,
                        frequency_std_hz=resonance.position_std * lines.step_hz,
                        damping_ratio=resonance.half_width / natural,
                        shape=real_shape(record.restore(finding.shape * lines.floors)),
                        snr=resonance.snr,
                    )
                )
    return Identification(tuple(modes), tuple(harmonics))


def _search(lines: Lines, band: Band) -> list[_Finding]:
    values = lines.values[:, band.start : band.stop]
    sources = separate(values, band)
    # Each channel's weight was chosen to make the peak stand out, which noise gains from too.
    min_evidence = MIN_EVIDENCE + 2 * (len(values) - 1)
    findings = []
    for index, source in enumerate(sources):
        for resonance in find_resonances(source, band, min_evidence):
            centre, half_width = resonance.position - band.start, resonance.half_width
            shape = shape_of(values, sources, centre, half_width)[:, index]
            is_harmonic = _is_undamped(resonance) or is_forced(source, centre, half_width)
            findings.append(_Finding(resonance, shape, is_harmonic))
    return findings


def _is_undamped(resonance: Resonance) -> bool:
    """Whether the damping is too low for a structure, in a record long enough to show it."""
    return max(resonance.half_width, 0.5) < MIN_DAMPING * resonance.position


def _distinct(findings: list[_Finding]) -> list[_Finding]:
    """A mode may show in several sources. Keep it where it is clearest."""
    kept: list[_Finding] = []
    for finding in sorted(findings, key=lambda finding: -finding.resonance.snr):
        if not any(_is_same(finding, other) for other in kept):
            kept.append(finding)
    return kept


def _is_same(first: _Finding, second: _Finding) -> bool:
    a, b = first.resonance, second.resonance
    distance = abs(a.position - b.position)
    return distance < max(a.half_width, b.half_width, 1) and mac(first.shape, second.shape) > 0.8
