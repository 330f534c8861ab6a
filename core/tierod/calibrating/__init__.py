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
from tierod.calibrating.proposal import Proposal, calibrate, save_calibration, save_calibrations
from tierod.calibrating.sisters import calibrate_sisters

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
    "calibrate_sisters",
    "save_calibration",
    "save_calibrations",
]
