"""The rods and their stored results."""

from typing import Self

from tierod.documents import Document
from tierod.limits import Limits
from tierod.states import State
from tierod.tracking.document import ResultDocument
from tierod_server.documents.paging import PageDocument
from tierod_server.store.results import Source, StoredResult


class Revision(ResultDocument):
    """One revision of a result."""

    software: str
    """The release that made it."""


class RevisionList(Document):
    results: list[Revision]


class StoredResultDocument(Revision):
    """A result in its newest revision."""

    temperature_c: float | None
    source: Source
    sensor: str | None

    @classmethod
    def of(cls, stored: StoredResult, limits: Limits) -> Self:
        return cls.judged(
            stored.result,
            limits,
            software=stored.software,
            temperature_c=stored.temperature_c,
            source=stored.source,
            sensor=stored.sensor,
        )


class ResultPage(PageDocument):
    results: list[StoredResultDocument]


class RodDocument(Document):
    id: str
    site: str
    stress_limit_mpa: float | None
    state: State
    newest: StoredResultDocument | None


class RodList(Document):
    rods: list[RodDocument]
