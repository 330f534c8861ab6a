"""Following modes from record to record: a rod's by their pattern, a building's by their shape."""

from tierod.tracking.building import (
    BuildingMode,
    BuildingState,
    BuildingTrack,
    follow_building,
    track_building,
)

__all__ = ["BuildingMode", "BuildingState", "BuildingTrack", "follow_building", "track_building"]
