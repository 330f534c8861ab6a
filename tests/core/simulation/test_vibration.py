from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import hilbert, welch

from tierod.simulation import SIBENIK_6BC, Resonance, Scene, Tap, Tone, Vibration, simulate

FIRST_MODE = Scene(SIBENIK_6BC, positions_m=(3.45,), mode_rms_ms2=(1e-3,), noise_ms2=0)


def peak_hz(channel):
    frequencies_hz, power = welch(channel, 200, nperseg=4096)
    return frequencies_hz[power.argmax()]


def test_windows_join_into_the_same_samples_as_one_record():
    scene = Scene(
        SIBENIK_6BC,
        axes="xyz",
        sideways_rms_ms2=(1e-3,),
        resonances=(Resonance(2.1),),
        tones=(Tone(50), Tone(31, start_s=1, end_s=4)),
        taps=(Tap(2.5),),
    )
    stream = Vibration(scene, seed=3)
    windows = [stream.read(count) for count in (1, 0, 199, 300, 500)]
    assert np.vstack(windows) == pytest.approx(simulate(scene, 5, seed=3), abs=1e-10)
    assert not np.allclose(simulate(scene, 5, seed=3), simulate(scene, 5, seed=4))


def test_a_mode_has_the_level_that_was_asked_for():
    assert simulate(FIRST_MODE, 3000).std() == pytest.approx(1e-3, rel=0.1)


def test_a_tap_rings_down_at_the_rods_frequency_and_damping():
    scene = replace(FIRST_MODE, mode_rms_ms2=(0,), taps=(Tap(0, peak_ms2=1, fraction=0.5),))
    analytic = hilbert(simulate(scene, 60)[1:, 0])[400:2400]
    times_s = np.arange(401, 2401) / 200
    angular = np.polyfit(times_s, np.unwrap(np.angle(analytic)), 1)[0]
    decay, start = np.polyfit(times_s, np.log(np.abs(analytic)), 1)
    assert angular / (2 * np.pi) == pytest.approx(6.9397, rel=1e-4)
    assert -decay / angular == pytest.approx(0.004, rel=0.01)
    assert np.exp(start) == pytest.approx(1, rel=0.02)


def test_tightening_the_rod_moves_its_frequency_without_a_seam():
    stream = Vibration(replace(FIRST_MODE, mode_rms_ms2=(0,), taps=(Tap(0),)))
    before = stream.read(207)[1:, 0]
    stream.scene = replace(stream.scene, rod=SIBENIK_6BC.with_force(245.6e3))
    after = stream.read(8192)[:, 0]
    assert abs(after[0] - before[-1]) <= np.abs(np.diff(before)).max()
    assert peak_hz(after) == pytest.approx(8.4356, abs=0.05)


def test_each_plane_shows_on_its_own_axis_and_gravity_points_up():
    rod = replace(SIBENIK_6BC, width_m=0.04)
    scene = replace(FIRST_MODE, rod=rod, axes="xyz", sideways_rms_ms2=(1e-3,), gravity=True)
    samples = simulate(scene, 120)
    assert samples.mean(axis=0) == pytest.approx([0, 0, 9.80665], abs=1e-4)
    assert peak_hz(samples[:, 1]) == pytest.approx(rod.other_plane().frequencies_hz()[0], abs=0.06)
    assert peak_hz(samples[:, 2]) == pytest.approx(rod.frequencies_hz()[0], abs=0.06)
