"""What the server answers about itself and about a request."""

from typing import Literal

from tierod.documents import Document


class Readiness(Document):
    status: Literal["ok"]


class Refusal(Document):
    detail: str
    """Why, in a sentence."""
