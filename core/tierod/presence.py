"""Whether a record holds the rod itself, judged by the rod's own history and not by its pattern.

A like rod nearby fits the pattern as well as the rod does, but is heard far more faintly. So is the
rod on a still night, but then the building is still too. Levels are in decibels of 1 m/s² rms.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from statistics import fmean, median
from typing import TYPE_CHECKING

from tierod.constants import GRAVITY_MS2
from tierod.jolts import Peak, tilt_deg
from tierod.reasons import Reason, Wording
from tierod.sensors import THRESHOLDS

if TYPE_CHECKING:
    from tierod.tracking.observation import Observation

BROKEN = Wording(
    "result.broken",
    "The rod's own modes have been gone since a jolt or a tilt. It has broken, or its sensor has "
    "come off.",
)
UNHEARD = Wording(
    "result.unheard",
    "The building is heard, but the rod's own modes are gone. It may have broken, or its sensor "
    "may have come off.",
)
TOO_FAINT = Wording(
    "result.too_faint",
    "The modes found are unlike the rod's own in level or number. They may be a neighbour's.",
)


@dataclass(frozen=True)
class PresenceTuning:
    """Tried on simulated rods only: no record of a real one that snapped is known."""

    faint_db: float = 4.5
    """Modes this far below the rod's lowest are not its own, in a record of ten minutes. It lies
    between the scatter of a steady rod, 1 dB, and a leak of 40%, 8 dB. Shorter records get more."""
    like_building_db: float = 6.0
    """The building moves alike in two records if its levels are this near. Assumed."""
    building_damping: float = 0.009
    """A mode that is damped more than this, and is not the rod's, is the building's. Assumed."""
    audible_db: float = 15.0
    """A mode that should stand this far above the noise would be found. From simulation."""
    fading_db: float = 3.0
    """A record whose second half is this much fainter than its first teaches no level. Assumed."""
    same_mode: float = 0.01
    """How far a frequency moves by itself within an hour. It grows with the root of the time."""
    farthest_mode: float = 0.1
    """The most that it moves by itself, with the seasons. Assumed."""
    whole_pattern: int = 3
    """A stub's modes may fit two of a rod's by chance, but hardly this many. Assumed."""
    recent_count: int = 3
    slot_s: int = 3 * 3600
    slot_count: int = 16
    """With `slot_s`, two days of levels, which outlast a windy day."""


PRESENCE = PresenceTuning()

Levels = tuple[float, float | None]
"""The rod's level in one record, and the building's if it was heard."""


@dataclass(frozen=True)
class Blow:
    """A jolt, a tilt or both, in the record that starts at `time`."""

    time: datetime | None
    peak_g: float | None = None
    tilt_deg: float | None = None


@dataclass(frozen=True)
class Loss:
    """The rod's own modes are gone where they should be heard. After a `blow`, it has broken."""

    blow: Blow | None = None


@dataclass(frozen=True)
class Presence:
    """How one mounted sensor has heard its rod. Nothing in it is averaged, so all is forgotten."""

    sensor: str = ""
    mounting: str = ""
    heard: datetime | None = None
    own_hz: tuple[float, ...] = ()
    noise_db: float = 0.0
    """The level at which the rod would sink into the noise."""
    recent: tuple[Levels, ...] = ()
    earlier: tuple[Levels, ...] = ()
    """The first of each slot of time."""
    resting_ms2: tuple[float, ...] = ()
    is_quiet: bool = False
    """Whether the last record lacked the rod, for all that is known because nothing stirred it."""
    blow: Blow | None = None
    """One after which the rod has yet to be heard in a calm record."""
    has_rung: bool | None = None
    """Whether that blow rang the rod's modes, if its record could tell."""
    loss: Loss | None = None
    leak_hz: tuple[float, ...] = ()
    """The modes that were last refused for being faint."""

    def vouched_for(self) -> Presence:
        """Once another sensor hears the rod that this one has lost, the rod has not broken."""
        return replace(self, blow=None, has_rung=None, loss=Loss())


@dataclass(frozen=True)
class Hearing:
    """With a `refusal`, the record gives no force. `loss` is what this record bears out."""

    presence: Presence
    refusal: Reason | None = None
    loss: Loss | None = None


def listen(
    observation: Observation, found_hz: Sequence[float], time: datetime | None, before: Presence
) -> Hearing:
    """Judge one record. `found_hz` are the modes that would give a force, or none."""
    blow = _blow(observation, before, time)
    record = _Record(observation, tuple(found_hz), time, before)
    after = replace(before, resting_ms2=_resting_ms2(observation) or before.resting_ms2)
    if not before.own_hz:
        is_telling = found_hz and observation.activities and not blow
        return Hearing(record.learn(after) if is_telling else after)
    if blow:
        return _jolted(record, blow, after)
    if observation.quality == "flat":
        return _lost(after, Loss(before.blow)) if before.blow else _unchanged(after)
    if observation.quality != "good" or (observation.modes and not observation.activities):
        return _unchanged(after)
    return _calm(record, after)


def _calm(record: _Record, after: Presence) -> Hearing:
    before = record.before
    if record.is_rod():
        after = replace(after, blow=None, has_rung=None, is_quiet=False)
        if not record.found_hz:
            return _unchanged(after)
        return Hearing(record.learn(replace(after, loss=None, leak_hz=())))
    if record.found_hz and record.is_faint():
        after = replace(after, leak_hz=_rounded(record.found_hz))
    is_missed = record.should_be_heard()
    if before.loss and before.loss.blow:
        return _lost(after, before.loss)
    if before.blow:
        is_sudden = not before.is_quiet if before.has_rung is None else not before.has_rung
        if is_missed or is_sudden:
            return _lost(after, Loss(before.blow))
        if before.has_rung:
            after = replace(after, blow=None, has_rung=None)
    if is_missed:
        return _lost(after, Loss())
    return Hearing(replace(after, is_quiet=True), TOO_FAINT() if record.found_hz else None)


def _jolted(record: _Record, blow: Blow, after: Presence) -> Hearing:
    """One jolted record decides nothing, but what follows a second blow judges the first."""
    before, has_rung = record.before, record.has_rung()
    if first := before.blow:
        peak_g = max(first.peak_g or 0, blow.peak_g or 0) or None
        blow = Blow(first.time, peak_g, blow.tilt_deg or first.tilt_deg)
    after = replace(after, blow=blow, has_rung=before.has_rung if has_rung is None else has_rung)
    if before.loss and before.loss.blow:
        return _lost(after, before.loss)
    if first and has_rung is False and not before.has_rung:
        return _lost(after, Loss(blow))
    if has_rung and first:
        after = replace(after, blow=replace(blow, time=record.time))
    is_doubted = before.loss or has_rung is False or (record.has_moved() and not has_rung)
    return Hearing(after, TOO_FAINT() if record.found_hz and is_doubted else None)


def _lost(presence: Presence, loss: Loss) -> Hearing:
    return Hearing(replace(presence, loss=loss), BROKEN() if loss.blow else UNHEARD(), loss)


def _unchanged(presence: Presence) -> Hearing:
    """A record that proves nothing leaves a broken rod broken."""
    loss = presence.loss
    return _lost(presence, loss) if loss and loss.blow else Hearing(presence)


def _blow(observation: Observation, before: Presence, time: datetime | None) -> Blow | None:
    turned_deg = tilt_deg(before.resting_ms2, _resting_ms2(observation))
    tilt = round(turned_deg, 1) if turned_deg >= THRESHOLDS.turned_deg else None
    peak_g = round(observation.jolt.peak_ms2 / GRAVITY_MS2, 2) if observation.jolt else None
    return Blow(time, peak_g, tilt) if tilt or peak_g else None


def _resting_ms2(observation: Observation) -> tuple[float, ...]:
    """A record that an earlier release examined has only the direction of its mean."""
    return observation.resting_ms2 or tuple(GRAVITY_MS2 * up for up in observation.gravity or ())


@dataclass(frozen=True)
class _Record:
    """One record, set against the rod's history."""

    observation: Observation
    found_hz: tuple[float, ...]
    time: datetime | None
    before: Presence

    def is_rod(self) -> bool:
        before = self.before
        if not self._own_places() or self.is_faint():
            return False
        if not self.has_moved():
            return True
        is_far = _distance(self.found_hz, before.own_hz) > PRESENCE.farthest_mode
        if before.loss and before.loss.blow:
            return not is_far and _distance(self.found_hz, before.leak_hz) > self._tolerance
        is_part = len(self.found_hz) < min(len(before.own_hz), PRESENCE.whole_pattern)
        return not (is_part and (before.blow or before.loss))

    def is_faint(self) -> bool:
        """Without the building to go by, a fall in level alone is a still night."""
        before, building_db = self.before, self._building_db()
        expected_db = self._expected_db(building_db)
        if expected_db is None:
            is_struck = before.blow and not before.has_rung
            if not (before.loss or is_struck or self.has_moved()):
                return False
            expected_db = min(rod_db for rod_db, _ in before.recent)
        # A knock on the neighbour must not bring a lost rod back.
        level_db = self._level_db(self._own_places(), is_ambient=before.loss is not None)
        return level_db < expected_db - self._margin_db

    def has_moved(self) -> bool:
        return (
            bool(self.found_hz) and _distance(self.found_hz, self.before.own_hz) > self._tolerance
        )

    def should_be_heard(self) -> bool:
        """Whether the building moves enough for the rod to stand clear of the noise."""
        expected_db = self._expected_db(self._building_db())
        if expected_db is None:
            return False
        return bool(self.found_hz) or expected_db - self.before.noise_db >= PRESENCE.audible_db

    def has_rung(self) -> bool | None:
        """Whether the rod's modes follow the record's jolt, at their own level at least."""
        jolt = self.observation.jolt
        if jolt is None or jolt.after is None:
            return None
        wanted_hz = (*self.found_hz, *self.before.own_hz)
        own = [peak for peak in jolt.after if _distance([peak.hz], wanted_hz) <= self._tolerance]
        building = [peak for peak in jolt.after if peak not in own and _is_damped(peak)]
        expected_db = self._expected_db(_sum_db(building) if building else None)
        if expected_db is None:
            expected_db = min(rod_db for rod_db, _ in self.before.recent)
        return _sum_db(own) >= expected_db - self._margin_db

    def learn(self, presence: Presence) -> Presence:
        """Take this record's modes as the rod's own, and their level unless it was fading."""
        places = self._own_places()
        activities = [self.observation.activities[place] for place in places]
        powers = [
            sum(each) for each in zip(*(activity.powers for activity in activities), strict=True)
        ]
        half = len(powers) // 2
        is_fading = _db(median(powers[half:])) < _db(median(powers[:half])) - PRESENCE.fading_db
        clearest = max(self.observation.modes[place].snr for place in places)
        heard = replace(presence, heard=self.time, own_hz=_rounded(self.found_hz))
        if is_fading and presence.recent:
            return heard
        levels = (self._level_db(places, is_ambient=True), self._building_db())
        is_new_slot = not presence.earlier or _slot(self.time) != _slot(presence.heard)
        earlier = (*presence.earlier, levels) if is_new_slot else presence.earlier
        return replace(
            heard,
            noise_db=round(self._level_db(places, is_ambient=False) - _db(clearest)),
            recent=(*presence.recent, levels)[-PRESENCE.recent_count :],
            earlier=earlier[-PRESENCE.slot_count :],
        )

    def _expected_db(self, building_db: float | None) -> float | None:
        """The lowest that the rod has been while the building moved most like this.

        Wind may shake the building more than the rod, so a louder building promises no louder
        rod. Once the rod is lost it does, lest the wind pass a neighbour off as the rod.
        """
        if building_db is None:
            return None
        known = [
            (rod_db, building_db - then_db)
            for rod_db, then_db in (*self.before.earlier, *self.before.recent)
            if then_db is not None
        ]
        if not known:
            return None
        reach_db = min(abs(rise_db) for _, rise_db in known) + PRESENCE.like_building_db
        most_db = math.inf if self.before.loss else 0.0
        return min(
            rod_db + min(rise_db, most_db) for rod_db, rise_db in known if abs(rise_db) <= reach_db
        )

    def _own_places(self) -> list[int]:
        """The modes that would give the force, and those that lie where the rod's were."""
        own_hz = () if self.has_moved() else self.before.own_hz
        return [
            place
            for place, mode in enumerate(self.observation.modes)
            if mode.frequency_hz in self.found_hz
            or _distance([mode.frequency_hz], own_hz) <= self._tolerance
        ]

    def _building_db(self) -> float | None:
        own = self._own_places()
        peaks = enumerate(self.observation.peaks)
        places = [place for place, peak in peaks if place not in own and _is_damped(peak)]
        return self._level_db(places, is_ambient=True) if places else None

    def _level_db(self, places: Iterable[int], *, is_ambient: bool) -> float:
        """The ambient level is that of the record's median moment, which no knock raises."""
        average = median if is_ambient else fmean
        activities = self.observation.activities
        return round(_db(sum(average(activities[place].powers) for place in places)), 1)

    @property
    def _margin_db(self) -> float:
        return PRESENCE.faint_db * math.pow(max(600 / self.observation.duration_s, 1), 0.25)

    @property
    def _tolerance(self) -> float:
        heard = self.before.heard
        hours = abs(self.time - heard).total_seconds() / 3600 if self.time and heard else 0
        return min(PRESENCE.same_mode * math.sqrt(max(hours, 1)), PRESENCE.farthest_mode)


def _distance(found_hz: Sequence[float], known_hz: Sequence[float]) -> float:
    """How far most of the found frequencies lie from the nearest known one, as a share."""
    gaps = sorted(
        min((abs(math.log(hz / known)) for known in known_hz), default=math.inf) for hz in found_hz
    )
    return gaps[(len(gaps) - 1) // 2]


def _is_damped(peak: Peak) -> bool:
    return peak.damping_ratio > PRESENCE.building_damping


def _sum_db(peaks: Iterable[Peak]) -> float:
    return _db(sum(peak.rms_ms2**2 for peak in peaks))


def _db(power: float) -> float:
    return 10 * math.log10(max(power, 1e-30))


def _slot(time: datetime | None) -> float | None:
    return time.timestamp() // PRESENCE.slot_s if time else None


def _rounded(frequencies_hz: Iterable[float]) -> tuple[float, ...]:
    return tuple(round(hz, 3) for hz in frequencies_hz)
