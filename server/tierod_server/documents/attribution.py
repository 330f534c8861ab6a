"""What moves a series."""

from typing import Self

from tierod.documents import Document, Reasons
from tierod.trend.attribution import Attribution, Cause


class MovementPart(Document):
    """One cause's part in the movement of the daily means."""

    cause: Cause
    share: float
    """Its variance over the sum of all the parts' variances, from 0 to 1."""
    std: float
    """In kN, Hz or the channel's own unit."""
    channel: str | None
    between: tuple[str, ...]
    """The causes of an inseparable part, which these readings cannot tell apart."""


class AttributionAnswer(Document):
    """With under two weeks of days in the period, `days` is 0 and there are no parts."""

    days: int
    std: float | None
    """Of the daily means, in kN, Hz or the channel's own unit."""
    parts: list[MovementPart]
    notes: tuple[str, ...]
    reasons: Reasons

    @classmethod
    def of(cls, found: Attribution | None) -> Self:
        if found is None:
            return cls(days=0, std=None, parts=[], notes=(), reasons=())
        return cls.from_attributes(found, reasons=found.notes)
