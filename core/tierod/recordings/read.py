"""One way in for every format."""

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from tierod.errors import InputError
from tierod.recordings.recording import Recording


def read_recording(
    path: str | os.PathLike[str],
    *,
    rate_hz: float | None = None,
    channels: Sequence[str] | None = None,
    unit: str | None = None,
) -> Recording:
    """Read the acceleration in a file."""
    path = Path(path)
    if path.suffix == ".npy":
        table = np.load(path).astype(np.float64)
        table = table.reshape(len(table), -1)
        names = [str(number + 1) for number in range(table.shape[1])]
    else:
        with path.open() as stream:
            names = [name for name in stream.readline().strip().split(",") if name]
            table = np.loadtxt(stream, delimiter=",", usecols=range(len(names)), ndmin=2)
        if names[0].lower().startswith("t"):
            rate_hz = rate_hz or (len(table) - 1) / float(table[-1, 0] - table[0, 0])
            table, names = table[:, 1:], names[1:]
    if rate_hz is None:
        raise InputError(f"{path}: the file does not give its sample rate. Give it with --rate.")
    if channels:
        table, names = table[:, [names.index(name) for name in channels]], list(channels)
    return Recording(table * (9.80665 if unit == "g" else 1.0), rate_hz, tuple(names))
