"""Whether a record's samples can be trusted at all."""

from typing import Literal

import numpy as np

from tierod.modal.record import MIN_SAMPLES
from tierod.modal.results import Reals

Quality = Literal["good", "flat", "clipped", "too_short"]

# One hard knock may touch the limit. More than this bends the spectrum.
_CLIPPED_SHARE = 0.001
_LEAST_CLIPPED = 8
_NEAR_FULL_SCALE = 0.999


def judge(channels: list[Reals], full_scale_ms2: float | None) -> Quality:
    """`channels` holds the samples that each channel has. One dead axis spoils nothing."""
    present = [channel for channel in channels if len(channel) >= MIN_SAMPLES]
    if not present:
        return "too_short"
    live = [channel for channel in present if _is_live(channel)]
    if not live:
        return "flat"
    return "clipped" if any(_is_clipped(channel, full_scale_ms2) for channel in live) else "good"


def _is_live(channel: Reals) -> bool:
    """A dead converter may still flicker between two values."""
    return bool(((channel > channel.min()) & (channel < channel.max())).any())


def _is_clipped(channel: Reals, full_scale_ms2: float | None) -> bool:
    allowed = max(_CLIPPED_SHARE * len(channel), _LEAST_CLIPPED)
    if full_scale_ms2:
        at_limit = np.count_nonzero(np.abs(channel) >= _NEAR_FULL_SCALE * full_scale_ms2)
        if at_limit > allowed:
            return True
    return _piled_up(channel) + _piled_up(-channel) > allowed


def _piled_up(channel: Reals) -> int:
    """How many samples sit at the top, if that is more than a coarse converter explains."""
    at_top = channel == channel.max()
    count = np.count_nonzero(at_top)
    if count < 2:
        return 0
    below = channel[~at_top]
    return int(count) if count > 2 * np.count_nonzero(below == below.max()) else 0
