"""How far a rod stands above its sensor's noise: the one definition, and what to do about it.

A mode's height is that of its spectral peak above the floor, as a share of the floor's power. The
margin is the height of the strongest mode, in dB: at 0 dB the mode doubles the power at its peak.
"""

import math
from collections.abc import Iterable


def margin_db(heights: Iterable[float]) -> float | None:
    """The margin of a rod whose modes have these heights. None if none is above the floor."""
    highest = max((height for height in heights if 0 < height < math.inf), default=None)
    return None if highest is None else 10 * math.log10(highest)
