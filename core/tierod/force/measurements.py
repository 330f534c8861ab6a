"""What can be measured on a rod in one visit, and how well."""

from dataclasses import dataclass

from tierod.errors import InputError
from tierod.reasons import Wording

EMBEDDED_M = 0.5
"""How far a rod is taken to reach into each wall, unless that is known."""

_NO_SUCH_MODE = Wording("force.no_such_mode", "modes count from 1, not {mode}")
_SPACING_NOT_POSITIVE = Wording(
    "force.spacing_not_positive", "spacing_m = {spacing_m:g} must be positive"
)


@dataclass(frozen=True)
class ModeShape:
    """One mode's signed amplitudes, in any unit, at five evenly spaced points.

    Without `spacing_m` the points divide the rod's length into quarters. The tolerances are
    half-widths of 95% intervals: of each sensor's gain, and of its place.
    """

    v1: float
    v2: float
    v3: float | None = None
    v0: float | None = None
    v4: float | None = None
    mode: int = 1
    spacing_m: float | None = None
    gain_tolerance: float = 0.01
    position_tolerance_m: float = 0.01

    def __post_init__(self) -> None:
        if self.mode < 1:
            raise InputError(_NO_SUCH_MODE(mode=self.mode))
        if self.spacing_m is not None and not self.spacing_m > 0:
            raise InputError(_SPACING_NOT_POSITIVE(spacing_m=self.spacing_m))


@dataclass(frozen=True)
class StaticTest:
    """What a weight hung at C does at the sections A, C and B, in that order.

    `a_m` is AC and `b_m` is CB. Deflections are positive downward and moments positive sagging.
    `added_force_n` is the tension that the weight itself adds. `gauge_tolerance` is that of each
    moment, and like the others is the half-width of a 95% interval.
    """

    weight_n: float
    a_m: float
    b_m: float
    deflections_m: tuple[float, float, float]
    moments_nm: tuple[float, float, float]
    added_force_n: float = 0.0
    weight_tolerance: float = 0.005
    gauge_tolerance: float = 0.02
    deflection_tolerance_m: float = 0.00002
    position_tolerance_m: float = 0.01


@dataclass(frozen=True)
class Measurements:
    """Frequencies are listed from mode 1, with None for a mode that was not found.

    `kappa` is listed likewise. It may come from a rod with half or twice this one's force.
    """

    frequencies_hz: tuple[float | None, ...] = ()
    shape: ModeShape | None = None
    static: StaticTest | None = None
    embedded_m: float = EMBEDDED_M
    kappa: tuple[float | None, ...] = ()

    @property
    def found_hz(self) -> dict[int, float]:
        return {n: hz for n, hz in enumerate(self.frequencies_hz, start=1) if hz is not None}
