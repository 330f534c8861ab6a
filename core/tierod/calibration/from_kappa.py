"""Calibrations that start from κ, or from nothing but frequencies."""

import math
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from tierod import beam
from tierod.calibration.bounds import check_possible, estimate_by_bounds
from tierod.calibration.curves import with_length
from tierod.calibration.frequencies import by_mode
from tierod.calibration.kappa import check_kappas, kappa_force_n
from tierod.calibration.models import RIVAL, Models
from tierod.errors import InputError
from tierod.rod import Rod

PerMode = tuple[float | None, ...]


@dataclass(frozen=True)
class Kappa:
    """Each mode's κ, and the frequencies that the rod had when κ held.

    `tolerance` is κ's own, in place of the rod's. `betas` are each mode's two springs, where
    mode shapes have told them apart.
    """

    kappas: PerMode
    frequencies_hz: PerMode
    tolerance: float | None = None
    betas: tuple[tuple[float, float] | None, ...] | None = None

    def check(self, rod: Rod) -> None:
        kappas, found = self._measured()
        check_possible(rod, found)
        if fmean(kappa_force_n(rod, n, found[n], kappas[n]) for n in found) <= 0:
            raise InputError(
                "with this κ the frequencies mean compression: the rod is slack, "
                "or its ends are softer than κ says"
            )

    def models(self, rod: Rod) -> Models:
        self.check(rod)
        kappas, found = self._measured()
        tolerance = rod.tolerances.kappa if self.tolerance is None else self.tolerance
        rows = [("", rod, 1.0), ("ends", rod, 1 - tolerance)]
        rows += [(cause, moved, 1.0) for cause, moved in rod.at_tolerances()]
        causes, rods, _ = map(list, zip(*rows, strict=True))
        forces_n = [
            [kappa_force_n(each, n, found[n], kappas[n] * scale) for n in found]
            for _, each, scale in rows
        ]
        for rival_n in self._rivals_n(rod, found):
            causes.append(RIVAL)
            rods.append(rod)
            forces_n.append(rival_n)
        betas = None if self.betas is None else np.array([self.betas[n - 1] for n in found]).T
        return Models.through(rods, causes[1:], found, np.array(forces_n), betas)

    def _rivals_n(self, rod: Rod, found: dict[int, float]) -> list[list[float]]:
        return []

    def _measured(self) -> tuple[dict[int, float], dict[int, float]]:
        """κ by mode, and the frequencies of the modes that have one."""
        kappas = check_kappas(self.kappas)
        found = {n: hz for n, hz in by_mode(self.frequencies_hz).items() if n in kappas}
        if not found:
            raise InputError("no mode has both a κ and a frequency")
        return kappas, found


@dataclass(frozen=True, kw_only=True)
class Sister(Kappa):
    """κ inherited from a rod that is anchored alike, with this rod's own frequencies.

    A tauter rod on the same springs has a lower κ, and nobody has measured which of the two a
    sister keeps. So the force goes by κ, and the interval reaches the force by the sister's ends.
    """

    sister_betas: tuple[tuple[float, float] | None, ...]
    sister_length_ratios: PerMode

    def _rivals_n(self, rod: Rod, found: dict[int, float]) -> list[list[float]]:
        rival_n = []
        for mode, hz in found.items():
            betas, ratio = self.sister_betas[mode - 1], self.sister_length_ratios[mode - 1]
            if betas is None or ratio is None:
                raise InputError(f"the sister's ends are missing for mode {mode}")
            rival_n.append(
                float(beam.force_n(with_length(rod, rod.length_m * ratio), hz, betas, mode))
            )
        return [[force_n if math.isfinite(force_n) and force_n > 0 else 0.0 for force_n in rival_n]]


@dataclass(frozen=True)
class FrequenciesOnly:
    """Frequencies under an unknown force: enough to know the rod's modes again, and see change."""

    frequencies_hz: PerMode

    def check(self, rod: Rod) -> None:
        check_possible(rod, by_mode(self.frequencies_hz))
        estimate_by_bounds(rod, self.frequencies_hz)

    def models(self, rod: Rod) -> Models:
        found = by_mode(self.frequencies_hz)
        check_possible(rod, found)
        forces_n = np.full((1, len(found)), estimate_by_bounds(rod, self.frequencies_hz).force_n)
        return Models.through([rod], [], found, forces_n)
