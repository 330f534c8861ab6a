"""The force in a rod from a strain gauge or a load cell on it."""

import unicodedata
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from tierod.rod import Rod

_Values = TypeVar("_Values", float, NDArray[np.float64])

_SCALES = {
    "force": {
        "kN": 1.0,
        "N": 1e-3,
        "daN": 1e-2,
        "MN": 1e3,
        "kgf": 9.80665e-3,
        "kg": 9.80665e-3,
        "tf": 9.80665,
        "t": 9.80665,
    },
    "strain": {
        **dict.fromkeys(("µε", "µm/m", "microstrain", "ustrain", "ue", "um/m", "ppm"), 1e-6),
        **dict.fromkeys(("µe", "uε", "µstrain", "microstrains"), 1e-6),
        "mm/m": 1e-3,
    },
}
"""By quantity and unit: into kN, or into plain strain."""


@dataclass(frozen=True)
class Gauge:
    """Turns the values of one channel into a rod's force. Tension is positive."""

    channel: str
    kn_per_unit: float
    zero_kn: float | None
    """The force at which it reads zero. None where nobody has stated it, as is usual for a strain
    gauge that was fixed to a rod under load."""

    @property
    def is_absolute(self) -> bool:
        return self.zero_kn is not None

    def force_kn(self, value: _Values) -> _Values:
        """Only the change since its zero, unless it `is_absolute`."""
        return (self.zero_kn or 0.0) + self.kn_per_unit * value


def units_of(quantity: str) -> tuple[str, ...]:
    """Those that give a force, with the usual one first."""
    return tuple(_SCALES.get(quantity, ()))


def kn_per_unit(quantity: str, unit: str, rod: Rod) -> float | None:
    """A strain is taken on the rod's plain section, where N = E·A·ε."""
    scale = {_fold(name): each for name, each in _SCALES.get(quantity, {}).items()}.get(_fold(unit))
    if scale is None or quantity == "force":
        return scale
    return scale * rod.youngs_modulus_pa * rod.area_m2 / 1e3


def _fold(unit: str) -> str:
    """The micro sign and the Greek letter are one. Case tells only a millinewton from MN."""
    plain = unicodedata.normalize("NFKC", unit).replace(" ", "")
    return plain if plain == "mN" else plain.lower()
