"""A rod's force against its limits: the stress, the anchor's load, and the least force."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from tierod.site import Site
from tierod.site.alert_table import Kind, Severity
from tierod.site.rod_table import RodTable
from tierod_server.alerts.alert import Condition, badness, rank
from tierod_server.store.results import StoredResult

# A rod with less than this part of its least force holds next to nothing.
CRITICALLY_SLACK = 0.5


@dataclass(frozen=True)
class Reading:
    """A result that has a force. With no calibration, the safe end of its range is what counts."""

    time: datetime
    force_kn: float
    low_kn: float
    high_kn: float
    stress_mpa: float
    stress_high_mpa: float
    std_kn: float
    temperature_c: float | None
    uncalibrated: bool
    # A survey or a hammer test. Someone has checked it, and no second one will follow.
    manual: bool
    # Readings can be compared closely only while this stays the same.
    set_up: object

    @property
    def most_kn(self) -> float:
        return self.high_kn if self.uncalibrated else self.force_kn

    @property
    def least_kn(self) -> float:
        return self.low_kn if self.uncalibrated else self.force_kn

    @property
    def most_mpa(self) -> float:
        return self.stress_high_mpa if self.uncalibrated else self.stress_mpa


def read(site: Site, stored: StoredResult) -> Reading | None:
    result = stored.result
    if result.force_kn is None:
        return None
    rod = site.rod(stored.rod).rod
    high_kn = result.force_kn if result.force_high_kn is None else result.force_high_kn
    stress_mpa = result.stress_mpa or rod.stress_pa(result.force_kn * 1e3) / 1e6
    sensor = site.sensors_by_id.get(stored.sensor or "")
    return Reading(
        time=stored.time,
        force_kn=result.force_kn,
        low_kn=result.force_kn if result.force_low_kn is None else result.force_low_kn,
        high_kn=high_kn,
        stress_mpa=stress_mpa,
        stress_high_mpa=stress_mpa + rod.stress_pa((high_kn - result.force_kn) * 1e3) / 1e6,
        std_kn=result.force_std_kn or 0.0,
        temperature_c=stored.temperature_c,
        uncalibrated=result.status == "uncalibrated",
        manual=stored.source != "monitoring",
        set_up=(result.status, result.calibration, sensor and sensor.mounting_at(stored.time)),
    )


@dataclass(frozen=True)
class Limit:
    """Thresholds on one quantity. `sign` is 1 where more is worse, and -1 where less is."""

    site: Site
    rod: RodTable
    kind: Kind
    quantity: Callable[[Reading], float]
    warning: float
    critical: float
    sign: int = 1

    def level(self, reading: Reading, held: Severity | None = None) -> Severity | None:
        """A level that is `held` lasts until the quantity is clear of it by the hysteresis."""
        thresholds: dict[Severity, float] = {"critical": self.critical, "warning": self.warning}
        for severity, threshold in thresholds.items():
            percent = self.site.alerts.hysteresis_percent if rank(held) >= rank(severity) else 0
            if self.sign * (self.quantity(reading) - threshold) >= -threshold * percent / 100:
                return severity
        return None

    def judge(self, held: Severity | None, before: Reading | None, reading: Reading) -> Condition:
        """The level moves, up or down, only as far as two readings in a row agree."""
        before = reading if reading.manual else before
        earlier = self.level(before, held) if before else held
        lower, higher = sorted([earlier, self.level(reading, held)], key=rank)
        severity = min(max(held, lower, key=rank), higher, key=rank)
        facts = describe(self.rod, reading) | {"excess": self.sign * self.quantity(reading)}
        since = (before or reading).time
        return Condition(
            self.site.id, self.kind, self.rod.id, self.rod.id, severity, since, reading.time, facts
        )

    def episodes(
        self, held: Severity | None, readings: Sequence[Reading]
    ) -> Iterator[tuple[Condition, datetime]]:
        """Each spell past the limit in unbroken readings: its worst moment, and its end."""
        spell: list[Condition] = []
        for before, reading in zip([None, *readings], readings, strict=False):
            condition = self.judge(held, before, reading)
            held = condition.severity
            if held is not None:
                spell.append(condition)
            if spell and (held is None or reading is readings[-1]):
                worst = max(spell, key=lambda each: badness(each.severity, each.facts))
                yield replace(worst, since=spell[0].since), reading.time
                spell = []


def limits_of(site: Site, rod: RodTable) -> list[Limit]:
    limits = []
    if mpa := rod.stress_limit_mpa:
        warning, critical = mpa * rod.warning_fraction, mpa * rod.critical_fraction
        limits.append(Limit(site, rod, "stress", lambda each: each.most_mpa, warning, critical))
    if kn := rod.anchor_limit_kn:
        limits.append(Limit(site, rod, "anchor", lambda each: each.most_kn, kn, kn))
    if kn := rod.min_force_kn:
        slack_kn = kn * CRITICALLY_SLACK
        limits.append(Limit(site, rod, "slack", lambda each: each.least_kn, kn, slack_kn, sign=-1))
    return limits


def describe(rod: RodTable, reading: Reading) -> dict[str, float | None]:
    """The facts that every message about a rod's force may use."""
    return {
        "force_kn": reading.force_kn,
        "force_low_kn": reading.low_kn,
        "force_high_kn": reading.high_kn,
        "stress_mpa": reading.stress_mpa,
        "stress_high_mpa": reading.stress_high_mpa,
        "uncalibrated": reading.uncalibrated,
        "stress_limit_mpa": rod.stress_limit_mpa,
        "anchor_limit_kn": rod.anchor_limit_kn,
        "min_force_kn": rod.min_force_kn,
    }
