"""A building whose modes fall partway through a record, from its samples to its trend.

To save time, a few examined records stand for many: each is replayed a little faster or slower,
as the weather has it. The record of the fall and those after it are examined for each fall.
"""

from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

import numpy as np

from tierod.analysis import examine
from tierod.simulation.climate import Climate
from tierod.simulation.scene import Resonance, Scene
from tierod.simulation.vibration import Vibration
from tierod.tracking import follow_building
from tierod.trend import Series, Settings
from tierod.trend.whole import study_modes

RATE_HZ, RECORD_S, HOUR_S = 25.0, 600, 3600
BASELINE_DAYS, QUIET_DAYS = 14, 18
WITHIN_H = 6


@dataclass(frozen=True)
class Outcome:
    is_same_track: bool
    delay_h: float | None
    """From the fall to the end of the hour that revealed it, if that is within six hours."""


class Building:
    """Two to four modes, heard on one axis or three, and followed through some quiet weeks."""

    def __init__(self, seed, *, every_s=RECORD_S, examined=12):
        self.random = random = np.random.default_rng(seed)
        self.every_s, self.examined = every_s, examined
        ratios = random.uniform(1.2, 1.55, random.integers(2, 5))
        resonances = tuple(
            Resonance(
                float(hz),
                random.uniform(5e-4, 2e-3),
                random.uniform(0.008, 0.025),
                tuple(random.uniform(0.3, 1, 3) * random.choice([-1, 1], 3)),
            )
            for hz in random.uniform(1.1, 1.7) * np.cumprod(ratios)
        )
        self.scene = Scene(axes=str(random.choice(["z", "xyz"])), resonances=resonances)
        self.start = datetime(2024, 1, 1, tzinfo=UTC) + timedelta(days=int(random.integers(365)))
        climate = Climate(air_slope_per_c=0.002, wall_slope_per_c=0.001, missing_fraction=0)
        self.seasons = climate.simulate(
            QUIET_DAYS + 2, seed=seed, start=self.start, every_s=every_s
        )
        self.quiet_count = QUIET_DAYS * 24 * HOUR_S // every_s
        self.usual = [self._examine(self.scene, self.scene, 0) for _ in range(examined)]
        self.state, self.history = self._track(None, self._drawn(self.usual, self.quiet_count), 0)

    def fall(self, size, *, is_alone):
        """Lower one mode, or all, by this share at a random moment of a record in the next day."""
        random, modes = self.random, self.scene.resonances
        chosen = int(random.integers(len(modes)))
        lowered = [
            replace(mode, frequency_hz=mode.frequency_hz * (1 - size))
            if index == chosen or not is_alone
            else mode
            for index, mode in enumerate(modes)
        ]
        fallen = replace(self.scene, resonances=tuple(lowered))
        before, share = int(random.integers(24 * HOUR_S // self.every_s)), random.random()
        fell_s = self.seasons.times_s[self.quiet_count + before] + share * RECORD_S
        end_s = (fell_s // HOUR_S + WITHIN_H) * HOUR_S
        count = int(np.searchsorted(self.seasons.times_s, end_s))
        later = [self._examine(fallen, fallen, 0) for _ in range(self.examined // 3)]
        records = [
            *self._drawn(self.usual, before),
            self._examine(self.scene, fallen, share),
            *self._drawn(later, count - self.quiet_count - before - 1),
        ]
        history = self.history + self._track(self.state, records, self.quiet_count)[1]
        usual_hz = modes[chosen].frequency_hz * self.seasons.force_ratios[: self.quiet_count].mean()
        return self._outcome(history, usual_hz, size, fell_s)

    def _outcome(self, history, usual_hz, size, fell_s):
        times_s, temperatures_c = self.seasons.times_s, self.seasons.temperatures_c
        known = sorted(set().union(*self.history))
        table = np.array([[record.get(id, np.nan) for id in known] for record in history])
        own = np.abs(np.nanmedian(table, axis=0) - usual_hz).argmin()
        has_followed = (
            table[-3:, own] < np.nanmedian(table[-60:, own][:20]) * (1 - size / 2)
        ).any()
        count = len(history)
        modes = [Series(times_s[:count], values, temperatures_c[:count]) for values in table.T]
        studies = study_modes(modes, Settings(self.start + timedelta(days=BASELINE_DAYS)))
        trend = min((each.trend for each in studies), key=lambda t: abs(t.baseline_mean - usual_hz))
        delays_h = [
            (change.detected_at.timestamp() - fell_s) / HOUR_S
            for change in trend.changes
            if change.size_percent < -50 * size and change.detected_at.timestamp() > fell_s
        ]
        is_same = has_followed and set().union(*history) == set(known)
        return Outcome(bool(is_same), min(delays_h, default=None))

    def _examine(self, first, second, share):
        vibration = Vibration(first, RATE_HZ, int(self.random.integers(2**32)))
        count = round(RECORD_S * RATE_HZ)
        early = vibration.read(round(share * count))
        vibration.scene = second
        return examine(np.vstack([early, vibration.read(count - len(early))]), RATE_HZ).modes

    def _drawn(self, records, count):
        return [records[index] for index in self.random.integers(len(records), size=count)]

    def _track(self, state, records, first):
        history = []
        for modes, ratio in zip(records, self.seasons.force_ratios[first:], strict=False):
            replayed = [replace(mode, frequency_hz=mode.frequency_hz * ratio) for mode in modes]
            by_id, state = follow_building(replayed, state)
            history.append({id: mode.frequency_hz for id, mode in by_id.items()})
        return state, history
