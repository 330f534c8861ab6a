"""NumPy's own file: one array of samples by channels, in m/s² unless the user says otherwise."""

from pathlib import Path

import numpy as np

from tierod.reasons import Reason
from tierod.recordings.columns import Column, array_columns, to_channels
from tierod.recordings.contents import Contents, Timing
from tierod.recordings.labels import split_label
from tierod.recordings.limits import check_size


def read(path: Path) -> Contents:
    # Mapped, the file can't make NumPy allocate more than it holds. Pickles are never loaded.
    array = np.load(path, mmap_mode="r", allow_pickle=False)
    check_size(array.size)
    notes: list[Reason] = []
    if array.dtype.names:
        columns = [
            Column(array_columns(array[name], notes)[0].values, *split_label(name))
            for name in array.dtype.names
            if array.dtype[name].kind in "fiu"
        ]
    else:
        columns = array_columns(array, notes)
    return Contents(to_channels(columns, Timing(), notes), tuple(notes), usual_unit="m/s²")
