"""Least squares for daily values whose errors last for days or months.

The errors are white noise plus a wander with an exponential memory, chosen by restricted maximum
likelihood. Two series that merely drift then give no evidence about each other, as they would by
ordinary least squares. The wander's inverse covariance is tridiagonal, so the cost is linear.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.linalg import cho_solve_banded, cholesky_banded
from scipy.stats import f as f_distribution

from tierod.trend.arrays import Floats

# Wide enough to span white noise and a random walk. The results hardly depend on the spacing.
_MEMORIES_DAYS = (1.5, 5.0, 15.0, 50.0, 200.0)
_WHITE_SHARES = (0.002, 0.03, 0.2, 0.5, 0.85)
_JITTER = 1e-9


@dataclass(frozen=True)
class Errors:
    """Of unit variance, of which `white_share` is new each day."""

    memory_days: float
    white_share: float

    def weighted(self, days: Floats, columns: Floats) -> tuple[Floats, float]:
        """The columns' products under the inverse covariance, and its log-determinant."""
        kept = np.exp(-np.diff(days) / self.memory_days)
        fresh = 1 - kept**2
        beside, diagonal = -kept / fresh, np.append(1.0, 1 / fresh)
        diagonal[:-1] += kept**2 / fresh
        sharpened = diagonal[:, None] * columns
        sharpened[1:] += beside[:, None] * columns[:-1]
        sharpened[:-1] += beside[:, None] * columns[1:]
        white = self.white_share
        factor = cholesky_banded([np.append(0.0, white * beside), white * diagonal + 1 - white])
        products = columns.T @ cho_solve_banded((factor, False), sharpened)
        return products, float(2 * np.log(factor[1]).sum() + np.log(fresh).sum())

    def variance_of(self, days: Floats, weights: Floats) -> float:
        """That of a weighted sum of these days' errors."""
        days, weights = days[weights != 0], weights[weights != 0]
        lasting = weights @ np.exp(-np.abs(days[:, None] - days) / self.memory_days) @ weights
        return float((1 - self.white_share) * lasting + self.white_share * weights @ weights)


@dataclass(frozen=True, eq=False)
class Fit:
    """Has a coefficient for every column of its regression: 0 for those that were left out."""

    coefficients: Floats
    covariance: Floats
    errors: Errors
    variance: float
    freedom: int

    def chance_of(self, columns: Sequence[int]) -> float:
        """How often columns that explain nothing would seem to explain as much (Wald's test)."""
        found = self.coefficients[list(columns)]
        ratio = found @ np.linalg.solve(self.covariance[np.ix_(columns, columns)], found)
        return float(f_distribution.sf(ratio / len(columns), len(columns), self.freedom))


class Regression:
    """Values on rising days, against any choice of some columns. A constant is always fitted."""

    def __init__(self, days: Floats, values: Floats, columns: Floats) -> None:
        self._count, self._width = columns.shape
        table = np.column_stack([columns, values])
        table = table - table.mean(axis=0)
        self._scales = np.where(table.std(axis=0) > 0, table.std(axis=0), 1.0)
        table = np.column_stack([table / self._scales, np.ones(self._count)])
        self._errors = [Errors(*each) for each in product(_MEMORIES_DAYS, _WHITE_SHARES)]
        products, log_determinants = zip(
            *(errors.weighted(days, table) for errors in self._errors), strict=True
        )
        self._products, self._log_determinants = np.array(products), np.array(log_determinants)

    def fit(self, chosen: Sequence[int]) -> Fit:
        values, used = self._width, [*chosen, self._width + 1]
        freedom = self._count - len(used)
        normal = self._products[:, used][:, :, used] + _JITTER * self._count * np.eye(len(used))
        right = self._products[:, used, values]
        solved = np.linalg.solve(normal, right[:, :, None])[:, :, 0]
        left = self._products[:, values, values] - (solved * right).sum(axis=1)
        variances = np.maximum(left / freedom, _JITTER)
        misfits = freedom * np.log(variances) + self._log_determinants
        best = int(np.argmin(misfits + np.linalg.slogdet(normal)[1]))

        units = self._scales[values] / self._scales[list(chosen)]
        coefficients, covariance = np.zeros(values), np.zeros((values, values))
        coefficients[list(chosen)] = solved[best, :-1] * units
        unscaled = variances[best] * np.linalg.inv(normal[best])[:-1, :-1]
        covariance[np.ix_(used[:-1], used[:-1])] = unscaled * np.outer(units, units)
        variance = float(variances[best] * self._scales[values] ** 2)
        return Fit(coefficients, covariance, self._errors[best], variance, freedom)
