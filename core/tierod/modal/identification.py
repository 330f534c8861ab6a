"""The one way in to every method of identification."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal

from numpy.typing import ArrayLike

from tierod.errors import InputError
from tierod.modal.fdd import identify_efdd, identify_fdd
from tierod.modal.lines import Lines, transform
from tierod.modal.record import Record, prepare
from tierod.modal.results import Identification, Mode
from tierod.modal.ssi import identify_ssi
from tierod.modal.whittle import identify_whittle

Method = Literal["whittle", "ssi", "efdd", "fdd"]

_METHODS: dict[Method, Callable[[Record, Lines], Identification]] = {
    "whittle": identify_whittle,
    "ssi": identify_ssi,
    "efdd": identify_efdd,
    "fdd": identify_fdd,
}
METHODS = tuple(_METHODS)


def identify(samples: ArrayLike, rate_hz: float, *, method: Method = "whittle") -> Identification:
    """The modes and harmonics of a record, with notes on what had to be mended.

    `samples` is one channel, or samples by channels, with NaN wherever a sample is missing.
    A record of noise, or a flat one, has no modes. The same input always gives the same output.
    """
    if method not in _METHODS:
        raise InputError(f"There is no method {method!r}. Choose from {', '.join(METHODS)}.")
    return identify_record(prepare(samples, rate_hz), method)


def identify_record(record: Record, method: Method = "whittle") -> Identification:
    """As `identify`, for samples that have been prepared already."""
    if record.is_empty:
        return Identification(notes=record.notes)
    found = _METHODS[method](record, transform(record)).in_order()
    return replace(found, notes=record.notes + found.notes)


def identify_modes(
    samples: ArrayLike, rate_hz: float, *, method: Method = "whittle"
) -> tuple[Mode, ...]:
    """The modes of a record, by rising frequency. See `identify`."""
    return identify(samples, rate_hz, method=method).modes
