"""Years of an older system's frequencies, forces, temperatures and channels, from tables."""

from tierod.history.chunks import ChannelRows, Chunk, RodRows, Skipped, WeatherRows

__all__ = ["ChannelRows", "Chunk", "RodRows", "Skipped", "WeatherRows"]
