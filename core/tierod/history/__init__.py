"""Years of an older system's frequencies, forces, temperatures and channels, from tables."""

from tierod.history.cells import Tally
from tierod.history.chunks import ChannelRows, Chunk, RodRows, Skipped, WeatherRows
from tierod.history.read import History, Options, read_history

__all__ = [
    "ChannelRows",
    "Chunk",
    "History",
    "Options",
    "RodRows",
    "Skipped",
    "Tally",
    "WeatherRows",
    "read_history",
]
