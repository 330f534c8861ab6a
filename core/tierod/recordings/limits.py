"""How large a recording may be. Readers check what a file declares before they unpack it."""

from tierod.recordings.contents import UnreadableError

MAX_FILE_BYTES = 1_000_000_000
MAX_UNPACKED_BYTES = 400_000_000
MAX_VALUES = 70_000_000
MAX_CHANNELS = 256


def check_size(values: float, channels: int = 1) -> None:
    if values > MAX_VALUES:
        raise UnreadableError(
            f"it holds more than the limit of {MAX_VALUES:,} values. Split it into shorter records."
        )
    if channels > MAX_CHANNELS:
        raise UnreadableError(f"it has {channels:,} channels, and the limit is {MAX_CHANNELS}.")


def check_unpacked(size_bytes: int) -> None:
    if size_bytes > MAX_UNPACKED_BYTES:
        raise UnreadableError(
            f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB."
        )
