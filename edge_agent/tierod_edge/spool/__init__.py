"""Windows on the disk, from the moment they are cut until the server confirms them."""

from tierod_edge.spool.file import SpoolError, SpoolInUseError, spool_path
from tierod_edge.spool.spool import Backlog, Parcel, Spool

__all__ = ["Backlog", "Parcel", "Spool", "SpoolError", "SpoolInUseError", "spool_path"]
