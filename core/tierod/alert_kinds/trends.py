"""Alerts about what is left of a series once the weather is taken out."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from tierod.alert_kinds.kind import AlertKind, Facts

# An onset is often known only to a day, in each of two series. Assumed.
ONE_CAUSE_WITHIN = timedelta(hours=48)


@dataclass(frozen=True, kw_only=True)
class StepFacts(Facts):
    size_percent: float
    no_temperature: bool
    outside_baseline: bool
    came_back: bool = False
    """It ended as an excursion, which returned by itself."""


@dataclass(frozen=True, kw_only=True)
class ChangeFacts(StepFacts):
    neighbours: tuple[str, ...]
    """The rods that changed with it."""


@dataclass(frozen=True)
class ModeStep:
    """All that one mode has changed by. Its newest step `began` then."""

    subject: str
    mode: str
    frequency_hz: float | None
    size_percent: float
    began: datetime


@dataclass(frozen=True, kw_only=True)
class BuildingModeFacts(StepFacts):
    """`modes` are those that stepped together. The other facts are of the one that moved most."""

    mode: str
    frequency_hz: float | None
    modes: tuple[ModeStep, ...] = ()


@dataclass(frozen=True, kw_only=True)
class MissingModeFacts(Facts):
    mode: str
    frequency_hz: float
    """Where it was last seen."""
    sensor: str


@dataclass(frozen=True, kw_only=True)
class DriftFacts(Facts):
    drift_percent_per_year: float
    low_percent_per_year: float
    high_percent_per_year: float
    limit_winter: str | None


@dataclass(frozen=True, kw_only=True)
class DamageFacts(Facts):
    index: float | None
    threshold: float
    split: bool


@dataclass(frozen=True, kw_only=True)
class ChannelChangeFacts(Facts):
    size: float
    unit: str
    no_temperature: bool
    outside_baseline: bool
    came_back: bool = False


@dataclass(frozen=True, kw_only=True)
class ChannelDriftFacts(Facts):
    per_year: float
    low_per_year: float
    high_per_year: float
    unit: str
    no_temperature: bool


@dataclass(frozen=True, kw_only=True)
class GaugeFacts(Facts):
    difference_kn: float
    """How far the gauge lies above the force from vibration."""
    force_kn: float
    """The force from vibration."""
    is_of_changes: bool
    """Whether only the changes could be compared, as the gauge's zero is not known."""


CHANGE = AlertKind(
    "change",
    subject="rod",
    category="structure",
    facts=ChangeFacts,
    label="Lasting change",
    title=r"""
        Rod {{ rod }} has {{ "slackened" if (size_percent or 0) < 0 else "tightened" }} by \
        {{ size_percent | size(1) }}%
    """,
    text=r"""
        Since {{ since | time }} the force in rod {{ rod }} has been \
        {{ size_percent | size(1) }}% {{ "lower" if (size_percent or 0) < 0 else "higher" }} \
        than {{ "usual" if no_temperature else "the weather explains" }}.
        {% if (size_percent or 0) < 0 %}This means that the force fell or the anchorage \
        loosened: inspect.{% endif %}
        {% if neighbours %}Neighbouring rods changed with it: {{ neighbours | join(", ") }}.\
        {% endif %}
        {% if no_temperature %}No temperature is known, so the weather may play a part.{% endif %}
        {% if outside_baseline %}The temperature is outside what the rod's baseline saw, so this \
        is less sure than usual.{% endif %}
    """,
    ended=r"""
        {% if came_back %}The force in rod {{ rod }} came back by itself: this was an excursion, \
        and no lasting change.\
        {% else %}The change in rod {{ rod }} no longer stands out from its baseline.{% endif %}
    """,
    one_cause_within=ONE_CAUSE_WITHIN,
    many_title="{{ count }} rods have changed together",
    many_text=r"""
        Rods {{ rods }} changed together, from {{ since | time }} on. That points to one cause in \
        the building, such as a settling pier or load that moves between rods.
    """,
    many_ended="The change that rods {{ rods }} shared is over.",
)

DRIFT = AlertKind(
    "drift",
    subject="rod",
    category="structure",
    facts=DriftFacts,
    label="Drift",
    title=r"""
        Rod {{ rod }} is slowly \
        {{ "slackening" if (drift_percent_per_year or 0) < 0 else "tightening" }}
    """,
    text=r"""
        Since {{ since | time }} the force in rod {{ rod }} has \
        {{ "fallen" if (drift_percent_per_year or 0) < 0 else "risen" }} by \
        {{ drift_percent_per_year | size(1) }}% a year, apart from the weather.
        {% if low_percent_per_year is number %}With 95% confidence the rate is between \
        {{ low_percent_per_year | number(1) }} and {{ high_percent_per_year | number(1) }}% a \
        year.{% endif %}
        {% if limit_winter %}At this rate it would reach its limit in the winter of \
        {{ limit_winter }}.{% endif %}
    """,
    ended="The drift of rod {{ rod }} no longer stands out from its baseline.",
)

DAMAGE = AlertKind(
    "damage",
    subject="rod",
    category="structure",
    facts=DamageFacts,
    label="Damage index",
    title="Rod {{ rod }} vibrates differently, and may be damaged",
    text=r"""
        Since {{ since | time }} rod {{ rod }} has vibrated in a way that no change of force \
        explains. A crack or a loosening anchorage can do this: inspect.
        {% if split %}Its first frequency has split in two, which can be the sign of a cracked \
        weld.{% endif %}
        {% if index is number %}Its damage index is {{ index | number(1) }}{% if threshold %}, \
        where up to {{ threshold | number(1) }} is usual{% endif %}.{% endif %}
    """,
    ended="Rod {{ rod }} vibrates as its baseline expects again.",
)

BUILDING_MODE = AlertKind(
    "building_mode",
    subject="mode",
    category="structure",
    facts=BuildingModeFacts,
    label="Building mode",
    title="The building's own vibration has changed",
    text=r"""
        Since {{ since | time }} the building's mode {{ mode or subject }}{% if frequency_hz %}, \
        near {{ frequency_hz | number(2) }} Hz,{% endif %} has been \
        {{ size_percent | size(1) }}% {{ "lower" if (size_percent or 0) < 0 else "higher" }} \
        than {{ "usual" if no_temperature else "the weather explains" }}.
        {% if modes and modes[1:] %}{{ modes | length }} modes changed together: \
        {% for each in modes %}{{ each.mode }}{% if each.frequency_hz %} \
        ({{ each.frequency_hz | number(2) }} Hz){% endif %} \
        {{ "fell" if each.size_percent < 0 else "rose" }} by {{ each.size_percent | size(1) }}%\
        {{ "." if loop.last else "; " }}{% endfor %}{% endif %}
        {% if (size_percent or 0) < 0 %}A lasting drop means that the building has lost \
        stiffness.{% endif %}
        {% if no_temperature %}No temperature is known, so the weather may play a part.{% endif %}
    """,
    ended=r"""
        The building's mode {{ mode or subject }} \
        {% if came_back %}came back by itself: this was an excursion, and no lasting change.\
        {% else %}no longer stands out from its baseline.{% endif %}
    """,
)

MODE_MISSING = AlertKind(
    "mode_missing",
    subject="mode",
    category="structure",
    facts=MissingModeFacts,
    label="Missing building mode",
    title="One of the building's modes has disappeared",
    text=r"""
        Since {{ since | time }} sensor {{ sensor }} has not heard the building's mode \
        {{ mode or subject }}, near {{ frequency_hz | number(2) }} Hz, though it hears the others.
        The building may have changed, or the sensor may have been moved: inspect both. A logged \
        inspection of the building ends this alert.
    """,
    ended="The building's mode {{ mode or subject }} is heard again.",
)

CHANNEL_CHANGE = AlertKind(
    "channel_change",
    subject="channel",
    category="structure",
    facts=ChannelChangeFacts,
    label="Lasting change of a channel",
    title=r"""
        Channel {{ subject }} has {{ "fallen" if (size or 0) < 0 else "risen" }} by \
        {{ size | size }} {{ unit }}
    """,
    text=r"""
        Since {{ since | time }} channel {{ name or subject }} has read {{ size | size }} \
        {{ unit }} {{ "less" if (size or 0) < 0 else "more" }} than \
        {{ "usual" if no_temperature else "the weather explains" }}. Inspect the place. If the \
        instrument was replaced or zeroed, log that.
        {% if no_temperature %}No temperature is known, so the weather may play a part.{% endif %}
        {% if outside_baseline %}The temperature is outside what its baseline saw, so this is \
        less sure than usual.{% endif %}
    """,
    ended=r"""
        {% if came_back %}Channel {{ subject }} came back by itself: this was an excursion, and \
        no lasting change.\
        {% else %}The change in channel {{ subject }} no longer stands out from its baseline.\
        {% endif %}
    """,
)

CHANNEL_DRIFT = AlertKind(
    "channel_drift",
    subject="channel",
    category="structure",
    facts=ChannelDriftFacts,
    label="Drift of a channel",
    title=r"""
        Channel {{ subject }} is slowly {{ "falling" if (per_year or 0) < 0 else "rising" }}
    """,
    text=r"""
        Since {{ since | time }} channel {{ name or subject }} has \
        {{ "fallen" if (per_year or 0) < 0 else "risen" }} by {{ per_year | size }} {{ unit }} a \
        year{{ "" if no_temperature else ", apart from the weather" }}.
        With 95% confidence the rate is between {{ low_per_year | number }} and \
        {{ high_per_year | number }} {{ unit }} a year.
        {% if no_temperature %}No temperature is known, so the seasons may play a part.{% endif %}
    """,
    ended="The drift of channel {{ subject }} no longer stands out from its baseline.",
)

GAUGE_DISAGREES = AlertKind(
    "gauge_disagrees",
    subject="channel",
    category="measurement",
    facts=GaugeFacts,
    label="Gauge and vibration disagree",
    title="Gauge {{ subject }} disagrees with the vibration of rod {{ rod }}",
    text=r"""
        Since {{ since | time }} gauge {{ subject }} has shown {{ difference_kn | size(1) }} kN \
        {{ "less" if (difference_kn or 0) < 0 else "more" }} than the vibration of rod {{ rod }}, \
        which gives {{ force_kn | number(1) }} kN.
        {% if is_of_changes %}The gauge's zero is not known, so this is how far the two have moved \
        apart.{% endif %}
        The gauge may have slipped, or the rod's ends may have changed, which misleads the force \
        from vibration. Check both.
    """,
    ended="Gauge {{ subject }} agrees with the vibration of rod {{ rod }} again.",
)
