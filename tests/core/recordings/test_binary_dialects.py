"""A known signal in any binary dialect, whole or cut, comes back as itself or is refused.

TIEROD_DRAWS=300 draws that many of each format.
"""

import os

import numpy as np
import pytest

from tests.support.binary_dialects import DIALECTS, miniseed, pick, tdms, uff
from tierod.errors import InputError
from tierod.recordings import read_recording

DRAWS = int(os.environ.get("TIEROD_DRAWS", 20))


def check_draw(write, seed, path):
    """Returns whether the file was read."""
    draw = np.random.default_rng(seed)
    width = 1 if write.__name__ == "sac" else draw.integers(1, 4)
    samples = 0.1 * draw.standard_normal((draw.integers(320, 600), width))
    rate_hz = pick(draw, 50.0, 100.0, 128.0, 200.0, 300.0, 1000.0)
    unit = write(draw, path, samples, rate_hz)
    if is_cut := draw.random() < 0.5:
        path.write_bytes(path.read_bytes()[: draw.integers(path.stat().st_size)])
    try:
        recording = read_recording(path, unit=unit)
    except InputError as error:
        is_question = "Give the right one with --rate" in str(error)
        if not is_cut and not is_question:
            raise
        return False

    count, channels = recording.samples.shape
    if not is_cut:
        assert (count, channels, recording.unit_known) == (*samples.shape, True)
    if write is miniseed and count <= 202:  # Two records can't tell a clock's error from a gap.
        assert recording.rate_hz == pytest.approx(rate_hz, rel=0.021)
        return False
    # miniSEED 2 rounds its times to 0.1 ms, and UFF to six digits.
    rounding = 4e-4 * rate_hz / count if write is miniseed else 2e-5
    assert recording.rate_hz == pytest.approx(rate_hz, rel=rounding)
    got, expected = recording.samples, samples[:count, :channels]
    if not recording.unit_known:  # The unit was cut off, and the reader says that it has none.
        got = got * np.abs(expected).max() / np.abs(got).max()
    np.testing.assert_allclose(got, expected, atol=1e-5)
    if (count, channels) != samples.shape and write not in (miniseed, tdms, uff):
        # Those three may be cut between their parts, which leaves no trace.
        assert any("cut short" in note for note in recording.notes)
    return True


@pytest.mark.parametrize("write", DIALECTS, ids=lambda write: write.__name__)
def test_a_signal_comes_back_as_itself_or_is_refused(tmp_path, write):
    read, wrong = 0, {}
    for seed in range(DRAWS):
        try:
            read += check_draw(write, seed, tmp_path / "record")
        except (AssertionError, InputError) as error:
            wrong[seed] = " ".join(str(error).split())[:160]
    assert not wrong, "\n".join(f"seed {seed}: {why}" for seed, why in wrong.items())
    assert read > DRAWS / 4
