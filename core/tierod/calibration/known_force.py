"""Calibration from frequencies measured under known forces."""

from dataclasses import dataclass

import numpy as np

from tierod.calibration.frequencies import by_mode
from tierod.calibration.models import Models
from tierod.rod import Rod


@dataclass(frozen=True)
class Load:
    """A force from a load cell, jack or strain gauge, and the rod's frequencies under it."""

    force_n: float
    frequencies_hz: tuple[float | None, ...]


@dataclass(frozen=True)
class KnownForce:
    loads: tuple[Load, ...]

    def models(self, rod: Rod) -> Models:
        load = self.loads[-1]
        found = by_mode(load.frequencies_hz)
        causes, rods = zip(("known force", rod), *rod.at_tolerances(), strict=True)
        forces_n = np.full((len(rods) + 1, len(found)), load.force_n)
        forces_n[1] *= 1 + rod.tolerances.known_force
        return Models.through([rod, *rods], causes, [*found], np.array([*found.values()]), forces_n)
