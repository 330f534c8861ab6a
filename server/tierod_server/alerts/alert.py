"""A condition is what a rule sees at one moment. An alert is its life from start to end."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

from tierod.site.alert_table import Kind, Severity

State = Literal["firing", "acknowledged", "resolved"]
Facts = Mapping[str, Any]

# These happen and are over, so no later reading ends them: a person must have seen them.
OCCURRENCES: frozenset[Kind] = frozenset({"sudden_change", "event"})
EQUIPMENT: frozenset[Kind] = frozenset({"sensor_silent", "sensor_faulty", "mains", "system"})


def rank(severity: Severity | None) -> int:
    return (None, "warning", "critical").index(severity)


def badness(severity: Severity | None, facts: Facts) -> tuple[int, float]:
    """Orders one alert's moments: by severity, then by the fact `excess` where a kind gives it."""
    return rank(severity), facts.get("excess", 0)


@dataclass(frozen=True)
class Condition:
    """What holds `at` a time of the data, and has held `since`. With no severity, it is over.

    `subject` tells alerts of one kind apart: a rod, a sensor, a mode or an event. `facts` are
    plain values for the kind's template. `anew` asks for attention again, even if the subject's
    open alert has been acknowledged.
    """

    site: str
    kind: Kind
    subject: str
    rod: str | None
    severity: Severity | None
    since: datetime
    at: datetime
    facts: Facts = field(default_factory=dict)
    anew: bool = False


@dataclass(frozen=True)
class Alert:
    """`facts` are the newest, from `at`. A resolved alert keeps its last severity."""

    id: int
    site: str
    kind: Kind
    subject: str
    rod: str | None
    severity: Severity
    state: State
    since: datetime
    at: datetime
    facts: Facts
    worst_severity: Severity
    worst_at: datetime
    worst_facts: Facts
    round: int = 1
    noticed: datetime | None = None
    ended: datetime | None = None
    acknowledged_by: str | None = None
    acknowledged_at: datetime | None = None
    comment: str | None = None

    @property
    def shown_severity(self) -> Severity:
        """An open alert counts as what it is now, and a resolved one as what it was at worst."""
        return self.worst_severity if self.ended else self.severity
