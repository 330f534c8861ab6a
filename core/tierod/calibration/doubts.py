"""What an engineer should know about a new calibration before relying on it."""

from tierod.calibration.bounds import estimate_by_bounds
from tierod.calibration.calibration import Calibration
from tierod.calibration.estimate import WIDE_WARNING
from tierod.calibration.frequencies import by_mode
from tierod.calibration.known_force import KnownForce
from tierod.calibration.mode_shapes import ModeShapes
from tierod.rod import Rod

_POOR_FREQUENCY_FIT = 0.02
_POOR_SHAPE_FIT = 0.03
_POOR_AGREEMENT = 0.15
_IRON_YIELDS_PA = 160e6
_STEEL_YIELDS_PA = 235e6
_STEEL_MODULUS_PA = 200e9


def doubts(calibration: Calibration) -> tuple[str, ...]:
    """Fits the calibration, and so raises `InputError` if that cannot be done."""
    rod, basis, fits = calibration.rod, calibration.basis, calibration.fits
    found = [
        f"f{fit.mode} is {abs(fit.frequency_ratio - 1):.1%} off the fitted beam, so that mode "
        "may follow the force poorly"
        for fit in fits
        if abs(fit.frequency_ratio - 1) > _POOR_FREQUENCY_FIT
    ]
    if isinstance(basis, KnownForce):
        found += _known_force_doubts(calibration, basis)
    if isinstance(basis, ModeShapes):
        found += _shape_doubts(calibration, basis)
    measured = by_mode(getattr(basis, "frequencies_hz", calibration.reference_frequencies_hz))
    if unused := [f"f{mode}" for mode in measured if mode not in calibration.modes]:
        found.append(f"with no κ or shape for it, {' and '.join(unused)} does not enter the force")
    if len(fits) == 1:
        found.append(
            "with one mode, nothing checks the force, and other peaks may pass for the rod"
        )
    if calibration.calibrated and not isinstance(basis, KnownForce):
        estimate = calibration.estimate(calibration.reference_frequencies_hz)
        if estimate.is_wide:
            found.append(WIDE_WARNING)
    return (*found, *yield_doubts(rod, calibration.reference_force_n or 0.0))


def least_yield_pa(rod: Rod) -> float:
    """Where the weakest usual metal of this stiffness yields: wrought iron, or S235 steel."""
    return _IRON_YIELDS_PA if rod.youngs_modulus_pa < _STEEL_MODULUS_PA else _STEEL_YIELDS_PA


def yield_doubts(rod: Rod, force_n: float) -> list[str]:
    """Such a stress is either an emergency or, more often, a second mode taken for the first."""
    if (stress_pa := rod.stress_pa(force_n)) <= least_yield_pa(rod):
        return []
    return [
        f"the stress, {stress_pa / 1e6:.0f} MPa, may be near or past the rod's yield: "
        "check that no lower mode was missed"
    ]


def _known_force_doubts(calibration: Calibration, basis: KnownForce) -> list[str]:
    found = []
    for load in basis.loads:
        known = f"the known force of {load.force_n / 1e3:g} kN"
        slack_n = calibration.rod.tolerances.known_force * load.force_n
        bounds = estimate_by_bounds(calibration.rod, load.frequencies_hz)
        if not bounds.low_n - slack_n <= load.force_n <= bounds.high_n + slack_n:
            found.append(
                f"{known} is outside the {bounds.low_n / 1e3:.1f}–{bounds.high_n / 1e3:.1f} kN "
                "that pinned and clamped ends allow: check it, the span and the section"
            )
        read = calibration.estimate(load.frequencies_hz)
        if not read.low_n - 1 <= load.force_n <= read.high_n + 1:
            found.append(f"the loads disagree: {known} reads back as {read.force_n / 1e3:.1f} kN")
    return found


def _shape_doubts(calibration: Calibration, basis: ModeShapes) -> list[str]:
    found, force_n = [], calibration.reference_force_n or 0.0
    for each in basis.tunings(calibration.rod):
        if each.rmse_tuned > _POOR_SHAPE_FIT:
            found.append(
                f"mode {each.mode}'s shape is {each.rmse_tuned:.1%} off the tuned beam: look in "
                "the plot for a misplaced or loose sensor"
            )
        if abs(each.force_n - force_n) > max(_POOR_AGREEMENT * force_n, 3 * each.force_std_n):
            found.append(
                f"mode {each.mode} alone gives {each.force_n / 1e3:.0f} kN against "
                f"{force_n / 1e3:.0f}: check the modulus and the section's depth"
            )
    return found
