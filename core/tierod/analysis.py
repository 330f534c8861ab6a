"""From a record's samples to a rod's force, in a costly step and a cheap one."""

from datetime import datetime
from typing import TYPE_CHECKING

import numpy as np

from tierod.tracking.observation import Observation, examine
from tierod.tracking.result import Result, Status
from tierod.tracking.state import TrackState

if TYPE_CHECKING:
    from tierod.site.rod_table import RodTable
    from tierod.site.sensor_table import Mounting

__all__ = ["Observation", "Result", "Status", "TrackState", "assess", "examine"]


def assess(
    observation: Observation,
    rod: "RodTable",
    mounting: "Mounting",
    time: datetime | None,
    state: TrackState | None,
) -> tuple[Result, TrackState]:
    """Find the rod's modes among those observed, and turn them into its force."""
    state = state or TrackState()
    if observation.quality != "good":
        return Result(time, observation.quality, reason="The samples cannot be used."), state
    if not observation.modes:
        return Result(time, "no_modes", reason="Nothing vibrates above the noise."), state
    calibration = rod.calibration_at(time)
    forces_n = np.linspace(0, 300e6 * rod.rod.area_m2, 400)
    expected_hz = calibration.frequencies_hz(forces_n[:, None], np.arange(1, 4))
    found_hz = np.array([mode.frequency_hz for mode in observation.modes])
    errors = np.abs(np.log(found_hz / expected_hz[..., None]))
    best = errors[np.minimum(errors.min(axis=2), 0.03).sum(axis=1).argmin()]
    frequencies_hz = tuple(
        float(found_hz[row.argmin()]) if row.min() < 0.03 else None for row in best
    )
    if frequencies_hz.count(None) > 1:
        return Result(time, "no_match", reason="The modes don't fit the rod."), state
    estimate = calibration.estimate(frequencies_hz)
    stress_mpa = rod.rod.stress_pa(estimate.force_n) / 1e6
    result = Result(
        time,
        "ok" if calibration.calibrated else "uncalibrated",
        force_kn=estimate.force_n / 1e3,
        force_low_kn=estimate.low_n / 1e3,
        force_high_kn=estimate.high_n / 1e3,
        stress_mpa=stress_mpa,
        utilisation=stress_mpa / rod.stress_limit_mpa if rod.stress_limit_mpa else None,
        frequencies_hz=frequencies_hz,
        calibration=calibration.id,
    )
    return result, TrackState(frequencies_hz)
