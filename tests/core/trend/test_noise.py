import numpy as np
import pytest
from scipy.signal import lfilter

from tierod.trend.noise import Noise


def residuals(hours):
    """0.4 that lasts for 12 hours, and 0.2 that is white."""
    random, decay = np.random.default_rng(0), np.exp(-1 / 12)
    lasting = lfilter([1], [1, -decay], random.normal(0, 0.4 * np.sqrt(1 - decay**2), hours))
    return lasting + random.normal(0, 0.2, hours)


def test_the_scatter_of_a_three_day_mean_allows_for_noise_that_lasts():
    series = residuals(72 * 300)
    scatter = series.reshape(-1, 72).mean(axis=1).std()
    assert scatter < Noise.of(series, 1e-8).mean_std(72) < 1.3 * scatter


def test_one_pair_that_agrees_by_chance_does_not_bend_the_fit_of_sparse_readings():
    sparse = np.where(np.arange(8000) % 4, np.nan, residuals(8000))
    with_pair = sparse.copy()
    with_pair[4003] = with_pair[4000]
    expected = Noise.of(sparse, 1e-8).mean_std(72)
    assert Noise.of(with_pair, 1e-8).mean_std(72) == pytest.approx(expected, rel=0.05)
