"""An estimate that keeps what its method fitted, and is checked against the rod's bounds."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from tierod import beam
from tierod.beam.coupling import is_bare
from tierod.calibration import ForceEstimate, Term, estimate_by_bounds
from tierod.calibration.estimate import WIDE_WARNING, merge
from tierod.calibration.frequencies import as_list
from tierod.force.measurements import Measurements
from tierod.force.springs import SpringFit
from tierod.rod import Rod

_NOTABLE_MISFIT = 0.02


@dataclass(frozen=True)
class Finding(ForceEstimate):
    """`fitted` is in SI. `misfits` has the model's overshoot of each frequency, used or not."""

    fitted: Mapping[str, float] = field(default_factory=dict)
    misfits: tuple[float | None, ...] = ()


def warned(finding: Finding, *warnings: str) -> Finding:
    return replace(finding, warnings=(*finding.warnings, *warnings))


def with_misfits(finding: Finding, misfits: dict[int, float]) -> Finding:
    finding = replace(finding, misfits=as_list(misfits) if misfits else ())
    missed = [f"f{n} by {each:+.1%}" for n, each in misfits.items() if abs(each) > _NOTABLE_MISFIT]
    return warned(finding, f"the fitted beam misses {', '.join(missed)}") if missed else finding


def with_springs(finding: Finding, fit: SpringFit, rod: Rod, measured: Measurements) -> Finding:
    """Add the fitted ends, and check them against every mode and amplitude that was measured."""
    if fit.betas is None:
        return finding
    fitted = {"beta0": fit.betas[0], "beta1": fit.betas[1]}
    for name in ("youngs_modulus_pa", "length_m"):
        if getattr(fit.rod, name) != getattr(rod, name):
            fitted[name] = getattr(fit.rod, name)
    stiffer = fit.rod.youngs_modulus_pa / rod.youngs_modulus_pa - 1
    if abs(stiffer) > 2 * rod.tolerances.modulus:
        finding = warned(finding, f"the fit needs a bending stiffness {stiffer:+.0%} off the rod's")
    shape = measured.shape
    if shape is not None and shape.v3 is not None and shape.spacing_m is None:
        quarters_m = fit.rod.length_m * np.array([0.25, 0.5, 0.75])
        model = beam.shape(fit.rod, fit.force_n, fit.betas, shape.mode, quarters_m)
        seen = np.array([shape.v1, shape.v2, shape.v3], dtype=float)
        if seen.any():
            seen /= np.abs(seen).max()
            fitted["mac"] = float((model @ seen) ** 2 / (model @ model) / (seen @ seen))
    modes, measured_hz = zip(*measured.found_hz.items(), strict=True)
    forces_n = beam.force_n(fit.rod, measured_hz, fit.betas, modes).tolist()
    by_mode = {n: each for n, each in zip(modes, forces_n, strict=True) if np.isfinite(each)}
    finding = replace(finding, fitted=fitted, mode_forces_n=as_list(by_mode, max(modes)))
    return with_misfits(finding, fit.misfits(measured.frequencies_hz))


def with_ignored_coupling(finding: Finding, rod: Rod, measured: Measurements) -> Finding:
    """For a method that models neither sensor nor sag: allow for what they do to the bounds."""
    if is_bare(rod):
        return finding
    bare = replace(rod, sensor_mass_kg=0, sag=False)
    with_n = estimate_by_bounds(rod, measured.frequencies_hz).force_n
    without_n = estimate_by_bounds(bare, measured.frequencies_hz).force_n
    terms = [*finding.budget, Term.either_way("sensor's mass and sag", with_n - without_n)]
    wider = Finding.from_terms(rod, finding.method, finding.force_n, terms)
    return warned(
        replace(finding, low_n=wider.low_n, high_n=wider.high_n, budget=wider.budget),
        "this method leaves out the sensor's mass and the sag, so they only widen its interval",
    )


def within_bounds(finding: Finding, rod: Rod, bounds: ForceEstimate) -> Finding:
    """Weigh a method's interval against the pinned–clamped range, which assumes much less.

    A force inside that range takes the part of its interval that lies inside too. A force outside
    it contradicts the frequency, and then the interval covers both.
    """
    low_n, high_n = finding.low_n, finding.high_n
    if bounds.low_n <= finding.force_n <= bounds.high_n:
        low_n, high_n = max(low_n, bounds.low_n), min(high_n, bounds.high_n)
    else:
        range_n = [bounds.low_n, bounds.high_n]
        reach = Term.spanning("disagreement with the bounds", finding.force_n, range_n)
        low_n, high_n = min(low_n, bounds.low_n), max(high_n, bounds.high_n)
        side = "above the pinned" if finding.force_n > bounds.high_n else "below the clamped"
        finding = warned(
            replace(finding, budget=merge([*finding.budget, reach])),
            f"the force lies {side} rod's, so the interval covers the pinned–clamped range too",
        )
    return replace(
        finding,
        low_n=low_n,
        high_n=high_n,
        pinned_n=bounds.pinned_n,
        clamped_n=bounds.clamped_n,
        end_bending_stress_pa=beam.end_bending_stress_pa(rod, low_n, beam.CLAMPED),
    )


def flagged_if_wide(finding: Finding) -> Finding:
    return warned(finding, WIDE_WARNING) if finding.is_wide else finding
