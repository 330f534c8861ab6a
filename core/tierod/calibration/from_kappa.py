"""Calibrations that start from κ, or from nothing but frequencies."""

from dataclasses import dataclass
from statistics import fmean

import numpy as np

from tierod.calibration.bounds import check_possible, estimate_by_bounds
from tierod.calibration.frequencies import PerMode, by_mode
from tierod.calibration.kappa import check_kappas, kappa_force_n
from tierod.calibration.models import RIVAL, Models
from tierod.errors import InputError
from tierod.reasons import Wording
from tierod.rod import Rod

NO_MODE_WITH_KAPPA = Wording(
    "calibration.no_mode_with_kappa", "no mode has both a κ and a frequency"
)
_KAPPA_MEANS_COMPRESSION = Wording(
    "calibration.kappa_means_compression",
    "with this κ the frequencies mean compression: the rod is slack, or its ends are softer than "
    "κ says",
)


@dataclass(frozen=True)
class Kappa:
    """Each mode's κ, and the frequencies that the rod had when κ held.

    `tolerance` is κ's own, in place of the rod's.
    """

    kappas: PerMode
    frequencies_hz: PerMode
    tolerance: float | None = None

    def models(self, rod: Rod) -> Models:
        kappas = check_kappas(self.kappas)
        found = {n: hz for n, hz in by_mode(self.frequencies_hz).items() if n in kappas}
        if not found:
            raise InputError(NO_MODE_WITH_KAPPA())
        check_possible(rod, found)
        tolerance = rod.tolerances.kappa if self.tolerance is None else self.tolerance
        rows = [("", rod, 1.0), ("ends", rod, 1 - tolerance)]
        rows += [(cause, moved, 1.0) for cause, moved in rod.at_tolerances()]
        causes, rods, _ = map(list, zip(*rows, strict=True))
        forces_n = [
            [kappa_force_n(each, n, found[n], kappas[n] * scale) for n in found]
            for _, each, scale in rows
        ]
        if fmean(forces_n[0]) <= 0:
            raise InputError(_KAPPA_MEANS_COMPRESSION())
        for rival_n in self._rivals_n(rod, found):
            causes.append(RIVAL)
            rods.append(rod)
            forces_n.append(rival_n)
        return Models.through(rods, causes[1:], found, np.array(forces_n))

    def _rivals_n(self, rod: Rod, found: dict[int, float]) -> list[list[float]]:
        return []


@dataclass(frozen=True)
class FrequenciesOnly:
    """Frequencies under an unknown force: enough to know the rod's modes again, and see change."""

    frequencies_hz: PerMode

    def models(self, rod: Rod) -> Models:
        found = by_mode(self.frequencies_hz)
        check_possible(rod, found)
        forces_n = np.full((1, len(found)), estimate_by_bounds(rod, self.frequencies_hz).force_n)
        return Models.through([rod], [], found, forces_n)
