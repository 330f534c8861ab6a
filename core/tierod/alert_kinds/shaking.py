"""The alert that sums up an earthquake, or a shock to the whole building."""

from dataclasses import dataclass, field
from datetime import timedelta

from tierod.alert_kinds.force import SUDDEN_CHANGE, SuddenChangeFacts
from tierod.alert_kinds.kind import AlertKind, Facts, Inhibition
from tierod.events.comparison import ModeComparison, RodComparison
from tierod.reasons import Text

_SAME_FORCE = 0.05
"""A force further beyond the summary's, as a share of the one before, is news. Assumed."""


@dataclass(frozen=True, kw_only=True)
class EventFacts(Facts):
    sensors: int
    pga_ms2: float | None
    pgv_m_s: float | None
    clipped: bool
    compensated: bool
    rods: tuple[RodComparison, ...]
    modes: tuple[ModeComparison, ...]
    notes: tuple[Text, ...] = field()  # With no default it is always served, if only as [].

    @property
    def affected_rods(self) -> tuple[str, ...]:
        return tuple(each.rod for each in self.rods if each.changed)

    def reports(self, change: SuddenChangeFacts, rod: str) -> bool:
        """Whether the summary gives this rod a change of the same direction, and no smaller."""
        shaken = next((each for each in self.rods if each.rod == rod and each.changed), None)
        if shaken is None or shaken.before_kn is None or shaken.after_kn is None:
            return False
        low_kn, high_kn = sorted([shaken.before_kn, shaken.after_kn])
        margin_kn = _SAME_FORCE * shaken.before_kn
        return (
            change.is_fall == (shaken.after_kn < shaken.before_kn)
            and low_kn - margin_kn <= change.force_kn <= high_kn + margin_kn
        )


EVENT = AlertKind(
    "event",
    subject="event",
    category="structure",
    facts=EventFacts,
    is_occurrence=True,
    inhibits=(Inhibition(SUDDEN_CHANGE, EventFacts.reports, longest_wait=timedelta(minutes=4)),),
    label="Earthquake or shock",
    title=r"""
        {% set changed = (rods or []) | selectattr("changed") | map(attribute="rod") | list %}\
        {% if compensated %}A day after the building was shaken{% else %}The building was shaken\
        {% endif %}{% if changed %},{{ " and" if not compensated }} rod{{ "s" if changed[1:] }} \
        {{ changed[:8] | join(", ") }}{{ " and others" if changed[8:] }} changed\
        {% elif (modes or []) | selectattr("changed") | list %},{{ " and" if not compensated }} \
        its own vibration changed{% endif %}
    """,
    text=r"""
        An earthquake or a shock reached {% if sensors == 1 %}the ground sensor\
        {% else %}{{ sensors or "several" }} sensors together{% endif %} at {{ since | time }}.
        {% if pga_ms2 %}The ground's peak acceleration was {{ pga_ms2 | number(3) }} m/s²\
        {% if pgv_m_s %}, and its peak velocity {{ (1000 * pgv_m_s) | number(1) }} mm/s\
        {% endif %}.{% endif %}
        {% if clipped %}Some sensors reached the end of their range, so the true peaks were \
        higher.{% endif %}
        {% if compensated %}This is the comparison a day later, with the weather taken out.\
        {% endif %}
        {% for each in rods or [] %}Rod {{ each.rod }}: \
        {% if each.size_percent is number %}{{ each.before_kn | number(1) }} kN before, \
        {{ each.after_kn | number(1) }} kN after, {% if not each.changed %}no clear change.\
        {% elif each.size_percent < 0 %}{{ each.size_percent | size(1) }}% less: the force fell \
        or the anchorage loosened: inspect.{% else %}{{ each.size_percent | size(1) }}% more: \
        inspect.{% endif %}{% else %}unknown, since it could not be measured both before and \
        after. {{ each.reason or "" }}{% endif %}
        {% endfor %}{% for each in modes or [] %}Building mode {{ each.mode }}\
        {% if each.sensor %} (sensor {{ each.sensor }}){% endif %}: \
        {% if each.size_percent is number %}{{ each.before_hz | number(3) }} Hz before, \
        {{ each.after_hz | number(3) }} Hz after, {% if not each.changed %}no clear change.\
        {% else %}{{ each.size_percent | size(1) }}% \
        {{ "lower" if each.size_percent < 0 else "higher" }}.{% endif %}{% else %}unknown, since \
        it could not be measured both before and after.{% endif %}
        {% endfor %}
    """,
    ended="The event of {{ since | time }} is closed.",
)
