"""A survey's results as JSON, as `tierod force --json` prints them."""

from tierod.documents import Document, OffsetTime, Reasons
from tierod.states import State


class WinterDocument(Document):
    """The most that the rod may carry at `coldest_c`."""

    coldest_c: float
    force_kn: float
    stress_mpa: float
    utilisation: float | None


class RodForceDocument(Document):
    """One row by one method. The keys are those of `tierod.survey.RodForce`."""

    rod: str
    method: str | None
    row: int
    state: State
    state_reasons: Reasons
    """Why it is in that state, the gravest first."""
    force_kn: float | None
    force_low_kn: float | None
    force_high_kn: float | None
    stress_mpa: float | None
    mode_forces_kn: tuple[float | None, ...]
    pinned_kn: float | None
    clamped_kn: float | None
    kappa_force_kn: float | None
    beta_force_kn: float | None
    donor: str | None
    stress_low_mpa: float | None
    stress_high_mpa: float | None
    end_bending_stress_mpa: float | None
    stress_limit_mpa: float | None
    utilisation: float | None
    judged_utilisation: float | None
    """The share of the limit that decides the state. Uncalibrated, the top of the range."""
    winter: WinterDocument | None
    budget_kn: dict[str, float]
    fitted: dict[str, float]
    misfits: tuple[float | None, ...]
    frequencies_hz: tuple[float | None, ...]
    time: OffsetTime | None
    temperature_c: float | None
    calibration: str | None
    default: bool
    warnings: tuple[str, ...]
    reason: str | None
    reasons: Reasons
    """`reason` and `warnings` as codes with values."""


class SurveyDocument(Document):
    rods: tuple[RodForceDocument, ...]
    notes: tuple[str, ...]
