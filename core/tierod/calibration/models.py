"""The beam that stands for each calibrated mode, and its rivals within the tolerances."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tierod.beam.bare import BareBeam, Floats
from tierod.beam.coupling import frequency_factors, is_bare
from tierod.rod import Rod

_NEWTON_STEPS = 8
_COUPLING_STEPS = 4


@dataclass(frozen=True, eq=False)
class Models:
    """Beams in a table, with a column for each mode, so that one solve serves a whole budget.

    Row 0 is the calibration itself. Each later row repeats it with one input moved by its
    tolerance, or under a rival assumption, and `causes` names those rows.
    """

    modes: NDArray[np.int64]
    causes: tuple[str, ...]
    beam: BareBeam
    betas: Floats
    reference_n: Floats
    ratios: Floats
    """What is left between the measured frequency and the beam's."""
    gains: Floats
    """The true change of force over the beam's, which only several known loads can show."""

    def forces_n(self, bare_hz: ArrayLike) -> Floats:
        """Each mode's force, from frequencies freed of the sensor's mass and of sag."""
        beam_n = self.beam.force_n(bare_hz / self.ratios, (self.betas, self.betas), self.modes)
        return self.reference_n + self.gains * (beam_n - self.reference_n)

    def bare_hz(self, changes_n: Floats, columns: NDArray[np.int64]) -> Floats:
        """Row 0's frequencies once the force has changed; the arguments broadcast."""
        lengths_m = np.broadcast_to(self.beam.length_m, self.betas.shape)[0, columns]
        beam = BareBeam(lengths_m, self.beam.stiffness_nm2[0, 0], self.beam.mass_kg_m[0, 0])
        forces_n = self.reference_n[0, columns] + changes_n / self.gains[0, columns]
        betas = self.betas[0, columns]
        beam_hz = beam.frequencies_hz(forces_n, (betas, betas), self.modes[columns])
        return np.asarray(beam_hz * self.ratios[0, columns])

    @classmethod
    def through(
        cls,
        rods: Sequence[Rod],
        causes: Sequence[str],
        modes: Sequence[int],
        frequencies_hz: Floats,
        forces_n: Floats,
    ) -> Self:
        """For each mode, the equal end springs that give it its frequency under its force.

        Where no spring does, because κ is below pinned or above clamped, the length gives way.
        """
        numbers, beam = np.array(modes), BareBeam.column(rods)
        bare_hz = frequencies_hz
        betas = beam.equal_beta(forces_n, bare_hz, numbers)
        for _ in range(0 if is_bare(rods[0]) else _COUPLING_STEPS):
            factors = frequency_factors(rods[0], forces_n[0], (betas[0], betas[0]), numbers)
            bare_hz = frequencies_hz / factors
            betas = beam.equal_beta(forces_n, bare_hz, numbers)
        beam, ratios = _stretch_to_fit(beam, betas, numbers, bare_hz, forces_n)
        return cls(numbers, tuple(causes), beam, betas, forces_n, ratios, np.ones_like(ratios))


def _stretch_to_fit(
    beam: BareBeam, betas: Floats, modes: NDArray[np.int64], bare_hz: Floats, forces_n: Floats
) -> tuple[BareBeam, Floats]:
    beam = replace(beam, length_m=np.broadcast_to(beam.length_m, betas.shape))
    ratios = bare_hz / beam.frequencies_hz(forces_n, (betas, betas), modes)
    for _ in range(_NEWTON_STEPS):
        if np.abs(ratios - 1).max() < 1e-7:
            break
        # A string's frequency goes as 1/L, and a beam's as 1/L².
        bending = (np.pi * (modes + betas / (1 + betas) / 2)) ** 2
        exponent = 1 + bending / (bending + np.fmax(forces_n, 0) / beam.unit_force_n)
        beam = beam.stretched(np.clip(ratios, 0.5, 2) ** (-1 / exponent))
        ratios = bare_hz / beam.frequencies_hz(forces_n, (betas, betas), modes)
    return beam, ratios
