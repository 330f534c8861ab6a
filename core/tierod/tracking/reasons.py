"""Why a record gave no force, or what to know about the force that it gave."""

from collections.abc import Iterable

from tierod.calibration import ForceEstimate
from tierod.errors import InputError
from tierod.reasons import Reason, Wording, as_reason, sentences
from tierod.site.sensor_table import Mounting
from tierod.tracking.observation import Observation
from tierod.tracking.peaks import peaks_of
from tierod.tracking.quality import Quality
from tierod.tracking.tuning import TRACKER
from tierod.tracking.verdict import Verdict

BY_QUALITY: dict[Quality, Wording] = {
    "flat": Wording("result.flat", "The signal never changes. Check the sensor and its cable."),
    "clipped": Wording(
        "result.clipped",
        "The signal is cut off at the sensor's limit. If this lasts, widen its range.",
    ),
    "too_short": Wording("result.too_short", "The record has too few samples to analyse."),
    "repeated": Wording(
        "result.repeated",
        "These samples are a copy of others, from this sensor or another, and no new measurement.",
    ),
}
ONLY_TONES = Wording(
    "result.only_tones", "The rod is still: only steady tones stand above the noise, at {tones}."
)
STILL = Wording(
    "result.still",
    "No vibration stands above the noise. The rod is still, or the sensor is off it.",
)
CHANGING = Wording(
    "result.changing",
    "The rod's modes, at about {force}, gave way to others during the record, and those could not "
    "be read. The force may have jumped.",
)
MODES_DISAGREE = Wording(
    "result.modes_disagree",
    "The modes at {found} disagree about the force. One may not be the rod's.",
)
AMBIGUOUS = Wording("result.ambiguous", "Two readings fit the record, about {low} and {high}.")
WRONG_PLANE = Wording(
    "result.wrong_plane",
    "The rod seems to vibrate only across the plane that was calibrated. "
    "If this lasts, check the sensor's axis in the site file.",
)
TOO_LITTLE = Wording(
    "result.too_little",
    "What was found, at {found}, is too little to be sure that it is the rod's.",
)
NO_FIT = Wording(
    "result.no_fit", "The modes found, at {found}, fit the rod at no force from slack to yield."
)
REFUSED = Wording("result.refused", "The rod's modes were found, but {why}.")
NO_CALIBRATED_MODE = Wording(
    "result.no_calibrated_mode", "none of the modes that the calibration measured is among them"
)
STAND_IN = Wording("result.stand_in", "no calibrated mode showed, so higher ones stand in for them")
UNCALIBRATED = Wording(
    "result.uncalibrated", "With no calibration, the force is only known to lie in this range."
)
SPLIT = Wording("result.split", "The first mode shows as two.")
JUMPED = Wording("result.jumped", "The force jumped during the record, from about {earlier}.")
FAINT = Wording(
    "result.faint",
    "The rod is too faint to show clear peaks. Its force was read along its whole pattern, from "
    "{minutes:.0f} min of listening.",
)

_FORCE = Wording("result.kn", "{kn:.0f} kN")
_SMALL_FORCE = Wording("result.small_kn", "{kn:.1f} kN")
_FREQUENCIES = Wording("result.hz", "{hz:.2f} Hz")
_FIRST_FREQUENCIES = Wording("result.hz_and_more", "{hz:.2f} Hz and {more} more")
_MOST_LISTED = 6


def for_no_modes(observation: Observation) -> Reason:
    if observation.harmonics:
        return ONLY_TONES(tones=_listed(tone.frequency_hz for tone in observation.harmonics))
    return STILL()


def for_doubt(observation: Observation, mounting: Mounting, verdict: Verdict) -> Reason:
    if verdict.outcome == "changing":
        return CHANGING(force=_force(verdict.force_n))
    may_be_chance = observation.is_reported and verdict.outcome == "no_match"
    if verdict.modes_disagree and not may_be_chance:
        modes = verdict.modes(observation)
        return MODES_DISAGREE(found=_listed(mode.frequency_hz for mode in modes if mode))
    if verdict.outcome == "ambiguous":
        low_n, high_n = sorted([verdict.force_n, verdict.rival_n])
        return AMBIGUOUS(low=_force(low_n), high=_force(high_n))
    peaks = peaks_of(observation, mounting)
    if peaks.upright is not None:
        is_across = peaks.upright < TRACKER.other_plane
        if (is_across & (peaks.twin_odds > TRACKER.wrong_plane_odds)).sum() > 1:
            return WRONG_PLANE()
    found = _listed(mode.frequency_hz for mode in observation.modes)
    if verdict.places or len(observation.modes) == 1:
        return TOO_LITTLE(found=found)
    return NO_FIT(found=found)


def for_refusal(error: InputError) -> Reason:
    return REFUSED(why=error.reason)


def for_force(verdict: Verdict, estimate: ForceEstimate, split: bool) -> Reason | None:
    """None if there is nothing to remark."""
    remarks = []
    if verdict.earlier_n is not None:
        remarks.append(JUMPED(earlier=_force(verdict.earlier_n)))
    if split:
        remarks.append(SPLIT())
    remarks += _doubts(estimate)
    return sentences(remarks) if remarks else None


def for_faint_force(listened_s: float, estimate: ForceEstimate) -> Reason:
    return sentences([FAINT(minutes=max(round(listened_s / 60), 1)), *_doubts(estimate)])


def _doubts(estimate: ForceEstimate) -> list[Reason]:
    return [*([] if estimate.calibrated else [UNCALIBRATED()]), *map(as_reason, estimate.warnings)]


def _force(force_n: float) -> Reason:
    # Values are rounded as they are said, since each is stored with its result.
    force_kn = max(float(force_n), 0) / 1e3
    return _FORCE(kn=round(force_kn)) if force_kn >= 20 else _SMALL_FORCE(kn=round(force_kn, 1))


def _listed(frequencies_hz: Iterable[float]) -> Reason:
    all_hz = tuple(round(float(hz), 2) for hz in frequencies_hz)
    if len(all_hz) > _MOST_LISTED:
        return _FIRST_FREQUENCIES(hz=all_hz[:_MOST_LISTED], more=len(all_hz) - _MOST_LISTED)
    return _FREQUENCIES(hz=all_hz)
