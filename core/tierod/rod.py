"""A tie rod: its span, section and material, and how well each of them is known."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from statistics import fmean, stdev
from typing import Literal, Self

from tierod.errors import InputError
from tierod.notation.headers import spelling
from tierod.reasons import Wording

_TOLERANCE = Wording("rod.tolerance", "the tolerance {name} = {value} is not in 0–1")
_NOT_POSITIVE = Wording("rod.not_positive", "{name} = {value} must be a positive number")
_NET_AREA = Wording(
    "rod.net_area",
    "the net area, {net_mm2:g} mm², must be positive and at most the section's {area_mm2:.0f} mm²",
)
_NEGATIVE_MASS = Wording("rod.negative_mass", "sensor_mass_kg = {mass_kg} must be zero or more")
_SENSOR_OFF_ROD = Wording(
    "rod.sensor_off_rod", "sensor_position_m = {position_m:g} is off a {length_m:g} m rod"
)
_BAD_SIDE = Wording("rod.bad_side", "a side of the section needs positive readings, not {given}")
_NO_PROPERTIES = Wording(
    "rod.no_properties", "give Young's modulus and the density, or a material: {choices}"
)
_UNKNOWN_MATERIAL = Wording(
    "rod.unknown_material", 'the material "{material}" is not one of {choices}'
)


@dataclass(frozen=True)
class Tolerances:
    """Half-widths of 95% intervals: in metres where the name says so, otherwise fractions."""

    section_m: float = 0.0005
    length_m: float = 0.02
    modulus: float = 0.10
    density: float = 0.02
    frequency: float = 0.002
    known_force: float = 0.02
    kappa: float = 0.02

    def __post_init__(self) -> None:
        for name in (each.name for each in fields(self)):
            if not 0 <= getattr(self, name) < 1:
                raise InputError(_TOLERANCE(name=name, value=getattr(self, name)))


@dataclass(frozen=True)
class Material:
    youngs_modulus_pa: float
    density_kg_m3: float
    tolerances: Tolerances


MATERIALS = {
    # The iron of Šibenik Cathedral, as Duvnjak et al. (2020) take it.
    "iron": Material(185e9, 7850.0, Tolerances(modulus=0.10, density=0.02)),
    "steel": Material(210e9, 7850.0, Tolerances(modulus=0.04, density=0.01)),
    "aluminium": Material(70e9, 2700.0, Tolerances(modulus=0.04, density=0.02)),
}
# In Italian, Croatian and Dutch, as `spelling` writes them.
_OTHER_NAMES = {
    "iron": "ferro ferrobattuto ferroforgiato zeljezo kovanozeljezo ijzer smeedijzer",
    "steel": "acciaio celik staal",
    "aluminium": "aluminum alluminio aluminij",
}


def material_named(name: str) -> Material | None:
    plain = spelling(name).removeprefix("wrought")
    english = next((key for key, words in _OTHER_NAMES.items() if plain in words.split()), plain)
    return MATERIALS.get(english)


@dataclass(frozen=True)
class Rod:
    """A prismatic bar between two walls. `depth_m` is its side in the plane of vibration.

    Dynamics use the mean section, and stress uses the smallest. Two effects are left out unless
    asked for: a sensor's mass, and the stiffening of vertical modes by the rod's sag. A rod with a
    `coupler` or a turnbuckle keeps its force, and has a far wider interval.
    """

    length_m: float
    width_m: float
    depth_m: float
    youngs_modulus_pa: float
    density_kg_m3: float
    section: Literal["rectangular", "round"] = "rectangular"
    smallest_area_m2: float | None = None
    tolerances: Tolerances = field(default_factory=Tolerances)
    sensor_mass_kg: float = 0.0
    sensor_position_m: float = 0.0
    sag: bool = False
    coupler: bool = False

    def __post_init__(self) -> None:
        for name in ("length_m", "width_m", "depth_m", "youngs_modulus_pa", "density_kg_m3"):
            if not 0 < getattr(self, name) < math.inf:
                raise InputError(_NOT_POSITIVE(name=name, value=getattr(self, name)))
        if not 0 < self.net_area_m2 <= self.area_m2 * 1.001:
            raise InputError(_NET_AREA(net_mm2=self.net_area_m2 * 1e6, area_mm2=self.area_m2 * 1e6))
        if not 0 <= self.sensor_mass_kg < math.inf:
            raise InputError(_NEGATIVE_MASS(mass_kg=self.sensor_mass_kg))
        if not 0 <= self.sensor_position_m <= self.length_m:
            raise InputError(
                _SENSOR_OFF_ROD(position_m=self.sensor_position_m, length_m=self.length_m)
            )

    @classmethod
    def rectangular(
        cls,
        length_m: float,
        width_m: float | Sequence[float],
        depth_m: float | Sequence[float],
        youngs_modulus_pa: float | None = None,
        density_kg_m3: float | None = None,
        *,
        material: str | None = None,
        net_area_m2: float | None = None,
        tolerances: Tolerances | None = None,
        coupler: bool = False,
    ) -> Self:
        """A flat or square bar, from one reading of each side or several along the span.

        Several readings are averaged, and their scatter widens the default tolerance. A
        `material` supplies the modulus, density and tolerances that are not given.
        """
        widths, depths = _readings(width_m), _readings(depth_m)
        modulus, density, usual = _properties(material, youngs_modulus_pa, density_kg_m3)
        if net_area_m2 is None and len(widths) + len(depths) > 2:
            net_area_m2 = min(_smallest_product(widths, depths), fmean(widths) * fmean(depths))
        return cls(
            length_m,
            fmean(widths),
            fmean(depths),
            modulus,
            density,
            smallest_area_m2=net_area_m2,
            tolerances=tolerances or _with_scatter(usual, widths, depths),
            coupler=coupler,
        )

    @classmethod
    def round(
        cls,
        length_m: float,
        diameter_m: float | Sequence[float],
        youngs_modulus_pa: float | None = None,
        density_kg_m3: float | None = None,
        *,
        material: str | None = None,
        net_area_m2: float | None = None,
        tolerances: Tolerances | None = None,
        coupler: bool = False,
    ) -> Self:
        """A round bar; see `rectangular`."""
        diameters = _readings(diameter_m)
        modulus, density, usual = _properties(material, youngs_modulus_pa, density_kg_m3)
        if net_area_m2 is None and len(diameters) > 1:
            net_area_m2 = math.pi / 4 * min(diameters) ** 2
        return cls(
            length_m,
            fmean(diameters),
            fmean(diameters),
            modulus,
            density,
            section="round",
            smallest_area_m2=net_area_m2,
            tolerances=tolerances or _with_scatter(usual, diameters),
            coupler=coupler,
        )

    @property
    def area_m2(self) -> float:
        return self.width_m * self.depth_m * (math.pi / 4 if self.section == "round" else 1)

    @property
    def net_area_m2(self) -> float:
        """The area that carries the stress: where the rod is threaded, corroded or thinnest."""
        return self.area_m2 if self.smallest_area_m2 is None else self.smallest_area_m2

    @property
    def second_moment_m4(self) -> float:
        return self.area_m2 * self.depth_m**2 / (16 if self.section == "round" else 12)

    @property
    def bending_stiffness_nm2(self) -> float:
        return self.youngs_modulus_pa * self.second_moment_m4

    @property
    def mass_kg_m(self) -> float:
        return self.density_kg_m3 * self.area_m2

    def stress_pa(self, force_n: float) -> float:
        return force_n / self.net_area_m2

    def other_plane(self) -> Self:
        """The same rod, vibrating at right angles, where its sag plays no part."""
        return replace(self, width_m=self.depth_m, depth_m=self.width_m, sag=False)

    def at_tolerances(self) -> tuple[tuple[str, Self], ...]:
        """The rod with each measurement in turn moved up by its tolerance, and the budget's name.

        The errors are independent, so their effects on a force add in quadrature.
        """
        within = self.tolerances
        deeper = self.depth_m + within.section_m
        wider = self.width_m + within.section_m
        if self.section == "round":
            sections = [replace(self, depth_m=deeper, width_m=wider)]
        else:
            sections = [replace(self, depth_m=deeper), replace(self, width_m=wider)]
        stiffer = self.youngs_modulus_pa * (1 + within.modulus)
        return (
            *(("section", rod) for rod in sections),
            ("modulus", replace(self, youngs_modulus_pa=stiffer)),
            ("density", replace(self, density_kg_m3=self.density_kg_m3 * (1 + within.density))),
            ("length", replace(self, length_m=self.length_m + within.length_m)),
        )


def _readings(value: float | Sequence[float]) -> tuple[float, ...]:
    readings = tuple(value) if isinstance(value, Sequence) else (float(value),)
    if not readings or not all(0 < reading < math.inf for reading in readings):
        raise InputError(_BAD_SIDE(given=str(value)))
    return readings


def _smallest_product(widths: Sequence[float], depths: Sequence[float]) -> float:
    """Equally many readings of both sides are taken as pairs, from the same places."""
    if len(widths) == len(depths):
        return min(width * depth for width, depth in zip(widths, depths, strict=True))
    return min(widths) * min(depths)


def _with_scatter(tolerances: Tolerances, *sides: Sequence[float]) -> Tolerances:
    errors_of_mean = [stdev(side) / math.sqrt(len(side)) for side in sides if len(side) > 1]
    scatter_m = 2 * max(errors_of_mean, default=0.0)
    return replace(tolerances, section_m=math.hypot(tolerances.section_m, scatter_m))


def _properties(
    material: str | None, modulus_pa: float | None, density_kg_m3: float | None
) -> tuple[float, float, Tolerances]:
    choices = tuple(MATERIALS)
    if material is None:
        if modulus_pa is None or density_kg_m3 is None:
            raise InputError(_NO_PROPERTIES(choices=choices))
        return modulus_pa, density_kg_m3, Tolerances()
    if (preset := material_named(material)) is None:
        raise InputError(_UNKNOWN_MATERIAL(material=material, choices=choices))
    return (
        preset.youngs_modulus_pa if modulus_pa is None else modulus_pa,
        preset.density_kg_m3 if density_kg_m3 is None else density_kg_m3,
        preset.tolerances,
    )
