"""What the server answers about itself and about a request."""

from typing import Literal

from tierod.documents import Document


class Readiness(Document):
    status: Literal["ok"]


class Unreadiness(Document):
    status: Literal["failing"]
    detail: str
    """Why the server cannot store, judge or run its jobs."""


class Refusal(Document):
    detail: str
    """Why, in a sentence."""
