import pytest

from benchmarks.edge import force_errors_percent


@pytest.mark.parametrize("clock_error", [0.0033, -0.0033])
def test_a_sensor_clock_a_third_of_a_percent_off_leaves_the_force_alone(tmp_path, clock_error):
    measured, nominal = force_errors_percent(tmp_path, clock_error, seconds=120, rate_hz=125)
    assert abs(measured) < 0.05
    assert abs(nominal) > 0.6
