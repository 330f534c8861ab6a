"""How well a rod is heard."""

from datetime import date
from typing import Self

from tierod.documents import Document, Reasons
from tierod_server.status.hearing import RodHearing


class HearingShares(Document):
    """Shares of a stretch of time, from 0 to 1."""

    margin_db: float | None
    """How far the rod's strongest mode stood above the sensor's noise: the records' median."""
    recorded_share: float
    force_share: float
    """The sum of the next two."""
    clear_share: float
    """With a force from the rod's peaks."""
    gathered_share: float
    """With a force from spectra too faint to show peaks."""


class HearingDay(HearingShares):
    day: date
    """In the site's zone. Today counts as far as it has come."""


class HearingDocument(HearingShares):
    """The last 24 hours, and each of the last days, oldest first."""

    reason: str
    """What to do about it."""
    reasons: Reasons
    days: list[HearingDay]

    @classmethod
    def of(cls, hearing: RodHearing) -> Self:
        days = [HearingDay.from_attributes(each, day=day) for day, each in hearing.days.items()]
        advice = hearing.advice
        return cls.from_attributes(hearing.lately, reason=advice, reasons=advice, days=days)
