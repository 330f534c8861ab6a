"""What the engineer adds to the history: interventions, manual measurements and the weather."""

from collections.abc import Iterable
from datetime import datetime
from typing import Self

from tierod.documents import Document
from tierod.site import Site
from tierod.site.trend_table import InterventionKind
from tierod.tracking.document import ResultDocument
from tierod_server.trends.manual import CheckKind, ManualCheck


class InterventionDocument(Document):
    id: int
    site: str
    rod: str | None
    channel: str | None
    """Both are null when it concerns the building, or the whole site."""
    whole_site: bool
    time: datetime
    until: datetime | None
    """The end of a period that is invalid or explained."""
    kind: InterventionKind
    new_baseline: bool
    note: str
    logged_by: str
    logged_at: datetime


class InterventionList(Document):
    interventions: list[InterventionDocument]


class ManualCheckDocument(ResultDocument):
    """A survey's row or a hammer check, beside what the monitoring read."""

    rod: str
    source: CheckKind
    temperature_c: float | None
    monitored_kn: float | None
    """The mean of the monitoring within an hour of it."""
    difference_percent: float | None
    disagrees: bool
    """Whether its interval misses that of the monitoring within an hour, or else a day, of it."""

    @classmethod
    def of(cls, check: ManualCheck, site: Site) -> Self:
        return cls.judged(
            check.result,
            site.rod(check.rod).limits,
            rod=check.rod,
            source=check.source,
            temperature_c=check.temperature_c,
            monitored_kn=check.monitored_kn,
            difference_percent=check.difference_percent,
            disagrees=check.disagreement is not None,
        )


class ManualCheckList(Document):
    checks: list[ManualCheckDocument]

    @classmethod
    def of(cls, checks: Iterable[ManualCheck], site: Site, /, **more: object) -> Self:
        """`more` holds the fields that a subclass adds."""
        return cls(checks=[ManualCheckDocument.of(check, site) for check in checks], **more)


class AddedChecks(ManualCheckList):
    notes: list[str]
    """How the file was read, and which rows were left out."""


class AddedWeather(Document):
    added: int
    """How many of the temperatures were new."""
    notes: list[str]
