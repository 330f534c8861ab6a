"""Decides when a candidate has become a change, and puts it into the state."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from tierod.trend import layout
from tierod.trend.arrays import Floats
from tierod.trend.kalman import Belief, Candidates, Update
from tierod.trend.series import DAY_H, HOUR_S, YEAR_H, hour_of, time_of
from tierod.trend.state import Bridge, Cause, Settings, Shift, TrendState

_THRESHOLD_STDS = 5.0
_THRESHOLD_STDS_WITHOUT_TEMPERATURE = 6.0
# A bend must explain the readings this much better than any step, in squared standard deviations.
_BEND_MARGIN = 4.0
_YOUNGEST_BEND_H = 7 * DAY_H
_YOUNGEST_SMALL_STEP_H = 30 * DAY_H
_SAME_STEP = timedelta(hours=48)
_STAIRCASE = timedelta(days=30)
_REFINED_FOR = timedelta(days=14)
# A swap is often logged by its date alone.
_BRIDGE_SLACK = timedelta(hours=24)
# By what fraction each cause may shift the reading, and scale its response to the weather.
_OFFSET_STDS: dict[Cause, float] = {"sensor": 0.03, "calibration": 1.0}
_GAIN_STDS: dict[Cause, float] = {"sensor": 0.03, "calibration": 0.3}
_NEW_DRIFT_STD_PERCENT = 3.0
_AGILITY = 0.3
# Rods age: over a year the level wanders by this much, and the response by that.
_LEVEL_WANDER_PERCENT = 0.07
_GAIN_WANDER = 0.01


def threshold_stds(state: TrendState) -> float:
    return _THRESHOLD_STDS_WITHOUT_TEMPERATURE if state.reference_c is None else _THRESHOLD_STDS


def first_step(state: TrendState, settings: Settings, update: Update) -> int | None:
    """The first measured hour of a stretch at which a step is both certain and large enough."""
    size = np.abs(update.scores)
    certain = size**2 >= threshold_stds(state) ** 2 * update.information
    if not certain.any():
        return None
    evidence = np.where(update.candidates.bends, 0, size**2 / update.information)
    rows, best = np.arange(len(size)), evidence.argmax(axis=1)
    large = size[rows, best] >= _least_size(state, settings) * update.information[rows, best]
    found = np.flatnonzero(certain[rows, best] & large)
    return int(found[0]) if len(found) else None


def adopt_step(state: TrendState, settings: Settings, now: datetime) -> TrendState:
    """Take in the step that `first_step` found, unless a bend explains the readings better."""
    step, bend = _best(state)
    return _with_step(state, settings, step, now) if bend is None else _with_bend(state, bend)


def review(state: TrendState, settings: Settings, now: datetime) -> TrendState:
    """Close a block: take in slow changes, and let the model age."""
    state = _with_sensitivity(state)
    step, bend = _best(state)
    candidates = state.candidates
    if bend is not None:
        state = _with_bend(state, bend)
    elif (
        len(candidates.onsets)
        and _evidence(candidates)[step] >= max(threshold_stds(state) ** 2, *_evidence(candidates))
        and state.hour - candidates.onsets[step] >= _YOUNGEST_SMALL_STEP_H
    ):
        state = _with_step(state, settings, step, now)
    years = layout.BLOCK_H / YEAR_H
    belief = state.belief.loosened(
        layout.LEVEL, (_LEVEL_WANDER_PERCENT * state.percent) ** 2 * years
    )
    return replace(
        state,
        belief=_with_free_gain(belief, 100 * state.percent, _GAIN_WANDER**2 * years),
        candidates=state.candidates.thinned(state.hour).joined(np.array([state.hour]), bends=True),
    )


def refine(state: TrendState) -> TrendState:
    """Bring the sizes of the newest step and offset up to date."""
    belief = state.belief

    def newest(shifts: tuple[Shift, ...], index: int) -> tuple[Shift, ...]:
        size, std = float(belief.mean[index]), belief.std(index)
        return (*shifts[:-1], replace(shifts[-1], size=size, std=std))

    if state.step_is_listed and state.until - state.steps[-1].detected_at <= _REFINED_FOR:
        state = replace(state, steps=newest(state.steps, layout.STEP))
    if state.offsets:
        state = replace(state, offsets=newest(state.offsets, layout.OFFSET))
    return state


def end_baseline(state: TrendState) -> TrendState:
    """From here on the drift is estimated afresh."""
    variance = (_NEW_DRIFT_STD_PERCENT * state.percent) ** 2
    return replace(
        state, belief=state.belief.loosened(layout.DRIFT, variance), drift_since=state.until
    )


def cross(state: TrendState, bridge: Bridge, jump_c: float) -> TrendState:
    """Let the reading shift, and its response change, without that counting as the rod's.

    `jump_c` is how far the temperature moves across the bridge.
    """
    fold = _folding(layout.OFFSET, layout.OLD_OFFSETS)
    std = _OFFSET_STDS[bridge.cause] * 100 * state.percent
    belief = state.belief.mapped(fold)
    if bridge.cause == "sensor":
        # The jump may be the new thermometer's own offset, which the walls will not follow.
        direction = np.zeros(layout.SIZE)
        direction[layout.UNSEEN_LAGGED] = belief.mean[layout.LAGGED]
        belief = belief.shifted(direction, 0.0, jump_c**2)
    belief = _with_free_gain(belief, _expected_now(state), _GAIN_STDS[bridge.cause] ** 2)
    return replace(
        state,
        belief=belief.loosened(layout.OFFSET, std**2),
        candidates=replace(state.candidates, effects=fold @ state.candidates.effects),
        offsets=(*state.offsets, Shift(bridge.time, bridge.time, 0.0, std, bridge.cause)),
    )


def _with_sensitivity(state: TrendState) -> TrendState:
    ages_h = state.hour - state.candidates.onsets
    recent = (state.candidates.bends == 0) & (ages_h >= 2 * DAY_H) & (ages_h <= 4 * DAY_H)
    if not recent.any() or state.hour - state.seen.last_hour > layout.BLOCK_H:
        return state
    information = float(state.candidates.information[recent].mean())
    earlier = state.step_information or information
    return replace(state, step_information=earlier + _AGILITY * (information - earlier))


def _least_size(state: TrendState, settings: Settings) -> float:
    """A rod that the summer has slackened is judged by the force that it has now."""
    now_percent = max(_expected_now(state) / 100, state.percent / 2)
    return settings.min_change_percent * min(state.percent, now_percent)


def _evidence(candidates: Candidates) -> Floats:
    return candidates.scores**2 / candidates.information


def _best(state: TrendState) -> tuple[int, int | None]:
    """The likeliest step, and the likeliest bend if that is certain and clearly likelier."""
    candidates = state.candidates
    if not len(candidates.onsets):
        return 0, None
    evidence = _evidence(candidates)
    steps = np.where(candidates.bends, 0, evidence)
    bends = candidates.bends * evidence * (state.hour - candidates.onsets >= _YOUNGEST_BEND_H)
    wins = bends.max() >= max(threshold_stds(state) ** 2, steps.max() + _BEND_MARGIN)
    return int(steps.argmax()), int(bends.argmax()) if wins else None


def _with_bend(state: TrendState, index: int) -> TrendState:
    candidates = state.candidates
    variance = 1 / candidates.information[index]
    size = candidates.scores[index] * variance
    return replace(
        state,
        belief=state.belief.shifted(candidates.effects[:, index], size, variance),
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
    elif since_last > _SAME_STEP:
        fold = _folding(layout.STEP, layout.LEVEL)
        state = _listed(state, settings, step)
    effect = fold @ candidates.effects[:, index]
    effect[layout.LEVEL] -= 1
    effect[slot] += 1
    belief = state.belief.mapped(fold).shifted(effect, size, variance)
    # A step may not be over when it is found, and may scale the response to the weather too.
    belief = belief.loosened(slot, (0.3 * size) ** 2)
    gain_std = min(abs(size) / (100 * state.percent), 1.0)
    belief = _with_free_gain(belief, _expected_now(state), gain_std**2)
    if last and slot == layout.STEP and _SAME_STEP < since_last <= _STAIRCASE:
        # Steps that keep coming may be a drift too fast for the filter to have followed.
        years = (now - last.detected_at).total_seconds() / HOUR_S / YEAR_H
        belief = belief.loosened(layout.DRIFT, (size / years) ** 2)
        state = replace(state, drift_since=now)
    return replace(state, belief=belief, candidates=Candidates.none())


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
    is_small = abs(step.size) <= 3 * _OFFSET_STDS["sensor"] * 100 * state.percent
    return is_small and any(abs(step.began - time) <= _BRIDGE_SLACK for time in logged)


def _folding(source: int, target: int) -> Floats:
    """The matrix that adds one term to another, and so frees the first for a new use."""
    matrix = np.eye(layout.SIZE)
    matrix[target, source], matrix[source, source] = 1, 0
    return matrix


def _expected_now(state: TrendState) -> float:
    return float(state.warmth.terms @ state.belief.mean[layout.WEATHER])


def _with_free_gain(belief: Belief, pivot: float, variance: float) -> Belief:
    """Doubt the scale of the whole response to the weather, about the reading `pivot`."""
    direction = np.zeros(layout.SIZE)
    direction[layout.WEATHER] = belief.mean[layout.WEATHER]
    direction[layout.CONSTANT] -= pivot
    return belief.shifted(direction, 0.0, variance)
