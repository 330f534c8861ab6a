"""Chooses one reading of a record, or says why none can be trusted."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from tierod.beam.bare import Floats
from tierod.modal import Mode
from tierod.tracking.observation import Observation
from tierod.tracking.pattern import Pattern
from tierod.tracking.peaks import Peaks
from tierod.tracking.search import MISSING, Choices, Readings
from tierod.tracking.state import TrackState

# Readings agree within this share of the force or, for a slack rod, of the reference force.
_AGREEMENT = 0.035
_SLACK_AGREEMENT = 0.03
_UNCALIBRATED_AGREEMENT = 0.15
# The probability that must lie with a reading and those that agree with it.
_SURE = 0.97
_SURE_AT_FIRST = 0.8
_NOT_DENIED = 0.5
_NOT_OUTWEIGHED = 0.25
_SURE_OF_MODE = 0.7
# A rival this loud, whose modes agree with each other this nearly as well, fits equally.
_EQUAL_LEVEL = 0.7
_EQUAL_MISFIT = 0.0015
_EQUAL_MISFIT_GROWTH = 0.03
SAME_PEAK = 0.006


@dataclass(frozen=True)
class Verdict:
    """The likeliest reading, which counts only if the outcome is "found"."""

    outcome: Literal["found", "ambiguous", "no_match", "changing"]
    places: tuple[int | None, ...] = ()
    """Each mode's place among the observation's."""
    force_n: float = 0.0
    rival_n: float = 0.0
    """The force of the reading that makes it ambiguous."""
    is_misshapen: bool = False
    """Whether the only doubt is that its modes disagree about the force."""
    earlier_n: float | None = None
    """The force before a jump within the record."""

    @property
    def found(self) -> list[int]:
        return [place for place in self.places if place is not None]

    def modes(self, observation: Observation) -> tuple[Mode | None, ...]:
        return tuple(None if place is None else observation.modes[place] for place in self.places)


def decide(readings: Readings, peaks: Peaks, pattern: Pattern, state: TrackState) -> Verdict:
    """Memory may settle a doubt, but never overrules what the record itself shows."""
    choices = readings.choices
    if not len(choices) or max(readings.open.sum(), readings.informed.sum()) < _NOT_DENIED:
        return Verdict("no_match")
    pitches = _mode_pitches(choices, peaks, pattern, state)
    forces_n = _medians(pattern.force_n(pitches))
    agree = _agreement(choices, forces_n, pattern)
    open_support, informed_support = agree @ readings.open, agree @ readings.informed

    best = _favourite(readings.informed, informed_support)
    rivals = ~agree[best] & ~_were_there_before(choices, best, peaks, state)
    contested = open_support[best] + readings.open @ rivals
    is_sure = informed_support[best] >= _SURE and open_support[best] >= _NOT_OUTWEIGHED * contested
    if not is_sure:
        best = _favourite(readings.open, open_support)
        rivals = ~agree[best]
        is_sure = open_support[best] >= _SURE and informed_support[best] >= _NOT_DENIED
    equals = rivals & _fit_equally(choices, best, pitches, peaks, pattern)

    weights = readings.open + readings.informed
    places = _places(choices, best, weights * agree[best], peaks, pattern)
    is_part = ((choices == choices[best]) | (choices == MISSING)).all(axis=1)
    is_misshapen = not equals.any() and readings.open @ (is_part | agree[best]) >= _SURE
    # Real modes disagree a little about the force. That is news only if they once agreed.
    if is_misshapen and state.force_n is None:
        is_sure |= min(open_support[best], informed_support[best]) >= _SURE_AT_FIRST
    if is_sure and not equals.any():
        return Verdict("found", places, float(forces_n[best]))
    doubts = weights * (equals if equals.any() else rivals)
    if not equals.any() and doubts.sum() <= max(2 - weights.sum(), 0):
        return Verdict("no_match", places, float(forces_n[best]))
    rival_n = float(forces_n[doubts.argmax()])
    return Verdict("ambiguous", places, float(forces_n[best]), rival_n, bool(is_misshapen))


def _favourite(probabilities: Floats, support: Floats) -> int:
    """The likeliest reading, unless a less likely one is much safer: one that lies between two."""
    return int((probabilities * (1.001 - support) ** -1.5).argmax())


def _mode_pitches(choices: Choices, peaks: Peaks, pattern: Pattern, state: TrackState) -> Floats:
    """The pitch by each mode that counts toward a reading's force, and NaN for the others."""
    offsets = np.zeros(pattern.count)
    for column, misfit in enumerate(state.misfits[: pattern.count]):
        if pattern.referenced and column not in pattern.referenced:
            offsets[column] = misfit or 0
    by_peak = np.array(
        [pattern.pitches_of(column, peaks.logs - offset) for column, offset in enumerate(offsets)]
    )
    found = choices != MISSING
    counted = found & np.isin(np.arange(pattern.count), pattern.referenced)
    lowest = found & (found.cumsum(axis=1) == 1)
    counted = np.where(counted.any(axis=1, keepdims=True), counted, lowest)
    return np.where(counted, by_peak[np.arange(pattern.count), choices], np.nan)


def _medians(rows: Floats) -> Floats:
    """Of each row's numbers, NaN aside. For small tables this is far faster than NumPy's."""
    ordered, counts, each = np.sort(rows), np.isfinite(rows).sum(axis=1), np.arange(len(rows))
    return np.asarray((ordered[each, (counts - 1) // 2] + ordered[each, counts // 2]) / 2)


def _agreement(choices: Choices, forces_n: Floats, pattern: Pattern) -> NDArray[np.bool_]:
    """Whether reporting each row's reading would be right if each column's were the truth."""
    gaps_n = np.abs(forces_n[:, None] - forces_n)
    if pattern.calibrated:
        least_n = _SLACK_AGREEMENT * (max(pattern.reference_n or 0, pattern.buckling_n) - forces_n)
        return np.asarray(gaps_n <= np.maximum(_AGREEMENT * forces_n, least_n))
    # An uncalibrated force is a wide range, so all that matters is to number the modes rightly.
    share = ((choices[:, None] == choices) & (choices != MISSING)).any(axis=2)
    return np.asarray(share | (gaps_n <= _UNCALIBRATED_AGREEMENT * (forces_n + pattern.buckling_n)))


def _were_there_before(
    choices: Choices, best: int, peaks: Peaks, state: TrackState
) -> NDArray[np.bool_]:
    """Readings that add to the best only peaks which stood beside the rod's last time too."""
    gaps = np.abs(peaks.logs[:, None] - np.log(state.others_hz))
    is_old = gaps.min(axis=1, initial=np.inf) < SAME_PEAK
    added = (choices != MISSING) & (choices != choices[best])
    return np.asarray((is_old[choices] | ~added).all(axis=1) & added.any(axis=1))


def _fit_equally(
    choices: Choices, best: int, pitches: Floats, peaks: Peaks, pattern: Pattern
) -> NDArray[np.bool_]:
    """Readings of other peaks that only the prior puts behind the best one."""
    found, counted = choices != MISSING, np.isfinite(pitches)
    counts = found.sum(axis=1)
    is_apart = ~(np.isin(choices, choices[best]) & found).any(axis=1)
    is_as_full = (counts >= max(counts[best], 2)) & (counted.sum(axis=1) >= counted[best].sum())

    levels = (peaks.log_levels[choices] * found).sum(axis=1) / counts
    log_odds = (np.log(peaks.odds)[choices] * found).sum(axis=1) / counts
    is_as_loud = levels - levels[best] > np.log(_EQUAL_LEVEL)
    is_as_likely = log_odds - log_odds[best] > -1.5

    centres = _medians(pitches)
    misfits = np.abs(peaks.logs[choices] - pattern.at(pattern.logs, centres))
    spreads = 2 * np.where(counted, misfits, 0).max(axis=1)
    allowed = _EQUAL_MISFIT + _EQUAL_MISFIT_GROWTH * np.abs(centres - centres[best])
    fits = (spreads <= spreads[best] + allowed) & (counted.sum(axis=1) >= 2)
    return np.asarray(is_apart & is_as_full & is_as_loud & is_as_likely & fits)


def _places(
    choices: Choices, best: int, weights: Floats, peaks: Peaks, pattern: Pattern
) -> tuple[int | None, ...]:
    """The best reading, less any mode that is in doubt and that the force doesn't rest on."""
    shares = weights @ (choices == choices[best]) / weights.sum()
    found = np.flatnonzero(choices[best] != MISSING)
    needed = {*pattern.referenced, found[0]}
    return tuple(
        int(peaks.indices[peak])
        if peak != MISSING and (column in needed or shares[column] >= _SURE_OF_MODE)
        else None
        for column, peak in enumerate(choices[best])
    )
