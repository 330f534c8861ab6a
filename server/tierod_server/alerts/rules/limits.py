"""A rod's force against its limits. `tierod.limits` gives the level, and two results confirm it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from operator import attrgetter

from tierod.alert_kinds import AlertKind
from tierod.alert_kinds.force import ANCHOR, SLACK, STRESS, ForceFacts
from tierod.limits import Limit, Measurement, judge
from tierod.site import Site
from tierod.site.rod_table import RodTable
from tierod.states import Severity, rank
from tierod_server import timing
from tierod_server.alerts.alert import Condition
from tierod_server.alerts.lifecycle import record_past, report, unwatch
from tierod_server.alerts.rules.rule import INSTANT, MeasuredForce, RodCheck, RodRule
from tierod_server.alerts.store import alerts
from tierod_server.store.results import StoredResult


def confirmed_level(
    limit: Limit,
    held: Severity | None,
    before: MeasuredForce | None,
    measured: MeasuredForce,
    hysteresis: float,
) -> Severity | None:
    """The level moves, up or down, only as far as two results in a row agree."""
    before = measured if measured.is_manual else before
    earlier = limit.level(before.force, held, hysteresis) if before else held
    lower, higher = sorted([earlier, limit.level(measured.force, held, hysteresis)], key=rank)
    return min(max(held, lower, key=rank), higher, key=rank)


def force_facts(rod: RodTable, force: Measurement, excess: float) -> ForceFacts:
    return ForceFacts(
        force_kn=force.value,
        force_low_kn=force.low,
        force_high_kn=force.high,
        stress_mpa=rod.stress_mpa(force.value),
        stress_high_mpa=rod.stress_mpa(force.high),
        judged_utilisation=judge(force, rod.limits).share,
        uncalibrated=force.is_range,
        stress_limit_mpa=rod.stress_limit_mpa,
        anchor_limit_kn=rod.anchor_limit_kn,
        min_force_kn=rod.min_force_kn,
        excess=excess,
    )


@dataclass(frozen=True)
class _LimitRule:
    """For the rod's limit that has the name of `kind`."""

    kind: AlertKind

    def watches(self, _: Site, rod: RodTable) -> bool:
        return rod.limits.named(self.kind.name) is not None

    def judge(self, check: RodCheck, stored: StoredResult) -> Condition | None:
        limit, measured = check.rod.limits.named(self.kind.name), check.measured(stored)
        if limit is None or measured is None:
            return None
        earlier = check.before(stored.time)
        before = earlier[-1] if earlier else None
        return self._condition(check, limit, self._held(check), before, measured)

    def judge_late(self, check: RodCheck, late: Sequence[datetime], newest: datetime) -> None:
        limit = check.rod.limits.named(self.kind.name)
        if limit is None:
            return
        self._confirm_newest(check, limit, late, newest)
        step = timing.longest_step(check.site)
        for first, last, forces in check.late_runs(late, newest):
            lead_in = [each for each in check.before(first)[-2:] if first - each.time <= step]
            if joined := lead_in[-1:] + forces:
                held = self._held_at(check, limit, joined[0].time, lead_in or joined[:1])
                for worst, ended in self._episodes(check, limit, held, joined):
                    if worst.since <= last and ended >= first:
                        record_past(check.db, worst, ended)

    def judge_again(self, check: RodCheck, newest: datetime) -> None:
        """The next result may be a year away, as for a rod that is only surveyed."""
        limit, forces = check.rod.limits.named(self.kind.name), check.before(newest + INSTANT)
        if limit is None or not forces:
            return
        before = forces[-2] if len(forces) > 1 else None
        condition = self._condition(check, limit, self._held(check), before, forces[-1])
        alert = check.alert(self.kind)
        if alert and rank(condition.severity) < rank(alert.severity):
            # The limit has moved, and the force has not come back.
            unwatch(check.db, alert, "limit_edited", check.now)
        if condition.severity:
            report(check.db, condition)

    def _confirm_newest(
        self, check: RodCheck, limit: Limit, late: Sequence[datetime], newest: datetime
    ) -> None:
        """A late result may be the second one that the newest was waiting for."""
        forces = check.before(newest + INSTANT)
        if len(forces) > 1:
            held = self._held(check)
            condition = self._condition(check, limit, held, forces[-2], forces[-1])
            step = rank(condition.severity) - rank(held)
            if step > 0 or (step < 0 and forces[-2].time in late):
                report(check.db, condition)

    def _episodes(
        self, check: RodCheck, limit: Limit, held: Severity | None, forces: Sequence[MeasuredForce]
    ) -> Iterator[tuple[Condition, datetime]]:
        """Each spell past the limit in unbroken results: its worst moment, and its end."""
        spell: list[Condition] = []
        for before, measured in zip([None, *forces], forces, strict=False):
            condition = self._condition(check, limit, held, before, measured)
            held = condition.severity
            if held is not None:
                spell.append(condition)
            if spell and (held is None or measured is forces[-1]):
                worst = max(spell, key=attrgetter("gravity"))
                yield replace(worst, since=spell[0].since), measured.time
                spell = []

    def _condition(
        self,
        check: RodCheck,
        limit: Limit,
        held: Severity | None,
        before: MeasuredForce | None,
        measured: MeasuredForce,
    ) -> Condition:
        severity = confirmed_level(limit, held, before, measured, _hysteresis(check.site))
        since = measured.time if measured.is_manual or before is None else before.time
        facts = force_facts(check.rod, measured.force, limit.excess(measured.force))
        return check.condition(self.kind, severity, since, measured.time, facts)

    def _held(self, check: RodCheck) -> Severity | None:
        alert = check.alert(self.kind)
        return alert.severity if alert else None

    def _held_at(
        self, check: RodCheck, limit: Limit, time: datetime, forces: Sequence[MeasuredForce]
    ) -> Severity | None:
        """A warning, if an alert covers that time and the forces then bear it out."""
        covering = alerts.covering(check.db, check.site.id, limit.name, check.rod.id, time, time)
        levels = (limit.level(each.force, "warning", _hysteresis(check.site)) for each in forces)
        return "warning" if covering and any(levels) else None


def _hysteresis(site: Site) -> float:
    return site.alerts.hysteresis_percent / 100


RULES = [
    RodRule(rule.kind, rule.judge, rule.judge_late, rule.watches, rule.judge_again)
    for rule in map(_LimitRule, (STRESS, ANCHOR, SLACK))
]
