"""Samples as they really come: odd types, gaps, spikes, clipping, and the wrong way round."""

import json
from dataclasses import asdict

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from tests.support.vibration import FREQUENCIES_HZ, RATE_HZ, standard_record
from tierod.errors import InputError
from tierod.modal import METHODS, identify, identify_modes

SAMPLES = standard_record(0, 2, duration_s=60)
MODES = identify_modes(SAMPLES, RATE_HZ)


def assert_unchanged(modes, stds=0.2):
    for mode, clean in zip(modes, MODES, strict=True):
        assert abs(mode.frequency_hz - clean.frequency_hz) < stds * clean.frequency_std_hz


@pytest.mark.parametrize(
    "samples",
    [
        SAMPLES.tolist(),
        np.asfortranarray(SAMPLES),
        SAMPLES.astype(">f4"),
        SAMPLES.astype(object),
        np.rint(1000 * SAMPLES).astype(np.int16),
        np.rint(1000 * SAMPLES + 2**31).astype(np.uint32),
        1e-7 * SAMPLES + 9.81,
        1e-200 * SAMPLES,
        1e200 * SAMPLES,
    ],
    ids=["list", "columns", "big-endian", "objects", "int16", "uint32", "gravity", "tiny", "huge"],
)
def test_type_layout_offset_and_unit_change_nothing(samples):
    found = identify(samples, RATE_HZ)
    assert_unchanged(found.modes)
    assert found.notes == ()


def test_a_channel_s_gain_scales_its_part_of_the_shape():
    for mode, clean in zip(identify_modes(SAMPLES * [1, 1e-3], RATE_HZ), MODES, strict=True):
        ratio = clean.shape[1] / clean.shape[0]
        assert mode.shape == pytest.approx((1, 1e-3 * ratio), rel=1e-3)


def test_a_channel_given_twice_adds_no_mode():
    assert_unchanged(identify_modes(SAMPLES[:, [0, 1, 0]], RATE_HZ), stds=0.5)


def test_dead_channels_are_named_and_have_no_part_in_the_shape():
    dead = np.full((len(SAMPLES), 2), [9.81, np.nan])
    found = identify(np.column_stack([dead[:, 0], SAMPLES, dead[:, 1]]), RATE_HZ)
    assert found.notes == ("Flat or empty channels were left out: 1, 4.",)
    assert_unchanged(found.modes)
    assert all(mode.shape[0] == mode.shape[3] == 0 for mode in found.modes)


@pytest.mark.parametrize("value", [0.0, 9.81, np.nan])
def test_a_flat_or_empty_record_has_no_modes_and_says_why(value):
    found = identify(np.full((1000, 3), value), RATE_HZ)
    assert found.modes == ()
    assert "flat" in found.notes[0]


@pytest.mark.parametrize("mark", [np.nan, np.inf, np.ma.masked], ids=["nan", "inf", "masked"])
def test_a_gap_is_bridged_and_named(mark):
    samples = np.ma.array(SAMPLES, copy=True)
    samples[3000:3120] = mark
    found = identify(samples, RATE_HZ)
    assert found.notes == ("1% of the samples are missing.",)
    assert_unchanged(found.modes, stds=1)


def test_missing_ends_are_cut_off():
    found = identify(np.pad(SAMPLES, ((9000, 3000), (0, 0)), constant_values=np.nan), RATE_HZ)
    assert found.notes == ("50% of the samples are missing.",)
    assert_unchanged(found.modes)


@pytest.mark.parametrize("row", [0, 5000, -1])
@pytest.mark.parametrize("value", [-9999, 1e30])
def test_a_logger_s_error_code_is_left_out(row, value):
    samples = SAMPLES.copy()
    samples[row, 0] = value
    found = identify(samples, RATE_HZ)
    assert found.notes == ("Spikes were left out: 1 of 24000 samples.",)
    assert_unchanged(found.modes, stds=0.5)


def test_clipping_is_named_and_its_distortion_makes_no_mode():
    samples = standard_record(1)
    limit = np.quantile(np.abs(samples), 0.9)
    found = identify(np.clip(samples, -limit, limit), RATE_HZ)
    assert found.notes == ("10% of the samples are clipped: use a wider range.",)
    assert [mode.frequency_hz for mode in found.modes] == pytest.approx(FREQUENCIES_HZ, rel=0.002)


def test_a_coarse_converter_is_not_taken_for_a_clipping_one():
    assert identify(np.rint(standard_record(1) / 3), RATE_HZ).notes == ()


@pytest.mark.parametrize(
    ("samples", "message"),
    [
        (SAMPLES.T, "2 samples of 12000 channels. Is it transposed"),
        (SAMPLES[:, :1].T, "Is it transposed"),
        (SAMPLES[:13], "13 samples are too few"),
        ([], "0 samples are too few"),
        (np.zeros((300, 257)), "257 channels are too many"),
        (np.zeros((200, 2, 2)), r"not of shape \(200, 2, 2\)"),
        (SAMPLES.astype(complex), "real numbers, not complex128"),
        (["a"] * 200, "real numbers"),
        ([[1, 2], [3]], "not a table of numbers"),
    ],
)
def test_what_cannot_be_a_record_is_refused_with_the_reason(samples, message):
    with pytest.raises(InputError, match=message):
        identify(samples, RATE_HZ)


@pytest.mark.parametrize("rate_hz", [0, -200, np.nan, np.inf])
def test_an_impossible_rate_is_refused(rate_hz):
    with pytest.raises(InputError, match="sample rate must be a positive number"):
        identify(SAMPLES, rate_hz)


@pytest.mark.filterwarnings("error")
@given(
    arrays.arrays(float, st.tuples(st.integers(128, 700), st.integers(1, 3))),
    st.sampled_from([0, 1e-9, 1, 1e9]),
    st.sampled_from(METHODS),
)
def test_any_numbers_give_a_result_without_nan(numbers, vibration, method):
    samples = numbers + vibration * SAMPLES[: len(numbers), :1]
    found = identify(samples, RATE_HZ, method=method)
    json.dumps(asdict(found), allow_nan=False)
    for mode in found.modes:
        assert 0 < mode.frequency_hz < RATE_HZ / 2
        assert mode.frequency_std_hz > 0 < mode.damping_ratio
