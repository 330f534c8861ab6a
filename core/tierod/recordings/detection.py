"""Tells a file's format by its first bytes, and hands it to that format's reader.

A new format is a module in `formats/` with `read(path) -> Contents`, and a line in `_FORMATS`.
"""

import re
import stat
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from tierod.errors import InputError
from tierod.recordings.contents import Contents, UnreadableError
from tierod.recordings.limits import MAX_FILE_BYTES


@dataclass(frozen=True)
class _Format:
    module: str
    title: str
    signature: bytes
    """A pattern for the file's start, in which a dot is any byte. The first match wins."""
    suffixes: tuple[str, ...] = ()
    """Those under which plain text is more likely a failed download than a table."""


_HEAD_BYTES = 4096
_FORMATS = (
    _Format("npy", "NumPy", rb"\x93NUMPY", (".npy",)),
    _Format("xlsx", "xlsx", rb"PK\x03\x04|\xd0\xcf\x11\xe0"),
    _Format("mat", "MAT", rb"MATLAB \d|\x89HDF", (".mat",)),
    _Format("wav", "WAV", rb"(RIFF|RIFX|RF64)....WAVE", (".wav",)),
    _Format("tdms", "TDMS", rb"TDSm", (".tdms",)),
    _Format("uff", "UFF", rb"\s*? {4}-1 *\r?\n {2,5}\d{1,4}[b\s]", (".uff", ".unv")),
    _Format("lvm", "LVM", rb"(\xef\xbb\xbf)?LabVIEW Measurement"),
    _Format(
        "miniseed", "miniSEED", rb"MS\x03|[\d \0]{6}[DRQM][ \0].{12,13}[\x07\x08]", (".mseed",)
    ),
)
_TEXT = _Format("text", "text", b"")
_PACKED = rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!"


def read_contents(path: Path) -> Contents:
    found = _detect(path)
    reader = import_module(f"tierod.recordings.formats.{found.module}")
    try:
        contents: Contents = reader.read(path)
    except (UnreadableError, InputError):
        raise
    except Exception as error:  # The libraries pass on whatever their parsers raise.
        raise UnreadableError(
            f"this {found.title} file is cut short or damaged, or of a kind that can't be read."
        ) from error
    return contents


def _detect(path: Path) -> _Format:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise UnreadableError("it is not a file.")
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from error
    if not head.strip() and status.st_size == len(head):
        raise UnreadableError("the file is empty.")
    if status.st_size > MAX_FILE_BYTES:
        raise UnreadableError(
            f"it is larger than the limit of {MAX_FILE_BYTES / 1e9:g} GB. "
            "Split it into shorter records."
        )
    if re.match(_PACKED, head):
        raise UnreadableError("it is compressed. Unpack it first.")
    for candidate in _FORMATS:
        if re.match(candidate.signature, head, re.DOTALL):
            return candidate
    for candidate in _FORMATS:
        if path.suffix.lower() in candidate.suffixes:
            raise UnreadableError(f"it is no {candidate.title} file, in spite of its name.")
    return _TEXT
