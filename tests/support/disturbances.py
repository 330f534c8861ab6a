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


def _quake(low_ms2, high_ms2, durations_s=(5, 35), *, bells=False, strong_s=None):
    def make(random, sensors):
        pga_ms2, duration_s = _between(random, low_ms2, high_ms2), _between(random, *durations_s)
        seed = int(random.integers(2**31))
        quake = Earthquake(_ONSET_S, pga_ms2, duration_s, _between(random, 1, 8), seed)
        if strong_s:
            quake = replace(quake, strong_s=_between(random, *strong_s))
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


def _thud(random, time_s, peak_ms2):
    """A pulse through the floor, which then rings."""
    length_s, seed = _between(random, 0.05, 0.5), int(random.integers(2**31))
    pulse = Earthquake(time_s, peak_ms2, length_s, _between(random, 5, 30), seed)
    ring_hz, ring_ms2 = _between(random, 8, 60), peak_ms2 * _between(random, 0.02, 0.3)
    return pulse, Tone(ring_hz, ring_ms2, time_s, damping_ratio=_between(random, 0.02, 0.1))


def _hard_knock(random, sensors):
    pulse, ring = _thud(random, _ONSET_S, _between(random, 2, 30))
    return {"ground": {"earthquakes": (pulse,), "tones": (ring,)}}


def _door(random, sensors):
    """It slams beside the ground sensor, and bounces once. The rods feel a little of it."""
    peak_ms2 = _between(random, 0.2, 5)
    slam = _thud(random, _ONSET_S, peak_ms2)
    bounce = _thud(random, _ONSET_S + random.uniform(0.3, 1.2), peak_ms2 * random.uniform(0.1, 0.5))
    pulses, rings = zip(slam, bounce, strict=True)
    felt = {sensor: {"taps": (Tap(_ONSET_S, peak_ms2 / 50),)} for sensor in sensors}
    return felt | {"ground": {"earthquakes": pulses, "tones": rings}}


def _jolting_bells(random, sensors):
    """Each stroke reaches every sensor through the masonry, as a small shock."""
    swing_hz, jolt_ms2 = random.uniform(0.25, 0.6), _between(random, 0.02, 0.5)
    jolt = Earthquake(0, jolt_ms2, _between(random, 0.1, 0.4), 15, int(random.integers(2**31)))
    jolts = tuple(replace(jolt, time_s=each) for each in np.arange(_ONSET_S, 47, 0.5 / swing_hz))
    sway = Tone(3 * swing_hz, _between(random, 0.002, 0.05), _ONSET_S, 47, direction=(1, 0.5, 0.3))
    return {sensor: {"earthquakes": jolts, "tones": (sway,)} for sensor in sensors}


def _gust(random, sensors):
    return {sensor: {"gust": _between(random, 5, 30)} for sensor in sensors}


QUAKES = {
    "Earthquake, 0.02 to 0.05 m/s²": _quake(0.02, 0.05),
    "Earthquake, 0.05 to 0.1 m/s²": _quake(0.05, 0.1),
    "Earthquake, 0.1 to 5 m/s²": _quake(0.1, 5),
    "The same while bells ring": _quake(0.1, 5, bells=True),
    "Strong for 0.5 to 2 s, 0.1 to 8 m/s²": _quake(0.1, 8, (8, 25), strong_s=(0.5, 2)),
    "Only 2 to 5 s in all, 2 to 8 m/s²": _quake(2, 8, (2, 5)),
    "Shock under 1 s, 0.5 to 5 m/s²": _quake(0.5, 5, (0.2, 1)),
}
DISTURBANCES = {
    "Bells": _bells,
    "Organ": _organ,
    "One knock": _knock,
    "Hard knock on the ground sensor": _hard_knock,
    "Slammed door": _door,
    "Gust": _gust,
}
LOOK_ALIKES = {"Bells that jolt the masonry": _jolting_bells}
"""No earthquakes either, but the detector cannot always tell."""


def is_event(sensors, make, seed):
    random = np.random.default_rng(seed)
    changes = make(random, sensors)
    return makes_event(
        {sensor: _samples(sensor, dict(changes.get(sensor, {})), random) for sensor in sensors}
    )


def makes_event(samples_by_sensor, rate_hz=RATE_HZ):
    picks = []
    for sensor, samples in samples_by_sensor.items():
        lead_in, ground = None, sensor == "ground"
        for window in cut_windows(samples, rate_hz=rate_hz):
            onsets_s, lead_in = listen(window, lead_in, FLOOR_MS2)
            for onset_s in np.subtract(onsets_s, START.timestamp()):
                first = max(round((onset_s - DETECTOR.lead_s) * rate_hz), 0)
                around = samples[first : round((onset_s + DETECTOR.judged_s) * rate_hz)]
                since_s = onset_s - first / rate_hz
                kind = character.characterise(around, rate_hz, since_s, FLOOR_MS2, ground=ground)
                picks.append(Pick(sensor, ground, onset_s, kind))
    return bool(witnesses(picks, len(samples_by_sensor)))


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
