"""The agent's configuration file. See docs/edge.md."""

from tierod_edge.config.file import EdgeConfig, load_config

__all__ = ["EdgeConfig", "load_config"]
