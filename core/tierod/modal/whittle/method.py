"""From a record to its modes, band by band."""

import math
from dataclasses import dataclass

import numpy as np

from tierod.modal.lines import Lines, transform
from tierod.modal.record import Record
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
from tierod.modal.tones import TONE_WANDER
from tierod.modal.whittle.bursts import combine, is_settled, level_bursts
from tierod.modal.whittle.peaks import Band, find_bands
from tierod.modal.whittle.resonances import Resonance, find_resonances
from tierod.modal.whittle.sources import separate, shape_of

# The gain in log-likelihood that a pole must bring. Noise reaches it in under 1 record in 100.
_MIN_EVIDENCE = 16.0
_FAINT = 15.0


@dataclass(frozen=True)
class _Finding:
    resonance: Resonance
    shape: Complexes
    source: Complexes


def identify_whittle(record: Record) -> Identification:
    found = _identify(record)
    levelled = None if is_settled(found, record.duration_s) else level_bursts(record)
    return found if levelled is None else combine(found, _identify(levelled))


def _identify(record: Record) -> Identification:
    lines = transform(record)
    modes, harmonics = [], list(lines.tones)
    for band in find_bands(lines.power):
        for finding in _distinct(_search(lines, band), band):
            resonance = finding.resonance
            natural = math.hypot(resonance.position, resonance.half_width)
            if resonance.is_harmonic:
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
    min_evidence = _MIN_EVIDENCE + 2 * (len(values) - 1)
    findings = []
    for index, source in enumerate(sources):
        for resonance in find_resonances(source, band, min_evidence):
            centre = resonance.position - band.start
            shape = shape_of(values, sources, centre, resonance.half_width)[:, index]
            findings.append(_Finding(resonance, shape, source))
    return findings


def _distinct(findings: list[_Finding], band: Band) -> list[_Finding]:
    """A mode may show in several sources. Keep it where it is clearest."""
    kept: list[_Finding] = []
    for finding in sorted(findings, key=lambda f: (not f.resonance.is_harmonic, -f.resonance.snr)):
        if not any(_is_same(finding, other, band) for other in kept):
            kept.append(finding)
    return kept


def _is_same(first: _Finding, second: _Finding, band: Band) -> bool:
    """Whether `first` is the trace, in another source, of the clearer `second`."""
    a, b = first.resonance, second.resonance
    width = max(a.half_width, b.half_width, 1)
    distance = abs(a.position - b.position)
    if b.is_harmonic and (a.is_harmonic or a.half_width < 2 * MIN_DAMPING * a.position):
        return distance < max(TONE_WANDER * b.position, width)
    if distance > width or np.shares_memory(first.source, second.source):
        return False
    if mac(first.shape, second.shape) > 0.8:
        return True
    if a.snr > max(_FAINT, b.snr / 4):
        return False
    # A faint twin has a motion of its own, or else a frequency that can be told apart.
    centre, reach = b.position - band.start, min(a.half_width, b.half_width) + 2
    near = slice(max(round(centre - reach), 0), round(centre + reach) + 1)
    is_coherent = mac(first.source[near], second.source[near]) > 0.3
    return is_coherent and distance < 0.3 * width + 3 * math.hypot(a.position_std, b.position_std)
