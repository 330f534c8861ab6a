"""The channels and their readings."""

from typing import Self

from tierod.documents import Document, OffsetTime
from tierod.site.channel_table import Quantity
from tierod_server.archive.rejections import Rejections
from tierod_server.documents.paging import PageDocument
from tierod_server.documents.status import StatusDocument
from tierod_server.status import ChannelStatus


class ChannelReadingDocument(Document):
    time: OffsetTime
    value: float
    """In the channel's own unit."""


class ChannelReadingPage(PageDocument):
    readings: list[ChannelReadingDocument]


class ChannelDocument(StatusDocument):
    """A channel with its status, as on the pages."""

    id: str
    site: str
    quantity: Quantity
    unit: str
    location: str | None
    rod: str | None
    """The rod that it is fixed to."""
    newest: ChannelReadingDocument | None
    """The newest reading that is not dated in the future, however old."""
    messages_rejected: int
    last_rejection: str | None

    @classmethod
    def of(cls, site_id: str, status: ChannelStatus, refused: Rejections | None) -> Self:
        return cls.from_status(
            status,
            **status.channel.model_dump(include={"id", "quantity", "unit", "location", "rod"}),
            site=site_id,
            newest=status.last and ChannelReadingDocument.from_attributes(status.last),
            messages_rejected=refused.count if refused else 0,
            last_rejection=refused.last_reason if refused else None,
        )


class ChannelList(Document):
    channels: list[ChannelDocument]
