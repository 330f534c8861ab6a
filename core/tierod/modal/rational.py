"""A rational model of a band of the spectrum, fitted by Whittle's likelihood.

    log S(x) = a + b·u + c·u² + Σ log((x − zᵢ)² + ηᵢ²) − Σ log((x − fᵢ)² + γᵢ²)

Here x is the frequency in lines, and u its logarithm, scaled to run from −1 to 1 over the band.
Each mode is a pole (f, γ) with a zero (z, η). The zero stands for whatever the mode sits on: the
noise floor, the skirts of other modes, and its interference with them. So the model needs no
assumption on whether the modes share their excitation, or on what the sensor measures.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from tierod.modal.results import Complexes, Reals

_TREND_PRECISION = np.array([1e-6, 0.04, 2.0])
_LOG_WIDTH_PRECISION = 0.1
_NARROWEST = 0.15
_MAX_STEPS = 40
_TOLERANCE = 0.02


@dataclass(frozen=True)
class Cells:
    """A periodogram, averaged over cells of `width` lines that are centred at `x`."""

    x: Reals
    power: Reals
    width: int

    @classmethod
    def average(cls, power: Reals, start: int, width: int) -> "Cells":
        count = len(power) // width
        means = power[: count * width].reshape(count, width) @ np.full(width, 1 / width)
        x = start + (width - 1) / 2 + width * np.arange(count)
        return cls(x, means + 1e-12 * means.max() + 1e-30, width)

    @cached_property
    def trend_basis(self) -> Reals:
        logs = np.log(self.x)
        u = (2 * logs - logs[0] - logs[-1]) / (logs[-1] - logs[0])
        return np.array([np.ones_like(u), u, u * u])


@dataclass(frozen=True)
class Model:
    """Roots alternate between pole and zero. `cost` is the negative log-posterior."""

    trend: Reals
    positions: Reals
    widths: Reals
    density: Reals
    cost: float
    information: Reals

    @property
    def pole_count(self) -> int:
        return len(self.positions) // 2

    @cached_property
    def stds(self) -> tuple[Reals, Reals]:
        """The standard deviations of the poles' positions, and of their widths' logarithms."""
        stds = np.sqrt(np.abs(np.linalg.inv(self.information).diagonal()[3:]))
        return stds[: len(self.positions) : 2], stds[len(self.positions) :: 2]

    def whitener(self, x: Reals) -> Complexes:
        """The causal filter that turns the band into its innovations, but for the trend."""
        roots = x - (self.positions + 1j * self.widths)[:, np.newaxis]
        response: Complexes = (roots[::2] / roots[1::2]).prod(axis=0)
        return response

    def share(self, pole: int) -> float:
        """The part of the density at a pole's frequency that is its own, by partial fractions."""
        others = np.arange(len(self.positions)) != 2 * pole
        position, width = self.positions[2 * pole], self.widths[2 * pole]
        offsets = position - self.positions[others]
        squares = self.widths[others] ** 2
        ratios = ((offsets + 1j * width) ** 2 + squares) / (offsets**2 + squares)
        is_zero = np.flatnonzero(others) % 2 == 1
        return float((ratios[is_zero].prod() / ratios[~is_zero].prod()).real)


def cost_without_poles(cells: Cells) -> float:
    """The cost of the best trend alone. It is convex, so Newton's method finds it."""
    basis = cells.trend_basis
    precisions = _TREND_PRECISION / cells.width
    trend = lapack.dposv(basis @ basis.T + np.diag(precisions), basis @ np.log(cells.power))[1]
    for _ in range(_MAX_STEPS):
        ratios = cells.power * np.exp(-trend @ basis)
        level = ratios.sum() / len(ratios)
        ratios /= level
        trend[0] += np.log(level)
        cost = (trend @ basis).sum() + len(ratios) + 0.5 * precisions[1:] @ trend[1:] ** 2
        score = basis @ (ratios - 1) - precisions * trend
        step = lapack.dposv((basis * ratios) @ basis.T + np.diag(precisions), score)[1]
        if cells.width * (step @ score) < 1:
            break
        trend += step / max(np.abs(step).max(), 1)
    return float(cells.width * cost)


def fit(cells: Cells, trend: Reals, positions: Reals, widths: Reals) -> Model:
    """Maximise the likelihood from the given start, by Fisher scoring with step halving."""
    roots = len(positions)
    at_positions, at_widths = slice(3, 3 + roots), slice(3 + roots, None)
    signs = np.ones(roots)
    signs[::2] = -1
    span = cells.x[-1] - cells.x[0]
    narrowest = np.log(_NARROWEST * cells.width)

    # Weak priors hold what the data leave free, such as a zero far outside the band.
    parameters = np.concatenate([trend, positions, np.log(widths)])
    centres = np.concatenate([trend[:1], [0, 0], parameters[3:]])
    precisions = np.concatenate(
        [_TREND_PRECISION, np.full(roots, 4 / span**2), np.full(roots, _LOG_WIDTH_PRECISION)]
    )
    prior_information = np.diag(precisions)
    slopes = np.empty((len(parameters), len(cells.x)))
    slopes[:3] = cells.trend_basis

    def evaluate(trial: Reals) -> tuple[float, Reals, Reals, Reals, Reals]:
        offsets = trial[at_positions, np.newaxis] - cells.x
        squares = np.exp(2 * trial[at_widths, np.newaxis])
        factors = offsets * offsets + squares
        logs = trial[:3] @ cells.trend_basis + signs @ np.log(factors)
        ratios = cells.power * np.exp(-logs)
        strain = trial - centres
        cost = cells.width * (logs + ratios).sum() + 0.5 * (precisions * strain) @ strain
        return float(cost), ratios, offsets, squares, factors

    cost, ratios, offsets, squares, factors = evaluate(parameters)
    for _ in range(_MAX_STEPS):
        scaled = 2 * signs[:, np.newaxis] / factors
        np.multiply(scaled, offsets, out=slopes[at_positions])
        np.multiply(scaled, squares, out=slopes[at_widths])
        information = cells.width * (slopes @ slopes.T) + prior_information
        score = cells.width * (slopes @ (ratios - 1)) - precisions * (parameters - centres)
        step = lapack.dposv(information, score)[1]
        if not step @ score > 2 * _TOLERANCE:
            break
        # The model is linear only while each root moves by less than its width.
        stride = np.abs(step)
        stride[at_positions] /= np.sqrt(squares[:, 0])
        step /= max(stride[3:].max(initial=0), stride[:3].max() / 3, 1)
        for _ in range(8):
            trial = parameters + step
            np.maximum(trial[at_widths], narrowest, out=trial[at_widths])
            outcome = evaluate(trial)
            if outcome[0] < cost:
                break
            step /= 2
        else:
            break
        gain, parameters = cost - outcome[0], trial
        cost, ratios, offsets, squares, factors = outcome
        if gain < _TOLERANCE / 4:
            break

    return Model(
        trend=parameters[:3],
        positions=parameters[at_positions],
        widths=np.exp(parameters[at_widths]),
        density=cells.power / ratios,
        cost=cost,
        information=information,
    )
