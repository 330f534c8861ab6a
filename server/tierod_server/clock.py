"""The server's time."""

import time
from collections.abc import Callable
from datetime import UTC, datetime


class Clock:
    """The time that the server trusts, from the machine's wall clock and its monotonic clock."""

    def __init__(
        self,
        wall: Callable[[], float] = time.time,
        monotonic: Callable[[], float] = time.monotonic,
    ) -> None:
        self._wall = wall
        self._monotonic = monotonic

    def now(self) -> datetime:
        return datetime.fromtimestamp(self._wall(), UTC)

    def monotonic(self) -> float:
        """Seconds from an arbitrary start. Setting the machine's clock does not move them."""
        return self._monotonic()
