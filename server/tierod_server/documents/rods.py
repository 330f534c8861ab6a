"""The rods and their stored results."""

from typing import Self

from tierod.documents import Document
from tierod.limits import Limits
from tierod.tracking.document import ResultDocument
from tierod_server.documents.paging import PageDocument
from tierod_server.documents.status import StatusDocument
from tierod_server.status import RodStatus
from tierod_server.store.results import MeasuredBy, StoredResult


class Revision(ResultDocument):
    """One revision of a result."""

    software: str
    """The release that made it."""


class RevisionList(Document):
    results: list[Revision]


class StoredResultDocument(Revision):
    """A result in its newest revision."""

    temperature_c: float | None
    source: MeasuredBy
    sensor: str | None
    import_id: int | None

    @classmethod
    def of(cls, stored: StoredResult, limits: Limits) -> Self:
        return cls.judged(
            stored.result,
            limits,
            software=stored.software,
            temperature_c=stored.temperature_c,
            source=stored.source,
            sensor=stored.sensor,
            import_id=stored.import_id,
        )


class ResultPage(PageDocument):
    results: list[StoredResultDocument]


class RodDocument(StatusDocument):
    """A rod with its status, as on the pages."""

    id: str
    site: str
    stress_limit_mpa: float | None
    judged_utilisation: float | None
    """That of the last result with a force, however old."""
    newest: StoredResultDocument | None
    disagrees: bool
    """Whether the newest measurement by hand disagrees with the monitoring, with no inspection."""

    @classmethod
    def of(cls, site_id: str, status: RodStatus, newest: StoredResult | None) -> Self:
        return cls.from_status(
            status,
            id=status.rod.id,
            site=site_id,
            stress_limit_mpa=status.rod.stress_limit_mpa,
            judged_utilisation=status.utilisation and status.utilisation.value,
            newest=newest and StoredResultDocument.of(newest, status.rod.limits),
            disagrees=status.disagreement is not None,
        )


class RodList(Document):
    rods: list[RodDocument]
