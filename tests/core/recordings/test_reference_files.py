"""Files that other people's instruments wrote."""

from datetime import UTC, datetime

import numpy as np
import pytest

from tierod.errors import InputError
from tierod.recordings import read_recording

G = 9.80665


@pytest.mark.parametrize(
    ("name", "shape", "rate_hz", "first_ms2"),
    [
        ("recordings/phone_slab.csv", (25291, 3), 425.08, [0.015107, 0.012905, -0.109445]),
        ("recordings/munich_bridge.csv", (72000, 1), 100, [4.931e-5 * G]),
        ("formats/binary8byte.uff", (250, 1), 100, [0]),
        ("formats/time-history-not-all-columns-filled.uff", (13, 1), 20_000, [-3.81956]),
        (
            "formats/long_single_header_multi_ch.lvm",
            (16384, 3),
            1 / 0.000977,
            [0.05253 * G, 0.234571, 0.24444],
        ),
        (
            "formats/no_decimal_separator.lvm",
            (4, 3),
            4000,
            [-0.008807 * G, -0.028189 * G, 0.021503 * G],
        ),
        ("formats/multi_time_column.lvm", (3, 1), 51_200, [0.532608 * G]),
        ("formats/short.lvm", (10, 1), 25_600, [1.204792]),
        ("formats/with_empty_fields.lvm", (7, 3), 1000, [-0.011923, 7.254639, -0.011923]),
    ],
)
def test_a_real_file_is_read_with_no_options(reference_data, name, shape, rate_hz, first_ms2):
    recording = read_recording(reference_data / name)
    assert recording.samples.shape == shape
    assert recording.rate_hz == pytest.approx(rate_hz, rel=1e-5)
    assert recording.samples[0] == pytest.approx(first_ms2, abs=1e-6)
    assert np.isfinite(recording.samples).all()
    assert recording.unit_known == ("empty_fields" not in name)
    assert recording.full_scale_ms2 is None
    if "munich" in name:
        assert recording.start == datetime(2022, 11, 4, 8, 36, 24, 897_000, UTC)
    if "binary8byte" in name:
        assert recording.samples.max() == pytest.approx(G)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("Sample_UFF58b_bin.uff", r"no channel of acceleration.*\(Pa\)"),
        ("non_ascii_header.uff", "a spectrum"),
        ("sample_dataset58_psd.uff", "a spectrum"),
        ("with_comments.lvm", "no channel of acceleration"),
    ],
)
def test_a_real_file_of_something_else_is_refused(reference_data, name, message):
    with pytest.raises(InputError, match=message):
        read_recording(reference_data / "formats" / name)
