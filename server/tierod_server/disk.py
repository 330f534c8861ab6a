"""The room left for the data folder."""

import shutil
from dataclasses import dataclass
from pathlib import Path

USUAL_RESERVE_MB = 100
_WARN_AT_RESERVES = 5


@dataclass
class Disk:
    """Raw samples never take the reserve, so that results and alerts can still be written."""

    folder: Path
    reserve_mb: float = USUAL_RESERVE_MB
    write_error: str | None = None

    @property
    def free_mb(self) -> float:
        return shutil.disk_usage(self.folder).free / 1e6

    def has_room(self) -> bool:
        return self.free_mb > self.reserve_mb

    def problem(self) -> str | None:
        if not self.has_room():
            return "the disk is full. The sensors keep their data until there is room again"
        if self.write_error is not None:
            return f"samples cannot be stored ({self.write_error}). The sensors keep their data"
        if self.free_mb < (low_mb := _WARN_AT_RESERVES * self.reserve_mb):
            return f"the disk has less than {low_mb:.0f} MB free"
        return None
