"""Years of simulated results in a server's store, without the vibration behind them."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np

from tierod.analysis import Result
from tierod.simulation.climate import Climate
from tierod_server.store import results

START = datetime(2024, 3, 1, tzinfo=UTC)
FORCE_KN = 122.8


def day(number):
    return START + timedelta(days=number)


def frequencies_hz(force_kn, stiffness=1.0):
    """Rod 6B-C's first three modes, between the exact beam's values at 122.8 and 245.6 kN."""
    squares = np.array([6.9397, 17.2451, 32.3629]) ** 2
    per_kn = (np.array([8.4356, 19.6915, 35.3304]) ** 2 - squares) / FORCE_KN
    return np.sqrt(squares + per_kn * (force_kn - FORCE_KN)) * [1, 1, stiffness]


def simulate_results(days, *, seed=0, every_s=3600, scale=lambda day: 1.0, **changing):
    """Results with their temperatures. `changing` gives other fields as functions of the day."""
    seasons = Climate().simulate(days, seed=seed, start=START, every_s=every_s)
    random = np.random.default_rng(seed)
    stiffness = changing.pop("stiffness", lambda day: 1.0)
    for time_s, temperature_c, ratio in zip(
        seasons.times_s, seasons.temperatures_c, seasons.force_ratios, strict=True
    ):
        elapsed = (time_s - START.timestamp()) / 86400
        force_kn = float(FORCE_KN * ratio * scale(elapsed))
        found_hz = frequencies_hz(force_kn, stiffness(elapsed)) * random.normal(1, 4e-4, 3)
        fields = {"calibration": "initial"} | {name: of(elapsed) for name, of in changing.items()}
        time = datetime.fromtimestamp(time_s, UTC)
        result = Result(time, "ok", force_kn, frequencies_hz=tuple(found_hz.tolist()), **fields)
        yield result, float(temperature_c)


def heard_faintly(simulated, is_faint, *, seed=0, hours=6, std=0.01, bias=0.01):
    """Hourly results, of which those that `is_faint` picks by their day become gathered ones.

    Each is the mean of up to `hours` of listening, with errors that it shares with the next.
    """
    random, listened = np.random.default_rng(seed), []
    for result, temperature_c in simulated:
        if not is_faint((result.time - START) / timedelta(days=1)):
            listened = []
            yield result, temperature_c
            continue
        heard_kn = result.force_kn * random.normal(1 + bias, std * hours**0.5)
        listened = [*listened, (result.time, heard_kn)][-hours:]
        force_kn = float(np.mean([kn for _, kn in listened]))
        gathered = replace(
            result,
            force_kn=force_kn,
            force_std_kn=force_kn * std * (hours / len(listened)) ** 0.5,
            frequencies_hz=tuple(frequencies_hz(force_kn, stiffness=1.02).tolist()),
            is_gathered=True,
            gathered_since=listened[0][0],
            listened_s=3600.0 * len(listened),
        )
        yield gathered, temperature_c


def store_results(context, simulated, rod="6B-C", *, thermometer=True, **options):
    (site,) = context.sites.values()
    with context.database.write() as db:
        for result, temperature_c in simulated:
            known_c = temperature_c if thermometer else None
            results.save(db, site, rod, result, temperature_c=known_c, sensor="acc", **options)
