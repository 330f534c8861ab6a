"""Whether sensors that triggered together have felt an event."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from tierod.events.character import Character

# One sensor may trigger on the first wave, and another only on the strong one that follows.
TOGETHER_S = 10.0
_AT_ONCE_S = 2.0
_SHAKEN_SHARE = 0.25
_STRUCK_SHARE = 0.5
_ALWAYS_ENOUGH = 8


@dataclass(frozen=True)
class Pick:
    """`place` is the sensor's rod or else the sensor, since one knock moves all on a rod."""

    place: str
    ground: bool
    onset_s: float
    character: Character


def witnesses(picks: Sequence[Pick], listening: int) -> list[Pick]:
    """The picks that make an event, or none. `listening` is how many places had samples then."""
    shaken = [pick for pick in picks if pick.character == "shaking"]
    moved = [pick for pick in picks if pick.character != "ringing"]
    if listening <= 1:
        return [pick for pick in shaken if pick.ground]
    found = _together(shaken, TOGETHER_S, _quorum(listening, _SHAKEN_SHARE))
    return found or _together(moved, _AT_ONCE_S, _quorum(listening, _STRUCK_SHARE))


def _quorum(listening: int, share: float) -> int:
    return min(max(math.ceil(share * listening), 2), _ALWAYS_ENOUGH)


def _together(picks: Iterable[Pick], within_s: float, quorum: int) -> list[Pick]:
    ordered = sorted(picks, key=lambda pick: pick.onset_s)
    for index, first in enumerate(ordered):
        group = [pick for pick in ordered[index:] if pick.onset_s - first.onset_s <= within_s]
        if len({pick.place for pick in group}) >= quorum:
            return group
    return []
