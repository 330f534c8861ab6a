"""Following modes from record to record: a rod's by their pattern, a building's by their shape.

`tierod.analysis` is the way in for rods. A record becomes an `observation`, whose `peaks` are
matched by `search` against `hypotheses` along the rod's `pattern`; `verdict` chooses, and `rod`
ties the steps together. Where the peaks are too faint, `gather` reads the spectrum's `scores` for
the rod's `signature`, and carries the `evidence` to the next record. `tuning` has the thresholds.
"""

from tierod.tracking.building import BuildingState, BuildingTrack, follow_building
from tierod.tracking.histories import BuildingMode, track_building

__all__ = ["BuildingMode", "BuildingState", "BuildingTrack", "follow_building", "track_building"]
