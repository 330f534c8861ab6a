"""Clears a stabilisation diagram: which poles recur from order to order, and as which modes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tierod.modal.candidates import Candidate
from tierod.modal.results import Complexes, Reals

_MIN_MAC = 0.9
_MIN_SHARE_OF_PEAK = 0.6
_MIN_SHARE_OF_ORDERS = 0.25


@dataclass(frozen=True)
class Diagram:
    """The poles of all orders, as position + i·half-width in lines, with shapes of unit length."""

    orders: NDArray[np.intp]
    poles: Complexes
    stds: Reals
    shapes: Complexes
    powers: Reals


def clear(diagram: Diagram, order_count: int) -> tuple[NDArray[np.bool_], list[Candidate]]:
    """Which poles are stable, and one candidate for each column of stable poles."""
    poles, orders = diagram.poles, diagram.orders
    distances = np.abs(poles[:, np.newaxis] - poles)
    widths = np.minimum.outer(np.abs(poles.imag), np.abs(poles.imag)) + 0.5
    macs = np.abs(diagram.shapes.conj() @ diagram.shapes.T) ** 2
    # Measured in half-widths, one tolerance serves frequency and damping, for any structure.
    is_alike = (distances < 0.5 * widths) & (macs > _MIN_MAC)
    is_stable = (is_alike & (orders[:, np.newaxis] == orders + 2)).any(axis=1)

    # A high order also puts poles on the skirts of a peak, to follow its scatter.
    half_widths = np.maximum(poles.imag, 0.3)
    offsets = poles.real[:, np.newaxis] - poles.real
    densities = diagram.powers * half_widths / (offsets**2 + half_widths**2) * macs
    totals = (densities * (orders[:, np.newaxis] == orders)).sum(axis=1)
    is_free = is_stable & (densities.diagonal() > _MIN_SHARE_OF_PEAK * totals)

    candidates = []
    while is_free.any():
        support = np.where(is_free, is_alike[:, is_free].sum(axis=1), 0)
        seed = int(support.argmax())
        members = np.flatnonzero(is_alike[seed] & is_free)
        if len(members) < _MIN_SHARE_OF_ORDERS * order_count:
            break
        weights = (diagram.stds[members] + 1e-9) ** -2
        pole = complex(np.average(poles[members], weights=weights))
        typical = members[macs[np.ix_(members, members)].sum(axis=1).argmax()]
        std = float(weights.mean() ** -0.5)
        candidates.append(Candidate(pole.real, max(pole.imag, 0.01), std, diagram.shapes[typical]))
        # What lies under this peak with the same shape is the same mode, split by a high order.
        is_free &= (np.abs(poles.real - pole.real) > pole.imag + 0.5) | (macs[seed] < 0.7)
        is_free[members] = False
    return is_stable, candidates
