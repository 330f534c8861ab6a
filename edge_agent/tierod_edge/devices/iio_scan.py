"""How Linux IIO lays out a scan: one sample of each enabled channel."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tierod_edge.devices.device import DeviceError

_TYPE = re.compile(r"(be|le):([su])(\d+)/(8|16|32|64)(?:X1)?(?:>>(\d+))?", re.IGNORECASE)


@dataclass(frozen=True)
class ScanType:
    is_big_endian: bool
    is_signed: bool
    bits: int
    size: int
    """In bytes, with its padding."""
    shift: int


def parse_scan_type(text: str) -> ScanType:
    """Read a type such as `be:s20/32>>4`."""
    if match := _TYPE.fullmatch(text.strip().lower()):
        order, sign, bits, storage, shift = match.groups("0")
        if 0 < int(bits) <= min(32, int(storage) - int(shift)):
            return ScanType(order == "be", sign == "s", int(bits), int(storage) // 8, int(shift))
    raise DeviceError(f"the IIO scan type {text.strip()!r} is not one of an acceleration")


class ScanLayout:
    """Each value is aligned to its own size, and the whole scan to the largest."""

    def __init__(self, types: Sequence[ScanType]) -> None:
        self._types = types
        offsets, end = [], 0
        for kind in types:
            offsets.append(_round_up(end, kind.size))
            end = offsets[-1] + kind.size
        self.size = _round_up(end, max(kind.size for kind in types))
        self._record = np.dtype(
            {
                "names": [str(number) for number in range(len(types))],
                "formats": [f"{'>' if kind.is_big_endian else '<'}u{kind.size}" for kind in types],
                "offsets": offsets,
                "itemsize": self.size,
            }
        )

    def unpack(self, scans: bytes) -> NDArray[np.int64]:
        """Scans by channels. The padding may hold anything, so it is masked."""
        records = np.frombuffer(scans, self._record)
        values = np.empty((len(records), len(self._types)), np.int64)
        for number, kind in enumerate(self._types):
            bits = (records[str(number)].astype(np.int64) >> kind.shift) & (2**kind.bits - 1)
            sign = 2 ** (kind.bits - 1) if kind.is_signed else 0
            values[:, number] = (bits ^ sign) - sign
        return values


def _round_up(value: int, step: int) -> int:
    return -(-value // step) * step
