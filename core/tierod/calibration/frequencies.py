"""Measured frequencies, listed from mode 1 with None for a mode that was not found."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

from tierod.errors import InputError

Frequencies = Sequence[float | None]
PerMode = tuple[float | None, ...]

MOST_MODES = 12


def by_mode(frequencies_hz: Frequencies) -> dict[int, float]:
    """The modes that were found, by number. Refuses a list that no rod can have."""
    found = {n: float(hz) for n, hz in enumerate(frequencies_hz, start=1) if hz is not None}
    if not found:
        raise InputError("at least one frequency is needed")
    if max(found) > MOST_MODES:
        raise InputError(f"at most {MOST_MODES} modes can be used, not {max(found)}")
    for mode, hz in found.items():
        if not 0 < hz < math.inf:
            raise InputError(f"f{mode} = {hz:g} Hz must be a positive number")
    for (lower, lower_hz), (upper, upper_hz) in pairwise(found.items()):
        if upper_hz <= lower_hz:
            raise InputError(
                f"f{upper} = {upper_hz:g} Hz must be above f{lower} = {lower_hz:g} Hz: "
                "frequencies are listed from the first mode up"
            )
    return found


def as_list(values: Mapping[int, float], length: int = 0) -> PerMode:
    """The reverse of `by_mode`, padded to `length`."""
    return tuple(values.get(mode) for mode in range(1, max([length, *values]) + 1))
