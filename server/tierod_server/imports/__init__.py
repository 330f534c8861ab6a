"""Takes another system's history into a data folder, beside a running server or without one."""

from tierod_server.imports.summary import Import, ImportSummary, Progress

__all__ = ["Import", "ImportSummary", "Progress"]
