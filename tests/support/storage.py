"""A simulated sensor's records, and the room that they take in the real database file."""

import math
from dataclasses import replace
from datetime import timedelta

import numpy as np

from tests.support.server import START
from tierod.analysis import examine
from tierod.simulation import SIBENIK_6BC, Resonance, Scene, Tone, simulate
from tierod_server import spectra
from tierod_server.analysis.track import retrack
from tierod_server.store import records

RECORD = timedelta(minutes=10)
RECORDS_A_YEAR = 365 * 144
MOST_BYTES_A_YEAR = 300e6

_NOISE_MS2 = 3e-3
_DAMPING = 0.004
_MODES_HZ = np.array([6.9, 17.2, 32.4, 53.0, 78.0, 109.0])


def scene(height, force_kn=122.8, axes="z", rate_hz=200, modes=4):
    """Rod 6B-C under an ADXL355, with peaks `height` times the floor at an antinode."""
    floor = 2 * _NOISE_MS2**2 / rate_hz
    rms_ms2 = np.sqrt(height * floor * math.pi * _DAMPING * _MODES_HZ[:modes])
    return Scene(
        SIBENIK_6BC.with_force(force_kn * 1e3),
        axes=axes,
        mode_rms_ms2=tuple(rms_ms2),
        noise_ms2=_NOISE_MS2,
        gravity=True,
    )


def observe(height, axes, seed):
    """At 250 Hz, with six modes, their twins, two modes of the building, and mains hum."""
    plain = scene(height, 122.8 + 2 * math.sin(seed / 23), axes, 250, modes=6)
    busy = replace(
        plain,
        sideways_rms_ms2=plain.mode_rms_ms2,
        sideways_betas=(3.0, 3.0),
        resonances=tuple(Resonance(hz, 1e-4 * math.sqrt(height)) for hz in (2.3, 4.1)),
        tones=(Tone(50.0),),
    )
    return examine(simulate(busy, duration_s=600, rate_hz=250, seed=seed), 250)


def store(context, observations, first=0):
    """Keep and track them as the analysis job does, from the sensor's record number `first` on."""
    with context.database.write() as db:
        for number, observation in enumerate(observations, first):
            time = START + number * RECORD
            records.save(db, record_at(time, observation))
            retrack(db, context.sites["sibenik"], "6B-C", [time])


def record_at(time, observation):
    celsius = round(15 + 2 * math.sin(time.timestamp() * math.tau / 86_400), 3)
    stop_s = (time + RECORD).timestamp() + 1e-3
    return records.Record(
        "sibenik", "acc", time, observation, 150_000, celsius, archived_count=152_500, stop_s=stop_s
    )


def file_bytes(context):
    """With the spectrogram's summaries up to date."""
    with context.database.write() as db:
        while spectra.summarise(db, START + 2 * RECORDS_A_YEAR * RECORD):
            pass
        pages, size = (
            db.execute(f"PRAGMA page_{name}").fetchone()[0] for name in ("count", "size")
        )
    return pages * size
