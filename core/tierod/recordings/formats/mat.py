"""MATLAB files: version 5 to 7 through SciPy, and 7.3, which is HDF5, through h5py."""

import math
import struct
import zlib
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tierod.notation.headers import spelling
from tierod.reasons import Reason
from tierod.recordings import labels
from tierod.recordings.columns import Column, array_columns, to_channels, with_unit
from tierod.recordings.contents import Contents, Timing, UnreadableError
from tierod.recordings.limits import MAX_UNPACKED_BYTES, check_size

Variables = dict[str, NDArray[Any]]

_COMPRESSED = 15
_PIECE_BYTES = 1 << 14
_MOST_CELLS = 1_000


def read(path: Path) -> Contents:
    with path.open("rb") as file:
        is_hdf5 = file.read(10).startswith((b"MATLAB 7.3", b"\x89HDF"))
    variables = _hdf5_variables(path) if is_hdf5 else _classic_variables(path)
    arrays = {
        name: array
        for name, array in variables.items()
        if array.dtype.kind in "fiu" and array.size > 1 and array.squeeze().ndim <= 2
    }
    if not arrays:
        raise UnreadableError("it has no vector or matrix of real numbers.")
    longest = max(max(array.shape) for array in arrays.values())
    notes: list[Reason] = []
    by_length: dict[int, list[Column]] = defaultdict(list)
    for name, array in arrays.items():
        if 100 * max(array.shape) > longest:  # Far shorter ones are settings.
            by_length[max(array.shape)] += array_columns(array, notes, name)
    timing = Timing(_rate_hz(variables))
    channels = [each for same in by_length.values() for each in to_channels(same, timing, notes)]
    return Contents(with_unit(channels, _unit(variables)), tuple(notes))


def _rate_hz(variables: Variables) -> float | None:
    scalars = (
        (name.rpartition("/")[2], float(array.item()))
        for name, array in variables.items()
        if array.size == 1 and array.dtype.kind in "fiu"
    )
    return labels.stated_rate_hz(scalars)


def _unit(variables: Variables) -> str:
    units = {
        str(array.item())
        for name, array in variables.items()
        if array.dtype.kind == "U" and array.size == 1 and "unit" in spelling(name)
    }
    accelerations = list(filter(labels.acceleration_ms2, units))
    return accelerations[0] if len(accelerations) == 1 else ""


def _classic_variables(path: Path) -> Variables:
    from scipy.io import loadmat, whosmat

    check_size(sum(math.prod(shape) for _, shape, _ in whosmat(path, appendmat=False)))
    _check_unpacked_size(path)
    loaded = loadmat(path, appendmat=False)
    named = ((name, value) for name, value in loaded.items() if not name.startswith("__"))
    return {inner: array for name, value in named for inner, array in _flattened(name, value)}


def _flattened(name: str, value: object) -> Iterator[tuple[str, NDArray[Any]]]:
    """The arrays inside structures and cells, named by their path."""
    if not isinstance(value, np.ndarray):
        return
    if not value.dtype.hasobject:
        yield name, value
        return
    for number, item in enumerate(value.flat[:_MOST_CELLS], start=1):
        place = name if value.size == 1 else f"{name} {number}"
        if value.dtype.names is None:
            yield from _flattened(place, item)
        for field in value.dtype.names or ():
            yield from _flattened(f"{place}/{field}", item[field])


def _check_unpacked_size(path: Path) -> None:
    """A structure doesn't declare the size of what it holds, so unpack it once and keep nothing."""
    unpacked, size = 0, path.stat().st_size
    with path.open("rb") as file:
        order = "<" if file.read(128).endswith(b"IM") else ">"
        while tag := file.read(8):
            kind, length = struct.unpack(f"{order}II", tag)
            end = file.tell() + length
            if end > size:
                raise UnreadableError(f"it is cut short: {size:,} of {end:,} bytes are there.")
            stream = zlib.decompressobj()
            while kind == _COMPRESSED and (left := end - file.tell()):
                unpacked += len(stream.decompress(file.read(min(left, _PIECE_BYTES))))
                if unpacked > MAX_UNPACKED_BYTES:
                    raise UnreadableError(
                        f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB."
                    )
            file.seek(end)


def _hdf5_variables(path: Path) -> Variables:
    import h5py

    datasets = {}

    def collect(name: str, item: Any) -> None:
        # A dataset may be stored in other files, which the user has not asked to read.
        own = isinstance(item, h5py.Dataset) and not (item.external or item.is_virtual)
        if own and item.dtype.kind in "fiu" and item.size and not name.startswith("#"):
            datasets[name] = item

    with h5py.File(path, "r") as file:
        file.visititems(collect)
        check_size(sum(each.size for each in datasets.values()))
        return {
            name: _hdf5_array(each)
            for name, each in datasets.items()
            if not each.attrs.get("MATLAB_empty")
        }


def _hdf5_array(dataset: Any) -> NDArray[Any]:
    array = np.asarray(dataset)
    kind = dataset.attrs.get("MATLAB_class")
    if kind in (b"char", "char"):
        return np.array("".join(map(chr, array.flat[:100])))
    return array if kind is None else array.T  # MATLAB stores columns first.
