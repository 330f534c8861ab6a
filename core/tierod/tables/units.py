"""The units that a header or a cell may name, and their values in SI."""

from collections.abc import Mapping
from dataclasses import dataclass

from tierod.constants import GRAVITY_MS2
from tierod.notation.headers import spelling as spelling  # a public name of this module


@dataclass(frozen=True)
class Unit:
    scale: float
    offset: float = 0.0

    def to_si(self, value: float) -> float:
        return value * self.scale + self.offset


Units = Mapping[str, Unit]


def _scaled(**scales: float) -> dict[str, Unit]:
    return {name: Unit(scale) for name, scale in scales.items()}


_FAHRENHEIT = Unit(5 / 9, -32 * 5 / 9)

LENGTH: Units = _scaled(m=1, cm=1e-2, mm=1e-3, ft=0.3048, inch=0.0254) | {"in": Unit(0.0254)}
AREA: Units = _scaled(m2=1, cm2=1e-4, mm2=1e-6)
MASS: Units = _scaled(kg=1, g=1e-3)
DENSITY: Units = _scaled(kgm3=1, kgmc=1, gcm3=1e3, kgdm3=1e3, tm3=1e3, knm3=1e3 / GRAVITY_MS2)
FORCE: Units = _scaled(n=1, dan=10, kn=1e3, mn=1e6, kgf=GRAVITY_MS2, lbf=4.448222, kip=4448.222)
MOMENT: Units = _scaled(nm=1, knm=1e3, nmm=1e-3, kncm=10)
STRESS: Units = _scaled(
    pa=1, nm2=1, kpa=1e3, mpa=1e6, nmm2=1e6, gpa=1e9, knmm2=1e9, psi=6894.757, ksi=6894757
)
FREQUENCY: Units = _scaled(hz=1, khz=1e3)
TEMPERATURE: Units = _scaled(c=1, degc=1, oc=1, celsius=1) | {
    "k": Unit(1, -273.15),
    "f": _FAHRENHEIT,
    "degf": _FAHRENHEIT,
}
"""Temperatures come out in °C."""

KNOWN = frozenset().union(LENGTH, AREA, MASS, DENSITY, FORCE, MOMENT, STRESS, FREQUENCY)
