"""Decides when a candidate has become a departure or a slope change, and puts it into the state."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from tierod.trend import departures, layout
from tierod.trend.arrays import Floats
from tierod.trend.kalman import Candidates, Update, folding
from tierod.trend.series import DAY_H, YEAR_H, hour_of, time_of
from tierod.trend.state import Bridge, Cause, Settings, Shift, TrendState
from tierod.trend.tuning import TREND

# The weight of the newest block in the sensitivity that is reported. It decides nothing.
_SMOOTHING = 0.3


def threshold_stds(state: TrendState) -> float:
    return TREND.uncompensated_threshold_stds if state.reference_c is None else TREND.threshold_stds


def shortest_drift_h(state: TrendState) -> int:
    is_compensated = state.reference_c is not None
    return TREND.shortest_drift_h if is_compensated else TREND.shortest_uncompensated_drift_h


def first_step(state: TrendState, settings: Settings, update: Update) -> int | None:
    """The first measured hour of a stretch at which a step is both certain and large enough."""
    size = np.abs(update.scores)
    if not (size**2 >= threshold_stds(state) ** 2 * update.information).any():
        return None
    evidence = np.where(update.candidates.of_slope, 0, size**2 / update.information)
    rows, best = np.arange(len(size)), evidence.argmax(axis=1)
    inflation = state.experience.inflation(update.hours + 1 - update.candidates.onsets[best])
    certain = evidence[rows, best] >= threshold_stds(state) ** 2 * inflation
    least = departures.least_size(state, settings) * state.tautness
    found = np.flatnonzero(certain & (size[rows, best] >= least * update.information[rows, best]))
    return int(found[0]) if len(found) else None


def adopt_step(state: TrendState, settings: Settings, now: datetime) -> TrendState:
    """Take in the step that `first_step` found, unless a slope change fits better."""
    index, slope_change = _best(state)
    if slope_change is not None:
        return _with_slope_change(state, slope_change)
    step = _step(state, index, now)
    if _is_bridged(state, settings, step):
        return _unfinished(_with_step(state, index, layout.OFFSET), layout.OFFSET, step)
    state = _with_step(departures.watch(state, settings, step), index, layout.STEP)
    state = departures.judge(state, settings, now)
    return _unfinished(state, layout.STEP, step) if state.departure else state


def review(state: TrendState, settings: Settings, now: datetime) -> TrendState:
    """End a block: take in slope changes and small steps, and add the process noise."""
    state = _with_sensitivity(state)
    index, slope_change = _best(state)
    if slope_change is not None:
        state = _with_slope_change(state, slope_change)
    elif _is_small_step(state, index):
        step = _step(state, index, now)
        state = replace(_with_step(state, index, layout.LEVEL), step_is_listed=False)
        state = departures.with_small_step(state, settings, step)
    years = layout.BLOCK_H / YEAR_H
    posterior = state.posterior.with_process_noise(
        layout.LEVEL, (TREND.yearly_level_noise_percent * state.percent) ** 2 * years
    )
    posterior = posterior.with_gain_noise(state.baseline_mean, TREND.yearly_gain_noise**2 * years)
    candidates = state.candidates.thinned(state.hour).joined(np.array([state.hour]), of_slope=True)
    return replace(state, posterior=posterior, candidates=candidates)


def refine(state: TrendState) -> TrendState:
    """Bring the sizes of the newest step and offset up to date."""
    posterior = state.posterior

    def newest(shifts: tuple[Shift, ...], index: int) -> tuple[Shift, ...]:
        size, std = float(posterior.mean[index]), posterior.std(index)
        return (*shifts[:-1], replace(shifts[-1], size=size, std=std))

    if state.step_is_listed and state.until - state.steps[-1].detected_at <= TREND.refined_for:
        state = replace(state, steps=newest(state.steps, layout.STEP))
    if state.offsets:
        state = replace(state, offsets=newest(state.offsets, layout.OFFSET))
    return state


def end_baseline(state: TrendState) -> TrendState:
    """From here on the drift is estimated afresh."""
    variance = (TREND.new_drift_std_percent * state.percent) ** 2
    return replace(
        state,
        posterior=state.posterior.with_process_noise(layout.DRIFT, variance),
        drift_since=state.until,
    )


def cross(state: TrendState, bridge: Bridge, jump_c: float) -> TrendState:
    """Let the reading shift, and its response change, without that counting as the rod's.

    `jump_c` is how far the temperature moves across the bridge.
    """
    fold = folding(layout.OFFSET, layout.OLD_OFFSETS)
    gain_std = TREND.sensor_gain_std if bridge.cause == "sensor" else TREND.calibration_gain_std
    std = _offset_std(state, bridge.cause)
    posterior = state.posterior.mapped(fold)
    if bridge.cause == "sensor":
        # The jump may be the new thermometer's own offset, which the walls will not follow.
        direction = np.zeros(layout.SIZE)
        direction[layout.UNSEEN_LAGGED] = posterior.mean[layout.LAGGED]
        posterior = posterior.shifted(direction, 0.0, jump_c**2)
    posterior = posterior.with_gain_noise(state.expected_now, gain_std**2)
    return replace(
        state,
        posterior=posterior.with_process_noise(layout.OFFSET, std**2),
        candidates=replace(state.candidates, effects=fold @ state.candidates.effects),
        offsets=(*state.offsets, Shift(bridge.time, bridge.time, 0.0, std, bridge.cause)),
    )


def _offset_std(state: TrendState, cause: Cause) -> float:
    if state.span is not None:
        return TREND.new_zero_spans * state.span
    share = TREND.sensor_offset_std if cause == "sensor" else TREND.calibration_offset_std
    return share * 100 * state.percent


def _with_sensitivity(state: TrendState) -> TrendState:
    ages_h = state.hour - state.candidates.onsets
    recent = (state.candidates.of_slope == 0) & (ages_h >= 2 * DAY_H) & (ages_h <= 4 * DAY_H)
    if not recent.any() or state.hour - state.seen.last_hour > layout.BLOCK_H:
        return state
    information = float(state.candidates.information[recent].mean())
    earlier = state.step_information or information
    return replace(state, step_information=earlier + _SMOOTHING * (information - earlier))


def _evidence(candidates: Candidates) -> Floats:
    return candidates.scores**2 / candidates.information


def _best(state: TrendState) -> tuple[int, int | None]:
    """The likeliest step, and the likeliest slope change if it is certain and likelier."""
    candidates = state.candidates
    if not len(candidates.onsets):
        return 0, None
    evidence = _evidence(candidates)
    steps = np.where(candidates.of_slope, 0, evidence)
    has_lasted = state.hour - candidates.onsets >= shortest_drift_h(state)
    slopes = candidates.of_slope * evidence * has_lasted
    threshold = _slow_threshold(state)
    if state.hour - state.first_hour < TREND.all_seasons_days * DAY_H:
        threshold *= TREND.first_year_slope_factor**2
    wins = slopes.max() >= max(threshold, steps.max() + TREND.slope_change_margin)
    return int(steps.argmax()), int(slopes.argmax()) if wins else None


def _slow_threshold(state: TrendState) -> float:
    return threshold_stds(state) ** 2 * float(state.experience.inflation(np.inf))


def _is_small_step(state: TrendState, index: int) -> bool:
    candidates = state.candidates
    return bool(
        len(candidates.onsets)
        and state.departure is None
        and _evidence(candidates)[index] >= max(_slow_threshold(state), *_evidence(candidates))
        and state.hour - candidates.onsets[index] >= TREND.youngest_small_step_h
    )


def _with_slope_change(state: TrendState, index: int) -> TrendState:
    candidates = state.candidates
    variance = 1 / candidates.information[index]
    size = candidates.scores[index] * variance
    return replace(
        state,
        posterior=state.posterior.shifted(candidates.effects[:, index], size, variance),
        candidates=Candidates.none(),
        drift_since=time_of(candidates.onsets[index]),
    )


def _step(state: TrendState, index: int, now: datetime) -> Shift:
    candidates = state.candidates
    variance = float(1 / candidates.information[index])
    size = float(candidates.scores[index] * variance)
    return Shift(time_of(candidates.onsets[index]), now, size, variance**0.5)


def _with_step(state: TrendState, index: int, slot: int) -> TrendState:
    candidates, step = state.candidates, _step(state, index, state.until)
    effect = candidates.effects[:, index].copy()
    effect[layout.LEVEL] -= 1
    effect[slot] += 1
    # A slope change is found over months, and a small and recent step hardly touches its evidence.
    is_slight = (
        state.hour - candidates.onsets[index] <= layout.BLOCK_H
        and _evidence(candidates)[index] <= (2 * threshold_stds(state)) ** 2
    )
    return replace(
        state,
        posterior=state.posterior.shifted(effect, step.size, step.std**2),
        candidates=candidates.where((candidates.of_slope == 1) & is_slight),
    )


def _unfinished(state: TrendState, slot: int, step: Shift) -> TrendState:
    variance = (TREND.unfinished_step * step.size) ** 2
    return replace(state, posterior=state.posterior.with_process_noise(slot, variance))


def _is_bridged(state: TrendState, settings: Settings, step: Shift) -> bool:
    """Whether this is a swap's own shift, at a somewhat other hour than the one that was logged."""
    logged = [offset.began for offset in state.offsets[-1:] if offset.cause == "sensor"]
    logged += [
        bridge.time
        for bridge in settings.bridges
        if bridge.cause == "sensor" and hour_of(bridge.time) >= state.hour
    ]
    is_small = state.span is not None or abs(step.size) <= 3 * _offset_std(state, "sensor")
    return is_small and any(abs(step.began - time) <= TREND.swap_slack for time in logged)
