"""From a rod's frequencies to its force, with an interval.

A `Calibration` joins a rod to what was once measured on it: `ModeShapes`, `KnownForce`, `Kappa`,
`Sister` or `FrequenciesOnly`. A list of frequencies starts at mode 1, with None for a missing mode.
"""

from tierod.calibration.bounds import estimate_by_bounds
from tierod.calibration.calibration import Calibration
from tierod.calibration.estimate import ForceEstimate, Term
from tierod.calibration.from_kappa import FrequenciesOnly, Kappa
from tierod.calibration.kappa import kappa_force_n, kappa_frequency_hz, kappa_of
from tierod.calibration.known_force import KnownForce, Load
from tierod.calibration.many import Forces
from tierod.calibration.mode_shapes import ModeShapes
from tierod.calibration.sister import Sister

__all__ = [
    "Calibration",
    "ForceEstimate",
    "Forces",
    "FrequenciesOnly",
    "Kappa",
    "KnownForce",
    "Load",
    "ModeShapes",
    "Sister",
    "Term",
    "estimate_by_bounds",
    "kappa_force_n",
    "kappa_frequency_hz",
    "kappa_of",
]
