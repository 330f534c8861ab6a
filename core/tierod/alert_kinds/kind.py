"""What there is to say about a kind of alert, and the register of all kinds."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, Literal

from tierod.reasons import Text

Subject = Literal["rod", "sensor", "channel", "mode", "event", "system"]
Category = Literal["structure", "measurement", "equipment"]
"""What is at fault: the building, the measuring of a rod, or a sensor or the server."""

KINDS: dict[str, "AlertKind"] = {}
"""Every kind by its name. Making an `AlertKind` enters it."""


@dataclass(frozen=True, kw_only=True)
class Facts:
    """What a rule saw. Each field is stored, served, and given to the kind's templates by name.

    A field that is added to a released kind needs a default, or a value from `upgrade`.
    """

    excess: float = 0.0
    """Grows as things get worse. It picks an alert's worst moment among those of one severity."""
    notes: tuple[Text, ...] = ()
    """Shown under the alert's text."""
    awaits_clear_reading: bool = False
    """Only gathered evidence says that it has eased, and that is not enough."""

    @property
    def affected_rods(self) -> tuple[str, ...]:
        """The rods that the alert bears on, beside its own."""
        return ()

    @property
    def stands_for(self) -> tuple[str, ...]:
        """Other kinds of alert, whose destinations get this one too."""
        return ()

    @classmethod
    def upgrade(cls, stored: Mapping[str, Any]) -> Mapping[str, Any]:
        """Stored values of any version, as this version's."""
        return stored


@dataclass(frozen=True)
class Inhibition:
    """An alert of the `target` kind needs no message of its own, if one that explains it had one.

    The explaining alert must be at least as grave, and have begun just before. `explains` is given
    its facts, and the target's facts and subject. The target still fires, and still shows.
    """

    target: "AlertKind"
    explains: Callable[[Any, Any, str], bool]
    longest_wait: timedelta
    """How long a target waits for an explaining alert that has been announced."""


@dataclass(frozen=True, eq=False)
class AlertKind:
    """All that routing, pages, reports and the status know of one kind of alert.

    The words are English Jinja templates, which a site's own replace. Their indentation is
    dropped, and a backslash at the end of a line joins it to the next.
    """

    name: str
    subject: Subject
    category: Category
    facts: type[Facts]

    label: str
    title: str
    text: str
    ended: str
    many_title: str | None = None
    """With the two below, it makes one paragraph of several subjects' alerts."""
    many_text: str | None = None
    many_ended: str | None = None

    is_occurrence: bool = False
    """It happens and is over, so no later reading resolves it: a person must acknowledge it."""
    blinds: bool = False
    """While it is open, its subject gives no evidence about a rod."""
    grouped_when: tuple[Literal["firing", "resolved"], ...] = ()
    """When its message waits briefly for other sensors', as those of one gateway follow soon."""
    inhibits: tuple[Inhibition, ...] = ()
    one_cause_within: timedelta | None = None
    """Only alerts that began this near each other share a paragraph. Once a destination knows of
    two of them, the rest need no message of their own, unless they are graver."""

    def __post_init__(self) -> None:
        if KINDS.setdefault(self.name, self) is not self:
            raise ValueError(f"the alert kind {self.name} is declared twice")
