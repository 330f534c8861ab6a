"""Intervals for the methods that use a mode's amplitudes."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tierod import beam
from tierod.beam.bare import Floats
from tierod.calibration import Term
from tierod.calibration.frequencies import as_list
from tierod.errors import InputError
from tierod.force.finding import Finding, warned, with_ignored_coupling, with_springs
from tierod.force.measurements import Measurements, ModeShape
from tierod.force.shapes import derivatives, force_from_amplitudes_n, stretch, three_point
from tierod.rod import Rod

# Twice the root-mean-square error, bias included, in Garcia Ramonda's (2015) laboratory. No
# interval is narrower. Five points did worse than either, and take the wider.
_THREE_POINT_RECORD = 2 * math.hypot(0.087, 0.047)
_TWO_POINT_RECORD = 2 * math.hypot(0.12, 0.06)
_NOTABLY_LOPSIDED = 0.03
# Two points cannot show whether the ends are alike, so the interval allows for these.
_UNLIKE_BETAS = (3.0, 40.0)


def by_three_point(rod: Rod, measured: Measurements) -> Finding:
    shape = _shape(measured)
    return _between_walls(rod, measured, "three-point", shape.v3 or 0.0, _THREE_POINT_RECORD)


def by_two_point(rod: Rod, measured: Measurements) -> Finding:
    shape = _shape(measured)
    finding = _between_walls(rod, measured, "two-point", shape.v1, _TWO_POINT_RECORD)
    if shape.v3 is not None and abs(shape.v3 - shape.v1) > _NOTABLY_LOPSIDED * abs(shape.v2):
        return warned(finding, "v3 differs from v1, and this method takes the ends to be alike")
    return finding


def by_five_point(rod: Rod, measured: Measurements) -> Finding:
    shape = _shape(measured)
    amplitudes = np.array([shape.v0, shape.v1, shape.v2, shape.v3, shape.v4], dtype=float)
    part = stretch(rod, shape.spacing_m)
    # Each point is placed by itself, so the span's tolerance does not apply.
    part = replace(part, tolerances=replace(part.tolerances, length_m=0))
    reading = _Reading(part, measured.found_hz[shape.mode], amplitudes, None)
    finding = _finding("five-point", reading, shape, np.eye(5), _TWO_POINT_RECORD)
    return warned(
        with_ignored_coupling(finding, rod, measured),
        "this method has failed by 80% in the laboratory: repeat it on another stretch or mode",
    )


def _shape(measured: Measurements) -> ModeShape:
    if measured.shape is None:
        raise InputError("no amplitudes were measured")
    return measured.shape


def _between_walls(
    rod: Rod, measured: Measurements, method: str, v3: float, record: float
) -> Finding:
    shape = _shape(measured)
    frequency_hz = measured.found_hz[shape.mode]
    fit = three_point(rod, frequency_hz, shape.v1, shape.v2, v3, shape.mode)
    reading = _Reading(rod, frequency_hz, np.array([0, shape.v1, shape.v2, v3, 0]), shape.mode)
    quarter, middle, far_quarter = np.eye(5)[1:4]
    sensors, terms = [quarter, middle, far_quarter], []
    if method == "two-point":
        sensors = [quarter + far_quarter, middle]
        change = far_quarter * _lopsidedness(rod, fit.force_n, shape)
        lopsided = [replace(reading, amplitudes=reading.amplitudes + s * change) for s in (-1, 1)]
        terms.append(_term("ends", fit.force_n, lopsided))
    finding = _finding(method, reading, shape, np.array(sensors), record, terms)
    return with_springs(with_ignored_coupling(finding, rod, measured), fit, rod, measured)


def _lopsidedness(rod: Rod, force_n: float, shape: ModeShape) -> float:
    """How far v3 is from v1, or may be."""
    if shape.v3 is not None:
        return shape.v3 - shape.v1
    quarters_m = rod.length_m * np.array([0.25, 0.5, 0.75])
    v1, v2, v3 = beam.shape(rod, force_n, _UNLIKE_BETAS, shape.mode, quarters_m)
    return float(shape.v2 * (v3 - v1) / v2)


@dataclass(frozen=True)
class _Reading:
    rod: Rod
    frequency_hz: float
    amplitudes: Floats
    mode: int | None

    def force_n(self) -> float:
        amplitudes = self.amplitudes.tolist()
        return force_from_amplitudes_n(self.rod, self.frequency_hz, amplitudes, self.mode)


def _finding(
    method: str,
    reading: _Reading,
    shape: ModeShape,
    sensors: Floats,
    record: float,
    others: Sequence[Term] = (),
) -> Finding:
    """`sensors` has a row for each sensor, which marks the amplitudes that it supplied."""
    force_n = reading.force_n()
    terms = [
        _term(cause, force_n, moved) for cause, moved in _at_tolerances(reading, shape, sensors)
    ]
    terms += others
    explained_n = math.hypot(*(term.half_width_n for term in terms))
    unexplained_n = math.sqrt(max((record * force_n) ** 2 - explained_n**2, 0))
    terms.append(Term.either_way("the method's scatter", unexplained_n))
    finding = Finding.from_terms(reading.rod, method, force_n, terms)
    return replace(finding, mode_forces_n=as_list({shape.mode: force_n}))


def _term(cause: str, force_n: float, readings: list[_Reading]) -> Term:
    forces_n = []
    for reading in readings:
        try:
            forces_n.append(reading.force_n())
        except InputError:
            forces_n.append(0.0)
    if not any(forces_n) and len(readings) > 1:
        raise InputError(f"the amplitudes do not fix the force within the tolerance of {cause}")
    if len(forces_n) == 1:
        return Term.either_way(cause, forces_n[0] - force_n)
    return Term.spanning(cause, force_n, forces_n)


def _at_tolerances(
    reading: _Reading, shape: ModeShape, sensors: Floats
) -> Iterator[tuple[str, list[_Reading]]]:
    rod, frequency_hz, amplitudes = reading.rod, reading.frequency_hz, reading.amplitudes
    for cause, moved in rod.at_tolerances():
        yield cause, [replace(reading, rod=moved)]
    higher_hz = frequency_hz * (1 + rod.tolerances.frequency)
    yield "frequency", [replace(reading, frequency_hz=higher_hz)]
    slopes, _ = derivatives(rod, frequency_hz, reading.force_n(), amplitudes.tolist())
    errors = {
        "sensor gain": amplitudes * shape.gain_tolerance,
        "sensor position": np.abs(slopes) * shape.position_tolerance_m / rod.length_m,
    }
    for cause, error in errors.items():
        for change in sensors * error:
            yield cause, [replace(reading, amplitudes=amplitudes + s * change) for s in (-1, 1)]
