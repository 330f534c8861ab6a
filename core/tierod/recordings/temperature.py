"""The temperature that a logger has written beside the acceleration."""

import re
from collections.abc import Sequence

import numpy as np

from tierod.constants import PLAUSIBLE_C
from tierod.notation.headers import spelling
from tierod.recordings.contents import Channel
from tierod.tables import units

# "Tempo" and "temps" are times.
_NAMED = re.compile(r"(?<![a-z])(?:temp|temperat[a-z]*)(?![a-z])", re.IGNORECASE)
_ENDING = re.compile(r"[\W_](?:deg_?)?([cfk])\W*$", re.IGNORECASE)


def mean_temperature_c(channels: Sequence[Channel]) -> float | None:
    """Of the first thermometer that reads like one. With no unit it is taken to be in °C."""
    for channel in channels:
        if not (_NAMED.search(channel.name) or "°" in channel.unit or "deg" in channel.unit):
            continue
        ending = _ENDING.search(channel.name)
        written = channel.unit or (ending[1] if ending else "c")
        if unit := units.TEMPERATURE.get(spelling(written)):
            read_c = channel.values.astype(np.float64) * unit.scale + unit.offset
            plausible_c = read_c[(read_c > PLAUSIBLE_C[0]) & (read_c < PLAUSIBLE_C[1])]
            if len(plausible_c) > np.isfinite(read_c).sum() / 2:
                return round(float(plausible_c.mean()), 3)
    return None
