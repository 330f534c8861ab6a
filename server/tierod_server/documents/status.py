"""The state of a site, and the keys that everything with a state shares."""

from typing import Self

from tierod.documents import Document, OffsetTime, Reasons
from tierod.states import WORST_FIRST, State
from tierod_server.status import SiteStatus, Status


class StatusDocument(Document):
    state: State
    reason: str
    """Why it is in that state, in a sentence."""
    reasons: Reasons
    """`reason` as codes with values."""
    since: OffsetTime | None
    """When that state began. Null if it has held from the start, or nothing tells."""

    @classmethod
    def from_status(cls, status: Status, /, **more: object) -> Self:
        """`more` holds the fields that a subclass adds, unless `status` has them by name."""
        return cls.from_attributes(status, reasons=status.reason, **more)


class SiteDocument(StatusDocument):
    """A site is in the worst state of its rods, its channels and the building's own alerts."""

    id: str
    name: str
    measured: OffsetTime | None
    """When a rod's force was last measured."""
    rods_by_state: dict[State, int]
    """How many rods are in each state."""
    open_alerts: int

    @classmethod
    def of(cls, status: SiteStatus) -> Self:
        return cls.from_status(
            status,
            id=status.site.id,
            name=status.site.name,
            rods_by_state={state: len(status.rods_in(state)) for state in WORST_FIRST},
            open_alerts=len(status.alerts),
        )


class SiteList(Document):
    sites: list[SiteDocument]
