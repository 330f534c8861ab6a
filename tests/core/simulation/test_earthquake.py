from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lsim

from tierod.simulation import SIBENIK_6BC, Earthquake, Resonance, Scene, Vibration, simulate

QUAKE = Earthquake(2, pga_ms2=0.8, duration_s=10)


def test_ground_has_the_stated_peak_and_comes_to_rest():
    ground = simulate(Scene(axes="xyz", noise_ms2=0, earthquakes=(QUAKE,)), 20)
    assert np.abs(ground).max() == pytest.approx(0.8)
    assert not ground[:400].any()
    assert ground.sum(axis=0) == pytest.approx(0, abs=1e-9)


def test_near_earthquake_has_most_of_its_energy_in_its_strong_phase_and_a_coda():
    near = replace(QUAKE, time_s=0, duration_s=13, strong_s=1)
    by_second = (near.ground_ms2(0, 2600, 200) ** 2).reshape(13, -1).sum(axis=1)
    assert by_second[3] > by_second.sum() / 2
    assert by_second[:8].min() > by_second[3] / 1000


def test_mode_answers_as_an_oscillator_on_a_moving_base():
    scene = Scene(axes="x", noise_ms2=0, earthquakes=(QUAKE,))
    ground = simulate(scene, 15, 1000)[:, 0]
    felt = simulate(replace(scene, resonances=(Resonance(3, 0, 0.02, (1, 0, 0)),)), 15, 1000)[:, 0]
    omega = 2 * np.pi * 3
    transmission = [0.04 * omega, omega**2], [1, 0.04 * omega, omega**2]
    _, expected, _ = lsim(transmission, ground, np.arange(len(ground)) / 1000)
    assert np.abs(felt - expected).max() < 0.02 * np.abs(expected).max()


def test_windows_do_not_change_the_motion():
    scene = Scene(SIBENIK_6BC, axes="xyz", earthquakes=(QUAKE,))
    vibration = Vibration(scene)
    pieces = np.concatenate([vibration.read(count) for count in (450, 1, 1549, 1000)])
    assert pieces == pytest.approx(simulate(scene, 15), abs=1e-9)
