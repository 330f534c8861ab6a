"""Calibrating a rod of a site, from a notebook, a page or `tierod calibrate`.

`calibrate` fits what was measured and proposes a calibration. `save_calibration` adds it to the
site file. The models that are fitted are in `tierod.calibration`.
"""

from tierod.calibrating.methods import (
    ByFrequencies,
    ByKappa,
    ByKnownForce,
    ByModeShapes,
    ByRoving,
    BySister,
    CalibrationMethod,
)
from tierod.calibrating.proposal import Proposal, calibrate, save_calibration

__all__ = [
    "ByFrequencies",
    "ByKappa",
    "ByKnownForce",
    "ByModeShapes",
    "ByRoving",
    "BySister",
    "CalibrationMethod",
    "Proposal",
    "calibrate",
    "save_calibration",
]
