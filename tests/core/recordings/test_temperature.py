import numpy as np
import pytest

from tierod.recordings import read_recording


@pytest.mark.parametrize(
    ("header", "written", "expected_c"),
    [
        ("temperature_c", 11.5, 11.5),
        ("Temp", -3, -3),
        ("temp_f", 50, 10),
        ("T (°C)", 20, 20),
        ("Temperatura (K)", 293.15, 20),
        ("temp", 2048, None),
        ("temp (V)", 1.2, None),
        ("tilt (°)", 12, None),
    ],
)
def test_a_temperature_column_is_kept_as_its_mean(tmp_path, header, written, expected_c):
    noise = np.random.default_rng(0).normal(size=400)
    rows = (f"{index / 100},{value:.4f},{written}" for index, value in enumerate(noise))
    path = tmp_path / "rod.csv"
    path.write_text("\n".join([f"time_s,az (g),{header}", *rows]), encoding="utf-8")
    assert read_recording(path).temperature_c == pytest.approx(expected_c)
