"""From a record's samples to a rod's force, in a costly step and a cheap one.

`examine` knows nothing of the rod, and its `Observation` is kept for good. `assess` turns that
into a `Result`, and can be run again whenever a calibration changes or a late record arrives.
"""

import math
from dataclasses import replace
from datetime import datetime

from tierod.calibration import Calibration, ForceEstimate
from tierod.errors import InputError
from tierod.presence import Presence, is_displaced, listen
from tierod.site.rod_table import RodTable
from tierod.site.sensor_table import Mounting
from tierod.tracking import reasons
from tierod.tracking.observation import Observation, examine
from tierod.tracking.pattern import pattern_of
from tierod.tracking.result import Result, Status
from tierod.tracking.rod import Tracker
from tierod.tracking.split import is_split
from tierod.tracking.state import TrackState
from tierod.tracking.verdict import Verdict

__all__ = ["Observation", "Result", "Status", "TrackState", "assess", "examine"]


def assess(
    observation: Observation,
    rod: RodTable,
    mounting: Mounting,
    time: datetime | None,
    state: TrackState | None,
    *,
    sensor: str = "",
    worked_on: datetime | None = None,
) -> tuple[Result, TrackState]:
    """Find the rod's modes among those observed, and turn them into its force.

    Give the state that comes back with the rod's next record. Without a `time`, the newest
    calibration is used. Modes far fainter than this `sensor` has heard the rod give no force. That
    level is learnt afresh with a new mounting, or if the rod was `worked_on` since it was heard.
    """
    presences = {each.sensor: each for each in state.presences} if state else {}
    fresh = Presence(sensor, f"{mounting.serial} {mounting.valid_from}")
    before = presences.get(sensor, fresh)
    is_outdated = worked_on and before.heard and before.heard < worked_on
    if is_outdated or before.mounting != fresh.mounting:
        before = fresh

    result, tracked = _track(observation, rod, mounting, time, state)
    found_hz = () if result.force_kn is None else result.frequencies_hz
    hearing = listen(observation, found_hz, time, before)
    if hearing.refusal and found_hz:
        blank = (None,) * len(result.frequencies_hz)
        result = Result(time, "no_match", frequencies_hz=blank, calibration=result.calibration)
        tracked = state or tracked
    if hearing.refusal:
        result = replace(result, reason=hearing.refusal, loss=hearing.loss)
    if state and not found_hz and is_displaced(observation, time, before, state.others_hz):
        result = replace(result, is_displaced=True)
    presences[sensor] = hearing.presence
    return result, replace(tracked, presences=tuple(presences.values()))


def _track(
    observation: Observation,
    rod: RodTable,
    mounting: Mounting,
    time: datetime | None,
    state: TrackState | None,
) -> tuple[Result, TrackState]:
    calibration = calibration_for(rod, mounting, time)
    if state is None or state.calibration != calibration.id:
        state = TrackState(calibration.id)
    blank = Result(
        time,
        "no_modes",
        frequencies_hz=(None,) * max(calibration.modes, default=0),
        calibration=calibration.id,
    )
    if observation.quality != "good":
        reason = reasons.BY_QUALITY[observation.quality]()
        return replace(blank, status=observation.quality, reason=reason), state
    if not observation.modes:
        return replace(blank, reason=reasons.for_no_modes(observation)), state

    pattern = pattern_of(calibration, observation.rate_hz)
    tracker = Tracker(pattern, rod.length_m, mounting, time, state)
    verdict = tracker.find(observation)
    if verdict.outcome != "found":
        reason = reasons.for_doubt(observation, mounting, verdict)
        split = verdict.outcome == "ambiguous" and is_split(observation, mounting, pattern, verdict)
        result = replace(blank, status=verdict.outcome, reason=reason, split=split)
        return result, tracker.remember(observation, verdict)

    result = _with_modes(blank, tracker, observation, verdict)
    try:
        estimate = _estimate(calibration, tracker, result, verdict)
    except InputError as error:
        return replace(result, status="no_match", reason=reasons.for_refusal(error)), state
    result = replace(
        _with_force(result, estimate, rod),
        reason=reasons.for_force(verdict, estimate, result.split) or "",
    )
    return result, tracker.remember(observation, verdict)


def calibration_for(rod: RodTable, mounting: Mounting, time: datetime | None) -> Calibration:
    """The one in force at `time`, with the mass of the sensor."""
    calibration = rod.calibration_at(time)
    if mounting.mass_kg and mounting.position_m:
        return calibration.with_sensor(mounting.mass_kg, mounting.position_m)
    return calibration


def _with_modes(
    blank: Result, tracker: Tracker, observation: Observation, verdict: Verdict
) -> Result:
    modes = verdict.modes(observation)
    highest = max(number for number, mode in enumerate(modes, 1) if mode is not None)
    modes = modes[: max(highest, len(blank.frequencies_hz))]
    misfits = tracker.misfits(observation, verdict)[: len(modes)]
    return replace(
        blank,
        frequencies_hz=tuple(mode.frequency_hz if mode else None for mode in modes),
        frequency_stds_hz=tuple(mode.frequency_std_hz if mode else None for mode in modes),
        misfits=tuple(None if misfit is None else math.expm1(misfit) for misfit in misfits),
        # The modes from before a jump stand beside those from after it, and are no split.
        split=verdict.earlier_n is None
        and is_split(observation, tracker.mounting, tracker.pattern, verdict),
    )


def _estimate(
    calibration: Calibration, tracker: Tracker, result: Result, verdict: Verdict
) -> ForceEstimate:
    """Where no calibrated mode shows, higher ones that were lately seen with them stand in."""
    pattern, found_hz = tracker.pattern, result.frequencies_hz
    if not pattern.calibrated or any(found_hz[column] for column in pattern.referenced):
        return calibration.estimate(found_hz, result.frequency_stds_hz)
    known = zip(found_hz, tracker.state.misfits, strict=False)
    # A high mode barely feels the force, so one alone would magnify any error.
    if sum(hz is not None and misfit is not None for hz, misfit in known) < 2:
        raise InputError(reasons.NO_CALIBRATED_MODE())
    logs = pattern.at(pattern.logs, pattern.pitch(verdict.force_n))
    estimate = calibration.estimate([math.exp(log) for log in logs[: len(found_hz)]])
    # A sister is judged by κ's force too, and must not seem safer for a mode that is missing.
    kappa_n = None if estimate.beta_force_n is None else estimate.kappa_force_n
    return replace(estimate, kappa_force_n=kappa_n, std_n=None, warnings=(reasons.STAND_IN(),))


def _with_force(result: Result, estimate: ForceEstimate, rod: RodTable) -> Result:
    stress_mpa = estimate.stress_pa / 1e6
    return replace(
        result,
        status="ok" if estimate.calibrated else "uncalibrated",
        force_kn=estimate.force_n / 1e3,
        force_low_kn=estimate.low_n / 1e3,
        force_high_kn=estimate.high_n / 1e3,
        kappa_force_kn=None if estimate.kappa_force_n is None else estimate.kappa_force_n / 1e3,
        donor=estimate.donor,
        beta_force_kn=None if estimate.beta_force_n is None else estimate.beta_force_n / 1e3,
        force_std_kn=None if estimate.std_n is None else estimate.std_n / 1e3,
        stress_mpa=stress_mpa,
        utilisation=rod.limits.share("stress", stress_mpa),
    )
