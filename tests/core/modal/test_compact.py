"""The compact spectrum, against densities that are known and against SciPy's periodogram."""

import json
import pickle
from dataclasses import asdict

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from tierod.analysis import examine
from tierod.errors import InputError
from tierod.modal.compact import GRID_HZ, CompactSpectrum, compact_spectrum
from tierod.modal.record import prepare

RATE_HZ = 200
NOISE_MS2 = 1e-3
FLOOR = 2 * NOISE_MS2**2 / RATE_HZ


def noise(channels=1, count=600 * RATE_HZ, seed=0):
    return np.random.default_rng(seed).normal(0, NOISE_MS2, (count, channels))


def spectrum_of(samples, rate_hz=RATE_HZ):
    return compact_spectrum(prepare(samples, rate_hz), np.isfinite(samples).sum(axis=0))


def level(spectrum):
    return spectrum.lines @ spectrum.density / spectrum.lines.sum() / FLOOR


def scatter(spectrum):
    """The variance of the bands, over that which their `lines` promise."""
    filled = spectrum.lines > 0
    return np.mean(spectrum.lines[filled, None] * (spectrum.density[filled] / FLOOR - 1) ** 2)


def test_rounding_is_unbiased_and_far_under_the_periodograms_own_scatter():
    samples = noise(8)
    spectrum = spectrum_of(samples)
    hz, exact = signal.periodogram(samples, RATE_HZ, axis=0)
    band = np.rint(256 * np.log2(hz[1:] / 0.3)).astype(int)
    inside = (band >= 0) & (band < len(spectrum.lines))
    lines = np.bincount(band[inside])
    assert spectrum.lines == pytest.approx(lines)
    sums = np.transpose([np.bincount(band[inside], each) for each in exact[1:][inside].T])
    lines, ratios = lines[lines > 0], spectrum.density[lines > 0] / sums[lines > 0]
    errors = ratios * lines[:, None] - 1
    assert np.std(errors * np.sqrt(lines)[:, None]) < 0.21
    assert abs(errors[lines == 1].mean()) < 0.008
    assert abs(errors.mean()) < 0.002


def test_a_faint_narrow_mode_keeps_nearly_all_its_evidence():
    """The square of the signal-to-noise ratio, for ζ = 0.2% and a peak anywhere in its band."""
    hz = np.arange(1, 60_000) / 600
    band = np.searchsorted(np.sqrt(GRID_HZ[1:] * GRID_HZ[:-1]), hz)
    for mode_hz in np.linspace(17.2, 17.25, 9):
        curve = 1 / (1 + ((hz / mode_hz - 1) / 0.002) ** 2)
        kept = np.sum(np.bincount(band, curve) ** 2 / np.maximum(np.bincount(band), 1))
        assert kept / np.sum(curve**2) > 0.9


def test_levels_a_hundred_decibels_apart_are_both_right():
    lines = np.fft.rfft(noise(), axis=0)
    lines[30_000:36_000] *= 1e5
    spectrum = spectrum_of(np.fft.irfft(lines, axis=0))
    for low_hz, high_hz, expected in (10, 45, 1), (51, 59, 1e10), (65, 99, 1):
        inside = (spectrum.frequencies_hz > low_hz) & (spectrum.frequencies_hz < high_hz)
        assert spectrum.density[inside].mean() / FLOOR == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize("gap", [slice(30_000, 78_000), slice(48_000), slice(5, None, 97)])
def test_a_gap_lowers_the_count_of_lines_and_not_the_level(gap):
    samples = noise(2)
    samples[gap] = np.nan
    spectrum = spectrum_of(samples)
    assert level(spectrum) == pytest.approx(1, rel=0.02)
    assert spectrum.lines.sum() == pytest.approx(np.isfinite(samples).sum() / 4, rel=0.02)
    assert scatter(spectrum) == pytest.approx(1, abs=0.12)


@pytest.mark.parametrize("count", [1, 200])
def test_neither_a_spike_nor_a_knock_drowns_the_floor(count):
    samples = noise()
    samples[50_000 : 50_000 + count] += 1000 * noise(count=count, seed=1) + 1
    assert level(spectrum_of(samples)) == pytest.approx(1, rel=0.05)


def test_a_dead_channel_keeps_its_place_and_only_eight_are_kept():
    samples = noise(10, 12_000) * np.arange(10)
    assert level(spectrum_of(samples)) == pytest.approx(np.arange(8) ** 2, rel=0.06)


@pytest.mark.parametrize(("rate_hz", "highest_hz"), [(31.25, 15.6), (250, 125), (4000, 500)])
def test_every_rate_shares_one_grid_up_to_its_nyquist_frequency_or_the_cap(rate_hz, highest_hz):
    hz = spectrum_of(noise(count=12_000), rate_hz).frequencies_hz
    assert hz[[0, 256]] == pytest.approx([0.3, 0.6])
    assert hz[-1] == pytest.approx(highest_hz, rel=0.005)


@settings(max_examples=40)
@given(st.integers(128, 2000), st.floats(0.1, 1e6), st.integers(-150, 150), st.integers(1, 3))
def test_any_record_has_a_finite_spectrum_or_none(count, rate_hz, power, channels):
    spectrum = spectrum_of(noise(channels, count) * 10.0**power, rate_hz)
    if spectrum is not None:
        assert spectrum.density.shape == (len(spectrum.frequencies_hz), channels)
        assert np.all(np.isfinite(spectrum.density) & (spectrum.density > 0))


def test_an_observation_with_a_spectrum_can_be_compared_pickled_and_written_as_json():
    observation = examine(noise(count=12_000), RATE_HZ)
    assert level(observation.spectrum) == pytest.approx(1, rel=0.06)
    assert pickle.loads(pickle.dumps(observation)) == observation
    written = json.loads(json.dumps(asdict(observation)))
    assert CompactSpectrum(**written["spectrum"]) == observation.spectrum


def test_a_flat_record_has_none():
    assert examine(np.zeros(12_000), RATE_HZ).spectrum is None


def test_a_later_format_is_refused():
    with pytest.raises(InputError, match="Upgrade tierod"):
        _ = CompactSpectrum.from_bytes(b"\x02").density


def test_stored_bytes_read_as_on_the_day_they_were_written():
    spectrum = CompactSpectrum(
        "AQEBAACAP4AAAAAAAAAAAACQPwB4AQXBgQGAAAzCsMLO92WxJs99TX1zARg2uuUEcC1CFlLhB5OOD4w="
    )
    assert spectrum.lines.sum() == 44
    assert spectrum.density[[0, 200, -1], 0] == pytest.approx(
        [1.0755e-7, 5.341e-8, 3.1511e-7], 1e-3
    )
