"""The files that an older monitoring system leaves behind. All of it is simulated."""

from datetime import UTC, datetime

import numpy as np

from tests.support.trends import FORCE_KN, frequencies_hz
from tierod.simulation.climate import Climate


def rod_rows(start, days, *, seed=0, scale=lambda day: 1.0):
    """Hourly times, two frequencies and temperatures of rod 6B-C. `scale` multiplies its force."""
    seasons = Climate(missing_fraction=0).simulate(days, seed=seed, start=start)
    elapsed = (seasons.times_s - start.timestamp()) / 86400
    forces_kn = FORCE_KN * seasons.force_ratios * scale(elapsed)
    found_hz = frequencies_hz(forces_kn[:, None])[:, :2]
    found_hz *= np.random.default_rng(seed).normal(1, 4e-4, found_hz.shape)
    return np.column_stack([seasons.times_s, found_hz, seasons.temperatures_c])


def write_history(path, rows_by_rod):
    """A long table, in the order of time. Every rod has the same times."""
    with path.open("w", encoding="utf-8") as file:
        file.write("time,rod,f1_hz,f2_hz,temperature_c\n")
        for rows in zip(*rows_by_rod.values(), strict=True):
            time = datetime.fromtimestamp(rows[0][0], UTC).isoformat()
            for rod, row in zip(rows_by_rod, rows, strict=True):
                file.write("{},{},{:.4f},{:.4f},{:.2f}\n".format(time, rod, *row[1:].tolist()))
    return path
