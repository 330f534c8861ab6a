"""Records whose spectra are known: white noise, with a tone where the rod's first mode is."""

from base64 import b64decode
from functools import cache

import numpy as np

from tierod.analysis import Observation, Result
from tierod.modal.compact import compact_spectrum
from tierod.modal.record import prepare
from tierod_server.store import records, results

FLOOR_DB = 30
"""Above 1 µm/s²/√Hz."""


@cache
def spectrum_with(tone_hz, rate_hz=200, channels=1):
    count = 120 * rate_hz
    noise_ms2 = 1e-6 * 10 ** (FLOOR_DB / 20) * np.sqrt(rate_hz / 2)
    samples = np.random.default_rng(0).normal(0, noise_ms2, (count, channels))
    samples[:, 0] += 3e-4 * np.sin(2 * np.pi * tone_hz * np.arange(count) / rate_hz)
    return compact_spectrum(prepare(samples, rate_hz), np.full(channels, count))


def store(context, times, tone_hz=7.0, *, sensor="acc", has_spectrum=True, **options):
    """A record and a result of rod 6B-C at each time."""
    site = context.sites["sibenik"]
    seen = Observation(spectrum=spectrum_with(tone_hz, **options) if has_spectrum else None)
    with context.database.write() as db:
        for time in times:
            records.save(db, records.Record(site.id, sensor, time, seen, 1))
            result = Result(time, "ok", 120.0, frequencies_hz=(tone_hz,))
            results.save(db, site, "6B-C", result, sensor=sensor)


def column_at(picture, time):
    """The frequencies and levels that a page's picture shows at a time. NaN where it is clear."""
    cells = np.frombuffer(b64decode(picture["cells"]), np.uint8).reshape(-1, picture["columns"])
    (left, right), (least, most) = picture["x_span"], picture["scale"]
    shades = cells[:, int((time.timestamp() - left) / (right - left) * picture["columns"])]
    levels_db = least + (shades + 0.5) / len(picture["shades"]) * (most - least)
    frequencies_hz = np.geomspace(*picture["y_span"], 2 * len(shades) + 1)[1::2]
    return frequencies_hz, np.where(shades < len(picture["shades"]), levels_db, np.nan)


def ridge_hz(picture, time):
    frequencies_hz, levels_db = column_at(picture, time)
    return frequencies_hz[levels_db == np.nanmax(levels_db)].mean()
