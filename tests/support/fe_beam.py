"""A finite-element rod for checking the force methods. It shares no code with them.

Two-node elements with Hermite shapes, and Przemieniecki's shear flexibility when asked for.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh

ELEMENTS = 96
BED_ELEMENTS = 24


@dataclass(frozen=True)
class Beam:
    length_m: float
    width_m: float
    depth_m: float
    force_n: float
    betas: tuple[float, float] = (0, 0)
    youngs_modulus_pa: float = 185e9
    density_kg_m3: float = 7850
    bed_n_m2: float = 0  # with a bed, the ends are free and lie in it, and the rod shears
    bed_length_m: float = 0.5
    sensor_kg: float = 0  # at a quarter of the span

    @property
    def area_m2(self):
        return self.width_m * self.depth_m

    @property
    def stiffness_nm2(self):
        return self.youngs_modulus_pa * self.area_m2 * self.depth_m**2 / 12

    def modes(self, count):
        """Frequencies, and each mode's deflection at the nodes."""
        stiffness, mass, free = self._assemble()
        size = len(free)
        values, vectors = eigh(mass, stiffness, subset_by_index=(size - count, size - 1))
        shapes = np.zeros((count, free[-1] + 1))
        shapes[:, free] = vectors.T[::-1]
        return tuple(float(f) for f in values[::-1] ** -0.5 / (2 * np.pi)), shapes[:, ::2]

    def under_weight(self, weight_n, node):
        """Downward deflections and sagging moments at the nodes (the last has no moment)."""
        stiffness, _, free = self._assemble()
        load = np.zeros(2 * ELEMENTS + 2)
        load[2 * node] = weight_n
        motion = np.zeros_like(load)
        motion[free] = np.linalg.solve(stiffness, load[free])
        element, _ = self._element(self.length_m / ELEMENTS, in_bed=False)
        moments = [element[1] @ motion[2 * i : 2 * i + 4] for i in range(ELEMENTS)]
        return motion[::2], np.array(moments)

    def _assemble(self):
        span = [self._element(self.length_m / ELEMENTS, in_bed=False)] * ELEMENTS
        bed = [self._element(self.bed_length_m / BED_ELEMENTS, in_bed=True)] * BED_ELEMENTS
        elements = bed + span + bed if self.bed_n_m2 else span
        size = 2 * len(elements) + 2
        stiffness, mass = np.zeros((2, size, size))
        for i, (element_stiffness, element_mass) in enumerate(elements):
            stiffness[2 * i : 2 * i + 4, 2 * i : 2 * i + 4] += element_stiffness
            mass[2 * i : 2 * i + 4, 2 * i : 2 * i + 4] += element_mass
        stiffness[[1, -1], [1, -1]] += np.array(self.betas) * self.stiffness_nm2 / self.length_m
        mass[ELEMENTS // 2, ELEMENTS // 2] += self.sensor_kg
        free = np.arange(size) if self.bed_n_m2 else np.delete(np.arange(size), [0, size - 2])
        return stiffness[np.ix_(free, free)], mass[np.ix_(free, free)], free

    def _element(self, h, in_bed):
        shear_n = 5 / 6 * self.youngs_modulus_pa / 2.6 * self.area_m2
        phi = 12 * self.stiffness_nm2 / (shear_n * h**2) if self.bed_n_m2 else 0
        scale = np.outer([1, h, 1, h], [1, h, 1, h])
        bending = scale * np.array(
            [
                [12, 6, -12, 6],
                [6, 4 + phi, -6, 2 - phi],
                [-12, -6, 12, -6],
                [6, 2 - phi, -6, 4 + phi],
            ]
        )
        slopes = (
            scale
            * np.array([[36, 3, -36, 3], [3, 4, -3, -1], [-36, -3, 36, -3], [3, -1, -3, 4]])
            / (30 * h)
        )
        values = (
            scale
            * np.array([[156, 22, 54, -13], [22, 4, 13, -3], [54, 13, 156, -22], [-13, -3, -22, 4]])
            * h
            / 420
        )
        stiffness = self.stiffness_nm2 / (h**3 * (1 + phi)) * bending + self.force_n * slopes
        mass = self.density_kg_m3 * self.area_m2 * values
        if self.bed_n_m2:
            mass += self.density_kg_m3 * self.area_m2 * self.depth_m**2 / 12 * slopes
        return stiffness + in_bed * self.bed_n_m2 * values, mass
