"""What a source is, and what it may ask of the agent."""

from threading import Event
from typing import Protocol

from tierod.wire import Window

WINDOW_S = 10.0


class Feed(Protocol):
    """Takes one sensor's windows."""

    site: str
    sensor: str
    stop: Event

    def put(self, window: Window) -> None:
        """Return once the window is on the disk, or once the agent stops."""

    def report_fault(self, reason: str | None) -> None:
        """Say why no samples come, or with None that they come again."""

    def report_probe_fault(self, reason: str | None) -> None: ...

    def report_gap(self) -> None: ...

    def correct_clock(self, stream: str, step_ns: int) -> None:
        """A stream stamped by an unsynchronised clock has turned out to be this much later."""

    def remember(self, key: str, value: str) -> None:
        """Keep a note across restarts."""

    def recall(self, key: str) -> str | None: ...


class Source(Protocol):
    @property
    def can_wait(self) -> bool:
        """Whether it can pause while the spool is full. If not, old data is thinned."""

    def run(self, feed: Feed) -> None:
        """Put windows until there are no more, or until `feed.stop` is set."""
