"""WAV from audio interfaces and digital accelerometers, as fractions of full scale."""

import warnings
from pathlib import Path
from typing import Literal

import numpy as np
from scipy.io import wavfile

from tierod.recordings.contents import Channel, Contents, Timing, UnreadableError
from tierod.recordings.limits import check_size


def read(path: Path) -> Contents:
    _check_header(path)
    with warnings.catch_warnings(action="ignore"):  # about chunks of metadata
        rate_hz, frames = wavfile.read(path)
    table = frames[:, np.newaxis] if frames.ndim == 1 else frames
    check_size(table.size, table.shape[1])
    full_scale = None
    if table.dtype.kind != "f":
        half_range = 2.0 ** (8 * table.dtype.itemsize - 1)
        table = table / half_range - (1.0 if table.dtype.kind == "u" else 0.0)
        full_scale = 1.0
    timing = Timing(float(rate_hz))
    return Contents(
        [
            Channel(str(number), values, "FS", timing, full_scale)
            for number, values in enumerate(table.T, start=1)
        ]
    )


def _check_header(path: Path) -> None:
    """SciPy would read a file of any size, and what is left of one that was cut."""
    with path.open("rb") as file:
        head = file.read(1 << 16)
    size = path.stat().st_size
    order: Literal["big", "little"] = "big" if head.startswith(b"RIFX") else "little"
    declared = int.from_bytes(head[20:28] if head.startswith(b"RF64") else head[4:8], order)
    if declared > size:
        raise UnreadableError(f"it is cut short: {size:,} of {declared + 8:,} bytes are there.")
    fields = head[head.index(b"fmt ") + 8 :]
    check_size(8 * size / int.from_bytes(fields[14:16], order))
