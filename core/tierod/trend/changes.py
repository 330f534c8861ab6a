"""Decides when a candidate has become a change, and puts it into the state."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from tierod.trend import layout
from tierod.trend.arrays import Floats
from tierod.trend.kalman import Candidates, Posterior, Update
from tierod.trend.series import DAY_H, HOUR_S, YEAR_H, hour_of, time_of
from tierod.trend.state import Bridge, Cause, Settings, Shift, TrendState
from tierod.trend.tuning import TREND

# The weight of the newest block in the sensitivity that is reported. It decides nothing.
_SMOOTHING = 0.3


def threshold_stds(state: TrendState) -> float:
    return TREND.uncompensated_threshold_stds if state.reference_c is None else TREND.threshold_stds


def first_step(state: TrendState, settings: Settings, update: Update) -> int | None:
    """The first measured hour of a stretch at which a step is both certain and large enough."""
    size = np.abs(update.scores)
    certain = size**2 >= threshold_stds(state) ** 2 * update.information
    if not certain.any():
        return None
    evidence = np.where(update.candidates.of_slope, 0, size**2 / update.information)
    rows, best = np.arange(len(size)), evidence.argmax(axis=1)
    large = size[rows, best] >= _least_size(state, settings) * update.information[rows, best]
    found = np.flatnonzero(certain[rows, best] & large)
    return int(found[0]) if len(found) else None


def adopt_step(state: TrendState, settings: Settings, now: datetime) -> TrendState:
    """Take in the step that `first_step` found, unless a slope change fits better."""
    step, slope_change = _best(state)
    if slope_change is not None:
        return _with_slope_change(state, slope_change)
    return _with_step(state, settings, step, now)


def review(state: TrendState, settings: Settings, now: datetime) -> TrendState:
    """End a block: take in slope changes and small steps, and add the process noise."""
    state = _with_sensitivity(state)
    step, slope_change = _best(state)
    candidates = state.candidates
    if slope_change is not None:
        state = _with_slope_change(state, slope_change)
    elif (
        len(candidates.onsets)
        and _evidence(candidates)[step] >= max(threshold_stds(state) ** 2, *_evidence(candidates))
        and state.hour - candidates.onsets[step] >= TREND.youngest_small_step_h
    ):
        state = _with_step(state, settings, step, now)
    years = layout.BLOCK_H / YEAR_H
    posterior = state.posterior.with_process_noise(
        layout.LEVEL, (TREND.yearly_level_noise_percent * state.percent) ** 2 * years
    )
    posterior = _with_gain_noise(posterior, state.baseline_mean, TREND.yearly_gain_noise**2 * years)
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
    fold = _folding(layout.OFFSET, layout.OLD_OFFSETS)
    gain_std = TREND.sensor_gain_std if bridge.cause == "sensor" else TREND.calibration_gain_std
    std = _offset_std(state, bridge.cause)
    posterior = state.posterior.mapped(fold)
    if bridge.cause == "sensor":
        # The jump may be the new thermometer's own offset, which the walls will not follow.
        direction = np.zeros(layout.SIZE)
        direction[layout.UNSEEN_LAGGED] = posterior.mean[layout.LAGGED]
        posterior = posterior.shifted(direction, 0.0, jump_c**2)
    posterior = _with_gain_noise(posterior, _expected_now(state), gain_std**2)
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


def _least_size(state: TrendState, settings: Settings) -> float:
    """A rod that the summer has slackened is judged by the force that it has now."""
    if state.span is not None:
        return settings.min_change_percent * state.percent
    now_percent = max(_expected_now(state) / 100, state.percent / 2)
    return settings.min_change_percent * min(state.percent, now_percent)


def _evidence(candidates: Candidates) -> Floats:
    return candidates.scores**2 / candidates.information


def _best(state: TrendState) -> tuple[int, int | None]:
    """The likeliest step, and the likeliest slope change if it is certain and likelier."""
    candidates = state.candidates
    if not len(candidates.onsets):
        return 0, None
    evidence = _evidence(candidates)
    steps = np.where(candidates.of_slope, 0, evidence)
    has_lasted = state.hour - candidates.onsets >= TREND.youngest_slope_change_h
    slopes = candidates.of_slope * evidence * has_lasted
    wins = slopes.max() >= max(threshold_stds(state) ** 2, steps.max() + TREND.slope_change_margin)
    return int(steps.argmax()), int(slopes.argmax()) if wins else None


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


def _with_step(state: TrendState, settings: Settings, index: int, now: datetime) -> TrendState:
    candidates = state.candidates
    variance = float(1 / candidates.information[index])
    size = float(candidates.scores[index] * variance)
    step = Shift(time_of(candidates.onsets[index]), now, size, variance**0.5)
    last = state.steps[-1] if state.step_is_listed else None
    since_last = step.began - last.detected_at if last and last.size * size > 0 else timedelta.max

    fold, slot = np.eye(layout.SIZE), layout.STEP
    if _is_bridged(state, settings, step):
        slot = layout.OFFSET
    elif since_last > TREND.same_step:
        fold = _folding(layout.STEP, layout.LEVEL)
        state = _listed(state, settings, step)
    effect = fold @ candidates.effects[:, index]
    effect[layout.LEVEL] -= 1
    effect[slot] += 1
    posterior = state.posterior.mapped(fold).shifted(effect, size, variance)
    # A step may not be over when it is found, and may scale the response to the weather too.
    posterior = posterior.with_process_noise(slot, (TREND.unfinished_step * size) ** 2)
    gain_std = min(abs(size) / (100 * state.percent), 1.0)
    posterior = _with_gain_noise(posterior, _expected_now(state), gain_std**2)
    if last and slot == layout.STEP and TREND.same_step < since_last <= TREND.staircase:
        # Steps that keep coming may be a drift too fast for the filter to have followed.
        years = (now - last.detected_at).total_seconds() / HOUR_S / YEAR_H
        posterior = posterior.with_process_noise(layout.DRIFT, (size / years) ** 2)
        state = replace(state, drift_since=now)
    return replace(state, posterior=posterior, candidates=Candidates.none())


def _listed(state: TrendState, settings: Settings, step: Shift) -> TrendState:
    """Small steps are kept count of, and listed as one when together they are large enough."""
    least = _least_size(state, settings)
    if abs(step.size) >= least:
        return replace(state, steps=(*state.steps, step), step_is_listed=True)
    total = state.unlisted + step.size
    if abs(total) < least:
        return replace(state, step_is_listed=False, unlisted=total)
    steps = (*state.steps, replace(step, size=total))
    return replace(state, steps=steps, step_is_listed=False, unlisted=0.0)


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


def _folding(source: int, target: int) -> Floats:
    """The matrix that adds one term to another, and so frees the first for a new use."""
    matrix = np.eye(layout.SIZE)
    matrix[target, source], matrix[source, source] = 1, 0
    return matrix


def _expected_now(state: TrendState) -> float:
    return float(state.weather_now.terms @ state.posterior.mean[layout.WEATHER])


def _with_gain_noise(posterior: Posterior, pivot: float, variance: float) -> Posterior:
    """Add process noise to the scale of the response to the weather, about the reading `pivot`."""
    direction = np.zeros(layout.SIZE)
    direction[layout.WEATHER] = posterior.mean[layout.WEATHER]
    direction[layout.CONSTANT] -= pivot
    return posterior.shifted(direction, 0.0, variance)
