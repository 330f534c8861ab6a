"""From what the archive and the store hold on a sensor to the facts that the core judges."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from sqlite3 import Connection
from weakref import WeakKeyDictionary

from tierod.analysis import Result
from tierod.errors import InputError
from tierod.reasons import as_reason
from tierod.sensors import THRESHOLDS, Link, RodModes, SensorFacts, Signal, measure
from tierod.sensors.facts import allowed_quiet_s
from tierod.site import Site
from tierod.site.sensor_table import SensorTable
from tierod.wire import Window, decode
from tierod_server import timing
from tierod_server.archive import rejections, sensors, windows
from tierod_server.archive.sensors import SensorState
from tierod_server.context import Context
from tierod_server.database import Database
from tierod_server.sensors import history, store
from tierod_server.store import results

TRIAL_S = 120
"""How much of the newest signal the live view analyses at once, and for how long that counts."""

# What arrived this long before a sensor's last message counts as part of its last delivery.
_DELIVERY_S = 120
# A server with more sensors than this looks again at only so many of them a second.
_FEW_SENSORS = 100
_LOOKS_A_SECOND = 10

_NEVER_HEARD = SensorState()


@dataclass(frozen=True)
class _Look:
    """The costly facts, taken `at` a time when the archive held `samples_stored` of its samples."""

    at: datetime
    samples_stored: int
    signal: Signal | None
    delay_s: float
    newest: results.StoredResult | None


@dataclass
class _Cache:
    """By site and sensor. The job and every route share it, so they give the same verdict."""

    looks: dict[tuple[str, str], _Look] = field(default_factory=dict)
    trials: dict[tuple[str, str], tuple[datetime, Result]] = field(default_factory=dict)


_CACHES: WeakKeyDictionary[Database, _Cache] = WeakKeyDictionary()


class SiteEvidence:
    """One consistent reading of what is known of a site's sensors."""

    def __init__(
        self, context: Context, db: Connection, archive: Connection, site: Site, now: datetime
    ) -> None:
        self._db, self._archive, self._site, self._now = db, archive, site, now
        self._cache = _CACHES.setdefault(context.archive, _Cache())
        count = sum(len(each.sensors) for each in context.sites.values())
        self._reuse_for = timedelta(seconds=count / _LOOKS_A_SECOND if count > _FEW_SENSORS else 0)
        self._silent_after_s = timing.silent_after(site).total_seconds()
        self._three_records_s = timing.three_records(site).total_seconds()
        self._states = sensors.states(archive, site.id)
        self._rejections = rejections.counts(archive, site.id)
        self.marks = store.marks(db, site.id)
        self.courses = store.courses(db, site.id)

    def state(self, sensor: SensorTable) -> SensorState:
        return self._states.get(sensor.id, _NEVER_HEARD)

    def facts(self, sensor: SensorTable) -> SensorFacts:
        state, now = self.state(sensor), self._now
        look = self._look(sensor)
        marks = history.after_health(self.marks.get(sensor.id, {}), state.health, now)
        return SensorFacts(
            signal=look.signal,
            health=state.health,
            link=self._link(sensor, look.delay_s),
            history=history.history_of(marks, now),
            rod=self._rod_modes(sensor, look),
            upright_axis=sensor.mounting_at(now).axis if sensor.mounting else sensor.axis,
            needs_temperature=not sensor.ground,
        )

    def newest_windows(self, sensor: SensorTable, span_s: float) -> tuple[list[Window], float]:
        """Those of its present stream, oldest first, and how late the newest arrived."""
        site, last_seen = self._site.id, self.state(sensor).last_seen
        since = last_seen.timestamp() - _DELIVERY_S if last_seen else 0
        try:
            if (found := windows.newest_since(self._archive, site, sensor.id, since)) is None:
                return [], 0.0
            newest, received = found
            start, stop = windows.span(newest)
            before = windows.payloads_between(self._archive, site, sensor.id, stop - span_s, start)
            own = [each for each in map(decode, before) if each.stream == newest.stream]
        except InputError:  # One damaged window must not take down the list of all sensors.
            return [], 0.0
        return [*own, newest], received - stop

    def look_afresh(self, sensor: SensorTable, trial: tuple[datetime, Result] | None) -> None:
        """For the live view. `trial` is where its analysis ends, and the result, never stored."""
        self._cache.looks.pop((self._site.id, sensor.id), None)
        if trial:
            self._cache.trials[self._site.id, sensor.id] = trial

    def _look(self, sensor: SensorTable) -> _Look:
        key, stored = (self._site.id, sensor.id), self.state(sensor).samples_stored
        old = self._cache.looks.get(key)
        if old and old.signal and abs(self._now - old.at) < self._reuse_for:
            return old
        if old and old.samples_stored == stored:
            signal, delay_s = old.signal, old.delay_s
        else:
            found, delay_s = self.newest_windows(sensor, THRESHOLDS.span_s)
            signal = measure(found) if found else None
        newest = None
        if signal and sensor.rod:
            earlier = results.between(
                self._db, self._site.id, sensor.rod, end=signal.end, limit=1, newest_first=True
            )
            newest = next(earlier, None)
        look = self._cache.looks[key] = _Look(self._now, stored, signal, delay_s, newest)
        return look

    def _link(self, sensor: SensorTable, delay_s: float) -> Link:
        state, refused = self.state(sensor), self._rejections.get(sensor.id)
        is_refused = refused and self._age_s(refused.last_received) < THRESHOLDS.rejection_kept_s
        return Link(
            silent_after_s=self._silent_after_s,
            quiet_s=self._age_s(state.last_seen) if state.last_seen else None,
            health_age_s=self._age_s(state.health_received or self._now),
            longest_window_s=state.longest_window_s,
            delay_s=delay_s,
            shift_s=windows.present_shift_s(self._archive, self._site.id, sensor.id),
            rejection=refused.last_reason if refused and is_refused else None,
        )

    def _age_s(self, time: datetime) -> float:
        return max((self._now - time).total_seconds(), 0.0)

    def _rod_modes(self, sensor: SensorTable, look: _Look) -> RodModes | None:
        if look.signal is None or sensor.rod is None:
            return None
        state, end, newest = self.state(sensor), look.signal.end, look.newest
        fresh_s = allowed_quiet_s(self._three_records_s, state.longest_window_s, state.health)
        if newest and (end - newest.time).total_seconds() > fresh_s:
            newest = None
        result = newest.result if newest and newest.sensor == sensor.id else None
        if trial := self._cache.trials.get((self._site.id, sensor.id)):
            tried_until, tried = trial
            is_current = abs(end - tried_until).total_seconds() <= TRIAL_S
            # Two minutes may show no modes where a whole record does.
            if is_current and (tried.force_kn is not None or result is None):
                result = tried
        if result is None:
            # A rod has one result at a time. A survey's or another sensor's is not about this one.
            return None if newest else RodModes()
        return RodModes(
            frequencies_hz=tuple(hz for hz in result.frequencies_hz if hz),
            force_kn=result.force_kn,
            is_calibrated=result.status != "uncalibrated",
            reason=as_reason(result.reason),
        )


@contextmanager
def read_evidence(context: Context, site: Site, now: datetime) -> Iterator[SiteEvidence]:
    with context.archive.read() as archive, context.database.read() as db:
        yield SiteEvidence(context, db, archive, site, now)
