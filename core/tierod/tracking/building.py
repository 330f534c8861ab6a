"""Follows a building's modes from record to record, by frequency and shape.

A building has no model here to predict its pattern, so each mode is a track of its own. A new
peak is only a candidate until it has come back a few times. One that takes the place of a track
which has gone silent continues that track: this is how a drop after an earthquake is followed.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean

import numpy as np
import scipy  # Loads its parts on first use, which keeps the analysis workers small.

from tierod.modal import Mode, mac
from tierod.tracking.tuning import BUILDING

_MOST_TRACKS = 64


@dataclass(frozen=True)
class BuildingTrack:
    """Where a mode has lately been. `id` is None until the track is confirmed."""

    id: int | None
    frequency_hz: float
    damping_ratio: float
    shape: tuple[float, ...]
    sightings: int = 1
    age: int = 1
    """Records since the track began, counting only those that had any mode."""
    silence: int = 0
    """Such records since it was last seen."""
    presence: float = 1.0
    """The share of recent records that showed it, up to the last that did."""


@dataclass(frozen=True)
class BuildingState:
    """What `follow_building` remembers of one sensor. Its size is bounded."""

    tracks: tuple[BuildingTrack, ...] = ()
    next_id: int = 1
    version: int = 1


def follow_building(
    modes: Sequence[Mode], state: BuildingState | None
) -> tuple[dict[int, Mode], BuildingState]:
    """One record's modes by the id of their track, and the state to give with the next record.

    Modes within 2% that their shapes don't tell apart count as one, at their mean frequency.
    Give modes that have no shape an empty one. An id is never used for another mode.
    """
    state = state or BuildingState()
    bands = _bands(modes)
    if not bands:
        return {}, state
    pairs = _assign(state.tracks, bands)
    followed = [
        (_seen(track, bands[pairs[index]]), bands[pairs[index]])
        if index in pairs
        else (replace(track, age=track.age + 1, silence=track.silence + 1), None)
        for index, track in enumerate(state.tracks)
    ]
    followed += [
        (BuildingTrack(None, band.frequency_hz, band.damping_ratio, band.shape), band)
        for index, band in enumerate(bands)
        if index not in pairs.values()
    ]
    tracks, next_id = _promote([track for track, _ in followed], state.next_id)
    by_id = {
        track.id: band
        for track, (_, band) in zip(tracks, followed, strict=True)
        if band and track.id is not None
    }
    return by_id, BuildingState(_prune(tracks), next_id)


def _distance(first: Mode | BuildingTrack, second: Mode | BuildingTrack) -> float:
    return abs(math.log(first.frequency_hz / second.frequency_hz))


def _likeness(first: Mode | BuildingTrack, second: Mode | BuildingTrack) -> float:
    """The shapes' MAC, or 1 where there are none to compare."""
    return mac(first.shape, second.shape) if len(first.shape) == len(second.shape) > 1 else 1.0


def _is_alike(first: Mode | BuildingTrack, second: Mode | BuildingTrack) -> bool:
    low, high = sorted([first.damping_ratio, second.damping_ratio])
    is_damped_alike = not low or high <= BUILDING.damping_factor * low  # 0 is unknown
    return is_damped_alike and _likeness(first, second) >= BUILDING.same_shape


def _bands(modes: Sequence[Mode]) -> list[Mode]:
    groups: list[list[Mode]] = []
    for mode in sorted(modes, key=lambda mode: mode.frequency_hz):
        near = (group for group in groups if _distance(group[0], mode) < BUILDING.same_band)
        group = next((group for group in near if _is_alike(group[0], mode)), None)
        if group is None:
            groups.append([mode])
        else:
            group.append(mode)
    return [
        replace(
            max(group, key=lambda mode: mode.snr),
            frequency_hz=fmean(mode.frequency_hz for mode in group),
        )
        for group in groups
    ]


def _assign(tracks: Sequence[BuildingTrack], bands: Sequence[Mode]) -> dict[int, int]:
    """Each track's band, one to one. A confirmed track has the first claim."""
    gains = np.zeros((len(tracks), len(bands)))
    for row, track in enumerate(tracks):
        for column, band in enumerate(bands):
            distance = _distance(track, band)
            if distance < BUILDING.farthest_step and _is_alike(track, band):
                claim = 1 if track.id is None else 3
                gains[row, column] = (
                    claim + _likeness(track, band) - distance / BUILDING.farthest_step
                )
    rows, columns = scipy.optimize.linear_sum_assignment(gains, maximize=True)
    return {int(r): int(c) for r, c in zip(rows, columns, strict=True) if gains[r, c] > 0}


def _seen(track: BuildingTrack, band: Mode) -> BuildingTrack:
    weight = max(1 / (track.sightings + 1), BUILDING.smoothing)
    memory = min(track.age - track.silence, BUILDING.presence_memory)
    known = track.damping_ratio or band.damping_ratio
    return replace(
        track,
        frequency_hz=track.frequency_hz + weight * (band.frequency_hz - track.frequency_hz),
        damping_ratio=known ** (1 - weight) * band.damping_ratio**weight,
        shape=_blend(track.shape, band.shape, weight),
        sightings=track.sightings + 1,
        age=track.age + 1,
        silence=0,
        presence=(track.presence * memory + 1) / (memory + track.silence + 1),
    )


def _blend(old: tuple[float, ...], new: tuple[float, ...], weight: float) -> tuple[float, ...]:
    if len(old) != len(new):
        return new
    signed = math.copysign(weight, float(np.dot(old, new)))
    return tuple((1 - weight) * a + signed * b for a, b in zip(old, new, strict=True))


def _promote(tracks: list[BuildingTrack], next_id: int) -> tuple[list[BuildingTrack], int]:
    """Give each candidate that has earned one an id: a silent track's, or a new one."""
    for index, candidate in enumerate(tracks):
        if candidate.id is not None or candidate.silence:
            continue
        kin = [
            track
            for track in tracks
            if track.id is not None
            and _distance(track, candidate) < BUILDING.farthest_jump
            and _likeness(track, candidate) >= BUILDING.same_shape
        ]
        silent = [track for track in kin if _fell_silent(track, candidate)]
        if silent:
            track = min(silent, key=lambda track: _distance(track, candidate) / track.presence**2)
            if _succeeds(candidate, track):
                tracks[index] = replace(candidate, id=track.id, presence=track.presence)
                tracks[tracks.index(track)] = replace(
                    track, id=None, silence=BUILDING.candidate_patience
                )
        elif _is_steady(candidate) and all(
            _distance(track, candidate) > BUILDING.min_distance for track in kin
        ):
            tracks[index] = replace(candidate, id=next_id)
            next_id += 1
    return tracks, next_id


def _is_steady(candidate: BuildingTrack) -> bool:
    return (
        candidate.sightings >= BUILDING.sightings_to_confirm
        and candidate.presence >= BUILDING.min_presence
    )


def _fell_silent(track: BuildingTrack, candidate: BuildingTrack) -> bool:
    """Whether the track has not been seen since about when the candidate first was."""
    since_birth = min(candidate.age, BUILDING.candidate_patience) <= track.silence
    return since_birth and track.silence <= candidate.age + BUILDING.presence_memory / 2


def _succeeds(candidate: BuildingTrack, track: BuildingTrack) -> bool:
    """Whether the track's silence is no chance, and the candidate is no passing peak."""
    if not _is_alike(track, candidate):
        return False
    # When a dependable mode's very shape turns up lower, one record is evidence enough.
    has_its_shape = len(track.shape) == len(candidate.shape) > 2
    has_its_shape &= _likeness(track, candidate) > BUILDING.very_same_shape
    if (
        has_its_shape
        and track.presence > BUILDING.dependable_presence
        and candidate.frequency_hz < track.frequency_hz
    ):
        return True
    presence = min(track.presence, 0.9)
    return (
        candidate.sightings >= BUILDING.sightings_to_succeed
        and (1 - presence) ** track.silence < BUILDING.chance_of_silence
    )


def _prune(tracks: Sequence[BuildingTrack]) -> tuple[BuildingTrack, ...]:
    """Forget stale candidates, and the younger of two tracks that have run into each other."""
    kept: list[BuildingTrack] = []
    for track in sorted(tracks, key=lambda track: (track.id is None, track.id, track.silence)):
        is_stale = track.id is None and track.silence >= BUILDING.candidate_patience
        is_double = any(
            _distance(track, other) < BUILDING.same_band / 2
            and _likeness(track, other) >= BUILDING.same_shape
            for other in kept
        )
        if not is_stale and not is_double:
            kept.append(track)
    kept.sort(key=lambda track: (track.id is None, track.silence))
    return tuple(sorted(kept[:_MOST_TRACKS], key=lambda track: track.frequency_hz))
