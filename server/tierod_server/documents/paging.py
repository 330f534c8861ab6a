"""What the answers that come in pages have in common."""

from tierod.documents import Document


class PageDocument(Document):
    next: str | None
    """The address of the next page, or null on the last."""
