"""A result's reason, in words for the person who has to act on it."""

from collections.abc import Iterable

from tierod.calibration import ForceEstimate
from tierod.errors import InputError
from tierod.site.sensor_table import Mounting
from tierod.tracking.observation import Observation
from tierod.tracking.peaks import peaks_of
from tierod.tracking.quality import Quality
from tierod.tracking.verdict import Verdict

BY_QUALITY: dict[Quality, str] = {
    "flat": "The signal never changes. Check the sensor and its cable.",
    "clipped": "The signal is cut off at the sensor's limit. If this lasts, widen its range.",
    "too_short": "The record has too few samples to analyse.",
}
STAND_IN = "no calibrated mode showed, so higher ones stand in for them"

_MOST_LISTED = 6


def for_no_modes(observation: Observation) -> str:
    if observation.harmonics:
        tones = _listed(harmonic.frequency_hz for harmonic in observation.harmonics)
        return f"The rod is still: only steady tones stand above the noise, at {tones}."
    return "No vibration stands above the noise. The rod is still, or the sensor is off it."


def for_doubt(observation: Observation, mounting: Mounting, verdict: Verdict) -> str:
    if verdict.outcome == "changing":
        return (
            f"The rod's modes, at about {_force(verdict.force_n)}, gave way to others during the "
            "record, and those could not be read. The force may have jumped."
        )
    if verdict.is_misshapen:
        found = _listed(mode.frequency_hz for mode in verdict.modes(observation) if mode)
        return f"The modes at {found} disagree about the force. One may not be the rod's."
    if verdict.outcome == "ambiguous":
        low_n, high_n = sorted([verdict.force_n, verdict.rival_n])
        return f"Two readings fit the record, about {_force(low_n)} and {_force(high_n)}."
    peaks = peaks_of(observation, mounting)
    if peaks.upright is not None and ((peaks.upright < 0.3) & (peaks.twin_odds > 3)).sum() > 1:
        return (
            "The rod seems to vibrate only across the plane that was calibrated. "
            "If this lasts, check the sensor's axis in the site file."
        )
    found = _listed(mode.frequency_hz for mode in observation.modes)
    if verdict.places or len(observation.modes) == 1:
        return f"What was found, at {found}, is too little to be sure that it is the rod's."
    return f"The modes found, at {found}, fit the rod at no force from slack to yield."


def for_refusal(error: InputError) -> str:
    return f"The rod's modes were found, but {error}."


def for_force(verdict: Verdict, estimate: ForceEstimate, split: bool) -> str:
    sentences = [_sentence(warning) for warning in estimate.warnings]
    if not estimate.calibrated:
        sentences.insert(0, "With no calibration, the force is only known to lie in this range.")
    if split:
        sentences.insert(0, "The first mode shows as two.")
    if verdict.earlier_n is not None:
        earlier = _force(verdict.earlier_n)
        sentences.insert(0, f"The force jumped during the record, from about {earlier}.")
    return " ".join(sentences)


def _sentence(text: str) -> str:
    """A symbol such as κ or f1 keeps its case."""
    first = text.split()[0]
    capital = text[0].upper() if first.isascii() and first.isalpha() else text[0]
    return f"{capital}{text[1:].rstrip('.')}."


def _force(force_n: float) -> str:
    force_kn = max(force_n, 0) / 1e3
    return f"{force_kn:.{0 if force_kn >= 20 else 1}f} kN"


def _listed(frequencies_hz: Iterable[float]) -> str:
    texts = [f"{hz:.2f}" for hz in frequencies_hz]
    more = f" and {len(texts) - _MOST_LISTED} more" if len(texts) > _MOST_LISTED else ""
    return f"{', '.join(texts[:_MOST_LISTED])} Hz{more}"
