"""Calibrations that start from κ, or from nothing but frequencies."""

import math
from dataclasses import dataclass

import numpy as np

from tierod.calibration.bounds import estimate_by_bounds
from tierod.calibration.frequencies import by_mode
from tierod.calibration.kappa import kappa_force_n
from tierod.calibration.models import Models
from tierod.errors import InputError
from tierod.rod import Rod


@dataclass(frozen=True)
class Kappa:
    """Each mode's κ, and the frequencies that the rod had when κ held."""

    kappas: tuple[float | None, ...]
    frequencies_hz: tuple[float | None, ...]

    def models(self, rod: Rod) -> Models:
        found = by_mode(self.frequencies_hz)
        kappas = {n: k for n, k in enumerate(self.kappas, 1) if k is not None and n in found}
        if not kappas:
            raise InputError("no mode has both a κ and a frequency")
        within = rod.tolerances
        rows = [("", rod, 1.0, 1.0), ("ends", rod, 1 + within.kappa, 1.0)]
        rows += [(cause, moved, 1.0, 1.0) for cause, moved in rod.at_tolerances()]
        forces_n = [
            [kappa_force_n(each, n, found[n], kappa * scale) for n, kappa in kappas.items()]
            for _, each, scale, _ in rows
        ]
        if not all(map(math.isfinite, forces_n[0])):
            raise InputError("κ must be a positive number")
        return Models.through(
            [row[1] for row in rows],
            [row[0] for row in rows[1:]],
            [*kappas],
            np.array([found[n] for n in kappas]),
            np.array(forces_n),
        )


@dataclass(frozen=True)
class Sister(Kappa):
    """κ inherited from a rod that is anchored alike, and that rod's end stiffnesses."""

    betas: tuple[float | None, ...]


@dataclass(frozen=True)
class FrequenciesOnly:
    """Frequencies under an unknown force: enough to know the rod's modes again, and see change."""

    frequencies_hz: tuple[float | None, ...]

    def models(self, rod: Rod) -> Models:
        found = by_mode(self.frequencies_hz)
        forces_n = np.full((1, len(found)), estimate_by_bounds(rod, self.frequencies_hz).force_n)
        return Models.through([rod], [], [*found], np.array([*found.values()]), forces_n)
