"""Alerts about a rod's measured force."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from tierod.alert_kinds.kind import AlertKind, Facts
from tierod.limits import Limit, Limits, Measurement, Utilisation, judge


@dataclass(frozen=True, kw_only=True)
class ForceFacts(Facts):
    force_kn: float
    force_low_kn: float
    force_high_kn: float
    stress_mpa: float
    stress_high_mpa: float
    judged_utilisation: float | None
    uncalibrated: bool
    stress_limit_mpa: float | None
    anchor_limit_kn: float | None
    min_force_kn: float | None
    gathered_min: float | None = None
    """For how long a rod that was heard only faintly was listened to."""
    gathered_at: datetime | None = None
    """The middle of that listening, if it took several records."""
    donor: str | None = None
    """The rod that a sister's calibration is inherited from."""

    @classmethod
    def upgrade(cls, stored: Mapping[str, Any]) -> Mapping[str, Any]:
        if "judged_utilisation" in stored or stored.get("stress_mpa") is None:
            return stored
        stress = Measurement.of(
            stored["stress_mpa"],
            high=stored.get("stress_high_mpa"),
            is_range=stored.get("uncalibrated", False),
        )
        limit = Limit("stress", "MPa", "above", None, None, stored.get("stress_limit_mpa"))
        return {**stored, "judged_utilisation": judge(stress, Limits((limit,))).share}


@dataclass(frozen=True, kw_only=True)
class LimitFacts(ForceFacts):
    is_default: bool = False
    """No least force is set, and `min_force_kn` is the default's."""
    is_over_limit: bool = False
    """The judged stress has reached its limit, whatever the levels of the alert are."""
    interval_reaches_limit: bool = False
    """The judged stress has not, but the top of its interval has."""
    by_hand: bool = False
    """The figures are those of a survey or a hammer check."""
    gauge: str | None = None
    """The channel that the force is from, on a rod that is watched by its gauge alone."""
    fell_at: datetime | None = None
    """When the force last fell suddenly, or the modes' pattern changed, during this alert."""
    awaits_inspection: bool = False
    """No inspection is logged since `fell_at`."""
    judged_kn: float | None = None
    """Of a sister's forces by β and by κ, the one that this limit goes by."""
    judged_mpa: float | None = None

    @classmethod
    def upgrade(cls, stored: Mapping[str, Any]) -> Mapping[str, Any]:
        stored = super().upgrade(stored)
        limit_mpa, share = stored.get("stress_limit_mpa"), stored.get("judged_utilisation")
        if not (limit_mpa and share):
            return stored
        high = (stored.get("stress_high_mpa") or 0) / limit_mpa
        used = Utilisation(share, share, high, stored.get("uncalibrated", False))
        return {"is_over_limit": used.is_over, "interval_reaches_limit": used.may_be_over, **stored}


@dataclass(frozen=True)
class ForceStep:
    at: datetime
    before_kn: float
    force_kn: float


@dataclass(frozen=True, kw_only=True)
class SuddenChangeFacts(ForceFacts):
    before_kn: float
    size_percent: float | None
    before_at: datetime | None = None
    """When `before_kn` was measured, if that was not just before."""
    earlier: tuple[ForceStep, ...] = ()

    @property
    def is_fall(self) -> bool:
        return self.force_kn < self.before_kn


@dataclass(frozen=True, kw_only=True)
class ModePatternFacts(Facts):
    mode: int | None
    """The one that moved furthest. None, as are its size and the force, if they fit no force."""
    size_percent: float | None
    """How far its frequency moved, beyond what a change of force explains."""
    before_kn: float
    force_kn: float | None
    calibration: str | None
    usual_misfits: tuple[float | None, ...]
    """Each mode's before the change, by that calibration."""


@dataclass(frozen=True, kw_only=True)
class UnmeasurableFacts(Facts):
    status: str
    """The newest result's, or "no_results", or "no_sensor"."""
    unheard: bool = False
    """Whether the building is heard, and the rod is not."""


_FAINT = r"""    {% if gathered_min %}The rod was heard only faintly, and this force was gathered \
        over {{ gathered_min | number(0) }} minutes{% if gathered_at %} around \
        {{ gathered_at | time }}{% endif %}.{% endif %}
    """

_HELD = r"""    {% if donor %}The rod's calibration is inherited from rod {{ donor }}. This alert \
        goes by the less safe of its forces by that rod's ends and by its κ.
        {% endif %}{% if by_hand %}This was measured by hand.
        {% elif gauge %}This was measured by the rod's gauge, {{ gauge }}.
        {% endif %}{% if awaits_inspection and not ended %}At {{ fell_at | time }} the reading \
        changed suddenly, as it does when something is hung on a rod or its anchor gives. Lower \
        readings do not end this alert until an inspection is logged.
        {% endif %}{% if not ended %}The alert has held since {{ since | time }}.{% endif %}
"""

STRESS = AlertKind(
    "stress",
    subject="rod",
    category="structure",
    facts=LimitFacts,
    label="Stress",
    title=r"""
        Rod {{ rod }} {% if uncalibrated %}may be{% else %}is{% endif %} \
        {{ "over" if is_over_limit else "near" }} its stress limit
    """,
    text=r"""
        {% if uncalibrated %}At {{ at | time }} the stress in rod {{ rod }} was up to \
        {{ stress_high_mpa | number(1) }} MPa, which is \
        {{ (100 * judged_utilisation) | number(0) }}% of its limit of \
        {{ stress_limit_mpa | number }} MPa.
        The rod is uncalibrated, so this alert goes by the top of its range. The middle of the \
        range is {{ stress_mpa | number(1) }} MPa. A calibration would narrow it.
        {% else %}At {{ at | time }} the stress in rod {{ rod }} was \
        {{ (judged_mpa if donor else stress_mpa) | number(1) }} MPa, which is \
        {{ (100 * judged_utilisation) | number(0) }}% \
        of its limit of {{ stress_limit_mpa | number }} MPa.
        The force was {{ (judged_kn if donor else force_kn) | number(1) }} kN\
        {% if not gauge %}, and with 95% confidence between {{ force_low_kn | number(1) }} and \
        {{ force_high_kn | number(1) }} kN{% endif %}. \
        {% if interval_reaches_limit %}That interval reaches the \
        limit: the stress may be as high as {{ stress_high_mpa | number(1) }} MPa.{% endif %}
        {% endif %}\
    """
    + _FAINT
    + _HELD,
    ended=r"""
        At {{ at | time }} the stress in rod {{ rod }} was back down to \
        {{ (stress_high_mpa if uncalibrated else judged_mpa if donor else stress_mpa) \
        | number(1) }} MPa{{ " at most" if uncalibrated }}. Its limit is \
        {{ stress_limit_mpa | number }} MPa.
    """,
)

ANCHOR = AlertKind(
    "anchor",
    subject="rod",
    category="structure",
    facts=LimitFacts,
    label="Anchor load",
    title=r"""
        Rod {{ rod }} {{ "may pull" if uncalibrated else "pulls" }} too hard on its anchors
    """,
    text=r"""
        At {{ at | time }} the force in rod {{ rod }} was {{ "up to" if uncalibrated }} \
        {{ (force_high_kn if uncalibrated else judged_kn if donor else force_kn) | number(1) }} \
        kN. The limit of its anchors is {{ anchor_limit_kn | number }} kN.
        {% if uncalibrated %}The rod is uncalibrated, so this alert goes by the top of its range.
        {% elif not gauge %}With 95% confidence the force was between \
        {{ force_low_kn | number(1) }} and {{ force_high_kn | number(1) }} kN.{% endif %}
    """
    + _FAINT
    + _HELD,
    ended=r"""
        At {{ at | time }} the force in rod {{ rod }} was back down to \
        {{ (force_high_kn if uncalibrated else judged_kn if donor else force_kn) | number(1) }} \
        kN{{ " at most" if uncalibrated }}. The limit of its anchors is \
        {{ anchor_limit_kn | number }} kN.
    """,
)

SLACK = AlertKind(
    "slack",
    subject="rod",
    category="structure",
    facts=LimitFacts,
    label="Slack rod",
    title=r"""
        Rod {{ rod }} {{ "may be" if uncalibrated and not is_default else "is" }} slack
    """,
    text=r"""
        {% if is_default %}At {{ at | time }} the force in rod {{ rod }} was \
        {{ (judged_kn if donor else force_high_kn) | number(1) }} kN at most. No least force is \
        set for it, and under \
        {{ min_force_kn | number(1) }} kN it counts as slack. A slack rod no longer holds the \
        walls together.
        {% else %}At {{ at | time }} the force in rod {{ rod }} was \
        {{ "as low as" if uncalibrated else "only" }} \
        {{ (force_low_kn if uncalibrated else judged_kn if donor else force_kn) | number(1) }} \
        kN. It should carry at \
        least {{ min_force_kn | number }} kN. A slack rod no longer holds the walls together.
        {% if uncalibrated %}The rod is uncalibrated, so this alert goes by the bottom of its \
        range.
        {% elif not gauge %}With 95% confidence the force was between \
        {{ force_low_kn | number(1) }} and {{ force_high_kn | number(1) }} kN.{% endif %}
        {% endif %}\
    """
    + _FAINT
    + _HELD,
    ended=r"""
        At {{ at | time }} the force in rod {{ rod }} was back up to \
        {% if is_default and gauge %}{{ force_kn | number(1) }} kN.\
        {% elif is_default %}between {{ force_low_kn | number(1) }} and \
        {{ force_high_kn | number(1) }} kN.\
        {% else %}\
        {{ (force_low_kn if uncalibrated else judged_kn if donor else force_kn) | number(1) }} \
        kN{{ " at least" if uncalibrated }}. It should carry at least \
        {{ min_force_kn | number }} kN.{% endif %}
    """,
)

SUDDEN_CHANGE = AlertKind(
    "sudden_change",
    subject="rod",
    category="structure",
    facts=SuddenChangeFacts,
    is_occurrence=True,
    label="Sudden change",
    title=r"""
        Sudden {{ "fall" if force_kn < before_kn else "rise" }} of the force in rod {{ rod }}
    """,
    text=r"""
        At {{ at | time }} the force in rod {{ rod }} read {{ force_kn | number(1) }} kN, \
        against {{ before_kn | number(1) }} kN {% if before_at %}at {{ before_at | time }}\
        {% else %}just before{% endif %}{% if size_percent %}: \
        {{ size_percent | size(0) }}% {{ "less" if size_percent < 0 else "more" }}{% endif %}. \
        The stress was {{ stress_mpa | number(1) }} MPa{% if stress_limit_mpa %}, and its limit \
        is {{ stress_limit_mpa | number }} MPa{% endif %}.
        {% if force_kn < before_kn %}This means that the force fell or the anchorage loosened: \
        inspect.
        {% else %}The rod has taken up load faster than the weather explains: inspect it and its \
        neighbours.
        {% endif %}This comes from one measurement, and did not wait for a second. \
        {% if uncalibrated %}The rod is uncalibrated, so the change is surer than the figures.\
        {% elif donor %}The rod's calibration is inherited from rod {{ donor }}.\
        {% endif %}
        {% for each in earlier or [] %}Earlier, at {{ each.at | time }}, it went from \
        {{ each.before_kn | number(1) }} to {{ each.force_kn | number(1) }} kN.
        {% endfor %}\
    """
    + _FAINT,
    ended="The sudden change in rod {{ rod }} is closed.",
)

MODE_PATTERN = AlertKind(
    "mode_pattern",
    subject="rod",
    category="structure",
    facts=ModePatternFacts,
    label="Changed vibration",
    title="Rod {{ rod }} suddenly vibrates differently",
    text=r"""
        {% if mode %}Since {{ since | time }} the modes of rod {{ rod }} disagree in a new way: \
        mode {{ mode }} is {{ size_percent | size(1) }}% \
        {{ "lower" if size_percent < 0 else "higher" }} than any change of force explains.
        {% else %}Since {{ since | time }} the modes of rod {{ rod }} have moved, and fit no force.
        {% endif %}\
        Something may hang on the rod or touch it, or the rod or its anchorage may be damaged. \
        {% if mode %}Its force read {{ force_kn | number(1) }} kN, against \
        {{ before_kn | number(1) }} kN before, and cannot be trusted. \
        {% else %}It carried {{ before_kn | number(1) }} kN before, and may now be slack or over \
        its limit. {% endif %}Inspect the rod, and log the inspection.
    """,
    ended="Rod {{ rod }} vibrates as it did before.",
)

UNMEASURABLE = AlertKind(
    "unmeasurable",
    subject="rod",
    category="measurement",
    facts=UnmeasurableFacts,
    blinds=True,
    label="Not measurable",
    title="Rod {{ rod }} cannot be measured",
    text=r"""
        Since {{ since | time }} no force could be found for rod {{ rod }}, so its state is \
        unknown.
        {% if unheard %}Its sensor feels the building, but not the rod. The rod may have broken, \
        or the sensor may have come off: inspect both.{% else %}{{ {
          "no_modes": "Its sensor feels no vibration above the noise. It may have come loose.",
          "no_match": "What its sensor feels does not fit this rod. The rod or its fixing may \
        have changed.",
          "ambiguous": "What its sensor feels fits more than one force.",
          "changing": "Its force does not hold still for long enough.",
          "flat": "Its sensor sends a constant value.",
          "clipped": "Its sensor is shaken beyond its range.",
          "too_short": "Its data comes in pieces that are too short.",
          "repeated": "Its sensor sends copies of other samples.",
          "no_results": "No new result comes of its sensor's data. The sensor's clock may be \
        behind.",
        }[status] }}{% endif %}
    """,
    ended="Rod {{ rod }} can be measured again.",
)
