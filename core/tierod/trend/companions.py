"""The site's other series, which share a series' weather and seldom its damage."""

from collections.abc import Sequence
from dataclasses import dataclass

from tierod.trend.series import Series

MOST_PEERS = 4
MOST_CHANNELS = 3


@dataclass(frozen=True, eq=False)
class Companion:
    """Another rod, mode or channel, as it was measured over the same hours.

    Nothing that was worked out for it is used, so series may be followed in any order. Its `name`
    must stay the same from call to call. It may have gaps and steps, and come and go.
    """

    name: str
    series: Series


def chosen(name: str, peers: Sequence[str], channels: Sequence[str] = ()) -> list[str]:
    """The few companions of `name`, so that a series costs the same on a site of any size.

    `peers` are the rods or the modes in the site's order, of which the nearest are taken.
    """
    place = peers.index(name) if name in peers else 0
    nearest = sorted(range(len(peers)), key=lambda index: abs(index - place))
    others = [peers[index] for index in nearest if peers[index] != name]
    return others[:MOST_PEERS] + [each for each in channels if each != name][:MOST_CHANNELS]
