"""Calibration inherited from a rod of the same building that is anchored alike."""

import math
from dataclasses import dataclass
from statistics import fmean
from typing import Self

import numpy as np

from tierod import beam
from tierod.calibration.calibration import Calibration
from tierod.calibration.curves import with_length
from tierod.calibration.frequencies import Frequencies, PerMode, as_list
from tierod.calibration.from_kappa import Kappa
from tierod.calibration.kappa import kappa_force_n
from tierod.errors import InputError
from tierod.reasons import Reason, Wording
from tierod.rod import Rod

# The eight rods that Duvnjak et al. (2020) treat as sisters lie within these ratios.
_ALIKE_SPAN = 1.1
_ALIKE_DEPTH = 1.25
_ALIKE_MODULUS = 1.2
_ALIKE_TAUTNESS = 2.5

_UNCALIBRATED = Wording(
    "sister.uncalibrated", "the sister has no calibration to inherit. Calibrate it first"
)
_ENDS_MISSING = Wording("sister.ends_missing", "the sister's ends are missing for mode {mode}")
_UNLIKE = Wording(
    "sister.unlike",
    "the rod is too unlike its sister to rely on their sharing κ: {differences:clauses}",
)
_SPAN = Wording("sister.span", "its span is {ratio:.2f} times the sister's")
_DEPTH = Wording("sister.depth", "its depth is {ratio:.2f} times the sister's")
_MODULUS = Wording("sister.modulus", "its modulus is {ratio:.2f} times the sister's")
_TAUTNESS = Wording("sister.tautness", "its tautness, PL²/EI, is {ratio:.2f} times the sister's")
_ROUND = Wording("sister.round", "it is round and the sister is rectangular")
_RECTANGULAR = Wording("sister.rectangular", "it is rectangular and the sister is round")
DIFFERENCES = (_UNLIKE, _SPAN, _DEPTH, _MODULUS, _TAUTNESS, _ROUND, _RECTANGULAR)
"""The wordings of `differences`. Site files hold their English, so it must not change."""


@dataclass(frozen=True, kw_only=True)
class Sister(Kappa):
    """A sister's κ, with this rod's own frequencies.

    A tauter rod on the same springs has a lower κ, and nobody has measured which of the two
    sisters share. So the force goes by κ, and the interval reaches the force by the springs.
    """

    sister_betas: tuple[tuple[float, ...], ...]
    """Each mode's two springs; empty for a mode with no κ."""
    sister_length_ratios: PerMode
    """Each mode's effective length over the sister's span."""

    @classmethod
    def of(cls, sister: Calibration, frequencies_hz: Frequencies) -> Self:
        if not (sister.calibrated and sister.fits):
            raise InputError(_UNCALIBRATED())
        fits = {fit.mode: fit for fit in sister.fits}
        lengths = {n: fit.effective_length_m / sister.rod.length_m for n, fit in fits.items()}
        return cls(
            as_list({n: fit.kappa for n, fit in fits.items()}),
            tuple(frequencies_hz),
            math.hypot(sister.rod.tolerances.kappa, _kappa_error(sister)),
            sister_betas=tuple(fits[n].betas if n in fits else () for n in range(1, max(fits) + 1)),
            sister_length_ratios=as_list(lengths),
        )

    def _rivals_n(self, rod: Rod, found: dict[int, float]) -> list[list[float]]:
        forces_n = []
        for mode, hz in found.items():
            try:
                near, far = self.sister_betas[mode - 1]
                length_m = rod.length_m * (self.sister_length_ratios[mode - 1] or 1)
            except (IndexError, ValueError):
                raise InputError(_ENDS_MISSING(mode=mode)) from None
            force_n = beam.force_n(with_length(rod, length_m), hz, (near, far), mode)
            forces_n.append(float(np.fmax(force_n, 0)))
        return [forces_n]


def differences(sister: Calibration, heir: Calibration) -> tuple[Reason, ...]:
    """The ways in which two rods are too unlike to share κ with confidence."""
    theirs, ours = sister.rod, heir.rod
    ratios = [
        (_SPAN, ours.length_m / theirs.length_m, _ALIKE_SPAN),
        (_DEPTH, ours.depth_m / theirs.depth_m, _ALIKE_DEPTH),
        (_MODULUS, ours.youngs_modulus_pa / theirs.youngs_modulus_pa, _ALIKE_MODULUS),
        (_TAUTNESS, _tautness(heir) / _tautness(sister), _ALIKE_TAUTNESS),
    ]
    found = [
        wording(ratio=ratio) for wording, ratio, alike in ratios if not 1 / alike <= ratio <= alike
    ]
    if ours.section != theirs.section:
        found.append(_ROUND() if ours.section == "round" else _RECTANGULAR())
    if not found:
        return ()
    return (_UNLIKE(differences=tuple(found)),)


def _tautness(calibration: Calibration) -> float:
    rod, force_n = calibration.rod, calibration.reference_force_n or 0.0
    return max(force_n * rod.length_m**2 / rod.bending_stiffness_nm2, 1.0)


def _kappa_error(sister: Calibration) -> float:
    """The tolerance of the sister's own κ, from the terms that the two rods do not share."""
    estimate = sister.estimate(sister.reference_frequencies_hz)
    own = [term.half_width_n for term in estimate.budget if term.cause in ("ends", "known force")]
    one_percent_n = fmean(
        kappa_force_n(sister.rod, fit.mode, fit.frequency_hz, 0.99 * fit.kappa) - fit.force_n
        for fit in sister.fits
    )
    return 0.01 * math.hypot(*own) / one_percent_n
