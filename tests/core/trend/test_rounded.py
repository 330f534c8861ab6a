from datetime import UTC, datetime

import numpy as np

from tierod.trend import Series, Settings, study


def test_a_frequency_that_flickers_in_its_last_digit_makes_no_step():
    times_s = 1.74e9 + 21_600.0 * np.arange(200)
    warmth_c = 12 + 4 * np.sin(np.arange(200) * np.pi / 2 + 0.4) + 3 * np.sin(np.arange(200) / 15)
    settings = Settings(datetime(2026, 3, 1, tzinfo=UTC))
    for seed in range(4):
        values_hz = np.round(2.1 + 0.005 * np.random.default_rng(seed).normal(size=200), 2)
        found = study(Series(times_s, values_hz, warmth_c), settings)
        assert (*found.baseline_changes, *found.trend.changes) == ()
