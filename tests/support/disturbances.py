"""Random earthquakes, and things that are none, put to the detector's pure parts."""

from dataclasses import replace

import numpy as np

from tests.support.quakes import SCENES, peal
from tests.support.server import RATE_HZ, START, cut_windows
from tierod.events import character
from tierod.events.coincidence import Pick, witnesses
from tierod.events.onsets import listen
from tierod.events.tuning import DETECTOR
from tierod.simulation import SIBENIK_6BC, Earthquake, Tap, Tone, simulate

FLOOR_MS2 = 0.01
_ONSET_S = 22
_SECONDS = 60
# A long, light rod, with four modes where an earthquake is looked for.
_SLENDER = replace(SIBENIK_6BC, length_m=10, depth_m=0.04, width_m=0.04, force_n=40e3)
# A short one, with none.
_STIFF = replace(SIBENIK_6BC, length_m=3.5)
_SCENES = SCENES | {
    "south": replace(SCENES["south"], rod=_SLENDER, mode_rms_ms2=(1e-3,) * 5),
    "east": replace(SCENES["south"], rod=_STIFF),
}
SITES = {
    "two rods": ("north", "south"),
    "two, one short": ("north", "east"),
    "three rods, vault and ground": tuple(_SCENES),
    "ground alone": ("ground",),
}


def _between(random, low, high):
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def _quake(low_ms2, high_ms2, durations_s=(5, 35), *, bells=False):
    def make(random, sensors):
        pga_ms2, duration_s = _between(random, low_ms2, high_ms2), _between(random, *durations_s)
        seed = int(random.integers(2**31))
        quake = Earthquake(_ONSET_S, pga_ms2, duration_s, _between(random, 1, 8), seed)
        ringing = peal(5, 50) if bells else {}
        return {sensor: {"earthquakes": (quake,), **ringing} for sensor in sensors}

    return make


def _bells(random, sensors):
    swing_hz, start_s = random.uniform(0.35, 0.6), _ONSET_S + random.uniform(0, 5)
    levels = {"hum_ms2": (0.01, 0.3), "swing_ms2": (0.002, 0.05), "clapper_ms2": (0.005, 0.1)}
    loudness = {name: _between(random, *bounds) for name, bounds in levels.items()}
    return dict.fromkeys(sensors, peal(start_s, 25, swing_hz=swing_hz, **loudness))


def _organ(random, sensors):
    notes = tuple(
        Tone(_between(random, 16, 90), _between(random, 0.01, 0.2), start_s, start_s + 2)
        for start_s in _ONSET_S + 1.5 * np.arange(15)
    )
    return {sensor: {"tones": notes} for sensor in sensors}


def _knock(random, sensors):
    """On a rod it rings the modes. Anywhere else it is a brief pulse."""
    peak_ms2, seed = _between(random, 0.1, 20), int(random.integers(2**31))
    sensor = sensors[random.integers(len(sensors))]
    if _SCENES[sensor].rod:
        return {sensor: {"taps": (Tap(_ONSET_S, peak_ms2),)}}
    return {sensor: {"earthquakes": (Earthquake(_ONSET_S, peak_ms2, 0.2, 20, seed),)}}


def _gust(random, sensors):
    return {sensor: {"gust": _between(random, 5, 30)} for sensor in sensors}


QUAKES = {
    "Earthquake, 0.02 to 0.05 m/s²": _quake(0.02, 0.05),
    "Earthquake, 0.05 to 0.1 m/s²": _quake(0.05, 0.1),
    "Earthquake, 0.1 to 5 m/s²": _quake(0.1, 5),
    "The same while bells ring": _quake(0.1, 5, bells=True),
    "Shock under 1 s, 0.5 to 5 m/s²": _quake(0.5, 5, (0.2, 1)),
}
DISTURBANCES = {"Bells": _bells, "Organ": _organ, "One knock": _knock, "Gust": _gust}


def is_event(sensors, make, seed):
    random = np.random.default_rng(seed)
    changes, picks = make(random, sensors), []
    for sensor in sensors:
        samples = _samples(sensor, dict(changes.get(sensor, {})), random)
        lead_in = None
        for window in cut_windows(samples):
            onsets_s, lead_in = listen(window, lead_in, FLOOR_MS2)
            for onset_s in np.subtract(onsets_s, START.timestamp()):
                first = max(round((onset_s - DETECTOR.lead_s) * RATE_HZ), 0)
                around = samples[first : round((onset_s + DETECTOR.judged_s) * RATE_HZ)]
                kind = character.characterise(around, RATE_HZ, onset_s - first / RATE_HZ, FLOOR_MS2)
                picks.append(Pick(sensor, sensor == "ground", onset_s, kind))
    return bool(witnesses(picks, len(sensors)))


def _samples(sensor, changes, random):
    """With noise from a good sensor's to that of an ADXL355. A gust multiplies every mode."""
    gust, seed = changes.pop("gust", None), int(random.integers(2**31))
    scene = replace(_SCENES[sensor], noise_ms2=_between(random, 3e-4, 2.5e-3), **changes)
    samples = simulate(scene, _SECONDS, RATE_HZ, seed)
    if gust:
        modes = simulate(replace(scene, noise_ms2=0, gravity=False), _SECONDS, RATE_HZ, seed + 1)
        swell = np.clip((np.arange(len(modes)) / RATE_HZ - _ONSET_S) / 4, 0, 1)
        samples += gust * swell[:, np.newaxis] * modes
    return samples
