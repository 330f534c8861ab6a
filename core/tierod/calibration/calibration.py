"""A rod together with what was measured on it: frequencies from a force, and the reverse."""

from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from statistics import fmean
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from tierod import beam
from tierod.beam.bare import Floats
from tierod.calibration.bounds import estimate_by_bounds, pinned_and_clamped_n
from tierod.calibration.estimate import ForceEstimate, Term
from tierod.calibration.frequencies import Frequencies, as_list, by_mode
from tierod.calibration.from_kappa import FrequenciesOnly
from tierod.calibration.kappa import kappa_force_n, kappa_of
from tierod.calibration.models import Models
from tierod.errors import InputError
from tierod.rod import Rod

_TYPICAL_BETA = 10.0


class Basis(Protocol):
    def models(self, rod: Rod) -> Models: ...


@dataclass(frozen=True)
class Calibration:
    """With no `basis`, nothing is known of the rod but its size and material."""

    rod: Rod
    basis: Basis | None = None
    id: str = "none"
    method: str = "none"
    valid_from: datetime | None = None
    temperature_c: float | None = None

    @property
    def calibrated(self) -> bool:
        return self.basis is not None and not isinstance(self.basis, FrequenciesOnly)

    @cached_property
    def _models(self) -> Models | None:
        return None if self.basis is None else self.basis.models(self.rod)

    @cached_property
    def modes(self) -> tuple[int, ...]:
        """The modes that have a reference. Only these give a calibrated force."""
        return () if self._models is None else tuple(self._models.modes.tolist())

    @cached_property
    def reference_force_n(self) -> float | None:
        return None if self._models is None else float(self._models.reference_n[0].mean())

    @cached_property
    def reference_frequencies_hz(self) -> tuple[float | None, ...]:
        if self.reference_force_n is None:
            return ()
        frequencies_hz = self.frequencies_hz(self.reference_force_n, self.modes).tolist()
        return as_list(dict(zip(self.modes, frequencies_hz, strict=True)))

    def frequencies_hz(self, forces_n: ArrayLike, modes: ArrayLike) -> Floats:
        """The frequencies to expect. Forces and modes broadcast, as in `tierod.beam`."""
        models, forces_n, modes = self._models, np.asarray(forces_n, float), np.asarray(modes)
        if models is None:
            return beam.frequencies_hz(self.rod, forces_n, (_TYPICAL_BETA, _TYPICAL_BETA), modes)
        columns = np.abs(modes[..., None] - models.modes).argmin(axis=-1)
        known_hz = models.bare_hz(forces_n - models.reference_n[0].mean(), columns)
        betas = models.betas[0, columns]
        loose_hz = beam.frequencies_hz(self.rod, forces_n, (betas, betas), modes)
        return np.where(models.modes[columns] == modes, known_hz, loose_hz)

    def estimate(self, frequencies_hz: Frequencies, stds_hz: Frequencies = ()) -> ForceEstimate:
        """The force. Raises `InputError` if these frequencies give none."""
        models = self._models
        if models is None or not self.calibrated:
            return estimate_by_bounds(self.rod, frequencies_hz, stds_hz)
        found = by_mode(frequencies_hz)
        used = [n for n in self.modes if n in found]
        if not used:
            raise InputError("none of the calibrated modes was found")
        columns = [self.modes.index(n) for n in used]
        forces_n = models.forces_n([found.get(n, np.nan) for n in self.modes])[:, columns]
        changes_n = forces_n - models.reference_n[:, columns]
        rows_n = models.reference_n.mean(axis=1) + np.median(changes_n, axis=1)
        terms = [*map(Term.either_way, models.causes, rows_n[1:] - rows_n[0])]
        terms.append(Term.either_way("disagreement of modes", np.ptp(forces_n[0]) / 2))
        reference_hz = by_mode(self.reference_frequencies_hz)
        kappas = [
            kappa_of(self.rod, n, reference_hz[n], models.reference_n[0, column])
            for n, column in zip(used, columns, strict=True)
        ]
        pinned_n, clamped_n = pinned_and_clamped_n(self.rod, min(found), found[min(found)])
        return replace(
            ForceEstimate.from_terms(self.rod, self.method, rows_n[0], terms),
            kappa_force_n=fmean(
                kappa_force_n(self.rod, n, found[n], kappa)
                for n, kappa in zip(used, kappas, strict=True)
            ),
            mode_forces_n=as_list(dict(zip(used, forces_n[0].tolist(), strict=True))),
            pinned_n=pinned_n,
            clamped_n=clamped_n,
            std_n=estimate_by_bounds(self.rod, frequencies_hz, stds_hz).std_n,
        )
