"""Site-file rods that describe simulated ones, with the κ that the published formula yields."""

import math

from tierod.site.rod_table import RodTable


def published_kappas(rod, count=2):
    """Duvnjak et al. (2020), solved for κ at the rod's true force."""
    length_m, mass_kg_m = rod.length_m, rod.mass_kg_m
    kappas = []
    for mode, frequency_hz in enumerate(rod.frequencies_hz(count), start=1):
        tension = rod.force_n * length_m**2 / (math.pi * mode) ** 2
        speed = math.sqrt((rod.bending_stiffness_nm2 + tension) / mass_kg_m)
        kappas.append(math.sqrt(2 * math.pi * length_m**2 * frequency_hz / speed))
    return kappas


def rod_keys(rod, count=2, *, kappa=True, frequencies=True):
    keys = {"id": "A", "length_m": rod.length_m, "stress_limit_mpa": 100.0}
    if rod.is_round:
        keys["diameter_mm"] = rod.depth_m * 1e3
    else:
        keys |= {"width_mm": rod.width_m * 1e3, "depth_mm": rod.depth_m * 1e3}
    keys |= {"youngs_modulus_gpa": rod.youngs_modulus_pa / 1e9, "density_kg_m3": rod.density_kg_m3}
    if kappa:
        keys["kappa"] = published_kappas(rod, count)
    if frequencies:
        keys["frequencies_hz"] = list(rod.frequencies_hz(count))
    return keys


def rod_table(rod, count=2, **options):
    return RodTable(**rod_keys(rod, count, **options))
