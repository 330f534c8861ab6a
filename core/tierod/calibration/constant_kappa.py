"""κ without the frequencies at which it held, so that it cannot follow the force."""

from contextlib import suppress
from dataclasses import dataclass, replace
from statistics import fmean

import numpy as np
from numpy.typing import ArrayLike

from tierod.beam.bare import Floats
from tierod.calibration.calibration import Calibration
from tierod.calibration.estimate import ForceEstimate, Term
from tierod.calibration.frequencies import Frequencies, as_list
from tierod.calibration.from_kappa import Kappa
from tierod.calibration.kappa import check_kappas, kappa_frequency_hz
from tierod.errors import InputError
from tierod.reasons import Reason, Wording

_CONSTANT_KAPPA = Wording(
    "calibration.constant_kappa",
    "κ has no reference frequencies, so it is held constant, which under-reads a rising force, "
    "and any rod that is tauter than the one it was found on. `tierod calibrate --sister` allows "
    "for that",
)


@dataclass(frozen=True)
class ConstantKappa(Calibration):
    """The published formula. Its interval allows for κ from half or twice the present force."""

    kappas: tuple[float | None, ...] = ()
    warnings: tuple[Reason, ...] = (_CONSTANT_KAPPA(),)

    @property
    def calibrated(self) -> bool:
        return True

    @property
    def modes(self) -> tuple[int, ...]:
        return tuple(check_kappas(self.kappas))

    def frequencies_hz(self, forces_n: ArrayLike, modes: ArrayLike) -> Floats:
        kappas = check_kappas(self.kappas)
        top = max(kappas)

        def frequency_hz(force_n: float, mode: int) -> float:
            kappa = kappas.get(mode, kappas[top] + np.pi * (mode - top))
            return kappa_frequency_hz(self.rod, mode, force_n, kappa)

        return np.asarray(np.vectorize(frequency_hz, otypes=[float])(forces_n, modes))

    def estimate(self, frequencies_hz: Frequencies, stds_hz: Frequencies = ()) -> ForceEstimate:
        here = self._held_at(tuple(frequencies_hz)).estimate(frequencies_hz, stds_hz)
        forces_n = {n: force for n, force in enumerate(here.mode_forces_n, 1) if force is not None}
        rivals_n = []
        for scale in (0.5, 2):
            moved_n = [n + (scale - 1) * fmean(forces_n.values()) for n in forces_n.values()]
            moved_hz = self.frequencies_hz(np.maximum(moved_n, 1.0), [*forces_n]).tolist()
            there = self._held_at(as_list(dict(zip(forces_n, moved_hz, strict=True))))
            with suppress(InputError):  # No rod can have had this κ under that force.
                rivals_n.append(there.estimate(frequencies_hz).force_n)
        terms = [*here.budget, Term.spanning("ends", here.force_n, rivals_n)]
        wider = ForceEstimate.from_terms(self.rod, self.method, here.force_n, terms)
        return replace(
            here,
            low_n=wider.low_n,
            high_n=wider.high_n,
            budget=wider.budget,
            warnings=(*self.warnings, *here.warnings),
        )

    def _held_at(self, frequencies_hz: tuple[float | None, ...]) -> Calibration:
        return Calibration(self.rod, Kappa(self.kappas, frequencies_hz), self.id, self.method)
