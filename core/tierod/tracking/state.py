"""What the tracker remembers of a rod from one record to the next."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TrackState:
    """The last reading that gave a force."""

    frequencies_hz: tuple[float | None, ...] = ()
    version: int = 1
