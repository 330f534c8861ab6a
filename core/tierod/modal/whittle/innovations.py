"""What drove a pole, in time: steady noise, as the likelihood assumes, or bursts and taps."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from tierod.modal.results import Complexes
from tierod.modal.whittle.rational import Model

_MIN_LINES = 12
_MIN_DISPERSION = 0.02


@dataclass(frozen=True)
class Excitation:
    """How a pole's excitation departs from steady noise, for which the defaults hold."""

    dispersion: float = 1.0
    """The variance of the pole's estimate, over what the likelihood gives.

    The estimate's error is a sum over time of each innovation times the motion that it meets.
    Bursts and gaps make the two large together, and the ratio exceeds 1. A tap meets a mode at
    rest and then leaves it alone, and the ratio is small.
    """
    concentration: float = 1.0
    """The record's length over that of the excitation: how many lines count as one."""
    seam_error: complex = 0j
    """The pole's error from the transform's joining the record's end to its start."""

    @property
    def is_transient(self) -> bool:
        return self.concentration > 2.5


def excitation(signal: Complexes, start: int, model: Model, index: int) -> Excitation:
    """`signal` holds the lines from `start` on, to which the model was fitted."""
    pole = model.pole(index)
    reach = 16 * pole.imag + 32
    first = max(round(pole.real - reach) - start, 0)
    last = min(round(pole.real + reach) - start, len(signal))
    count = last - first
    if count < _MIN_LINES:
        return Excitation()

    x = np.arange(start + first, start + last, dtype=float)
    taper = np.sin(np.pi / count * (x - (x[0] - 0.5)))
    response = 1 / (x - pole)
    size = fft.next_fast_len(count)
    both = np.zeros((2, size), complex)
    innovations, motion = both[:, :count]
    np.multiply(signal[first:last] * taper, model.whitener(x), out=innovations)
    np.multiply(innovations, response, out=motion)

    # The seam is an impulse at time zero, which meets the motion at the record's end.
    seam = innovations.sum() / taper.sum()
    at_end = motion.sum() - seam * taper.dot(response)
    seam_error = seam * at_end.conjugate() / np.vdot(motion, motion).real

    pushes, states = np.abs(fft.ifft(both, overwrite_x=True)) ** 2
    # The motion is taken a little earlier, before the taper lets it feel the innovation.
    meetings = pushes[2:].dot(states[:-2]) + pushes[:2].dot(states[-2:])
    total = pushes.sum()
    return Excitation(
        dispersion=max(float(size * meetings / (total * states.sum())), _MIN_DISPERSION),
        concentration=float(size * pushes.dot(pushes) / (2 * total**2)),
        seam_error=complex(seam_error),
    )
