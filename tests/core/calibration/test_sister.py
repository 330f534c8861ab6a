import pytest

from benchmarks.calibration import exact_rod
from tierod.calibration import Calibration, FrequenciesOnly, Kappa, Sister
from tierod.calibration.sister import differences
from tierod.errors import InputError
from tierod.rod import Rod
from tierod.simulation import SIBENIK_6BC, SimulatedRod

REFERENCE = Calibration(exact_rod(SIBENIK_6BC), Kappa((3.534, 6.777), (6.94, 17.50)))


def heir(length_m, side_m, frequencies_hz):
    rod = Rod.rectangular(length_m, side_m, side_m, material="iron")
    return Calibration(rod, Sister.of(REFERENCE, frequencies_hz))


def test_force_is_the_published_one_and_the_interval_reaches_that_by_end_stiffness():
    estimate = heir(6.98, 0.060, (8.63,)).estimate([8.63])
    assert estimate.force_n == pytest.approx(215.2e3, rel=0.005)
    assert estimate.high_n > 270e3
    assert estimate.force_n - estimate.low_n < estimate.high_n - estimate.force_n


@pytest.mark.parametrize("force_n", [60e3, 270e3, 500e3])
def test_interval_holds_a_sister_that_truly_has_the_same_springs(force_n):
    hz = SimulatedRod(6.98, 0.060, 0.060, force_n, (10.65, 10.65)).frequencies_hz(2)
    estimate = heir(6.98, 0.060, hz).estimate(hz)
    assert estimate.low_n < force_n < estimate.high_n


@pytest.mark.parametrize("rod", [(6.95, 0.056, (8.25, 18.88)), (6.87, 0.068, (7.31, 19.56))])
def test_rods_of_the_published_survey_are_alike(rod):
    assert differences(REFERENCE, heir(*rod)) == ()


def test_unlike_rod_is_warned_of_with_each_difference():
    (warning,) = differences(REFERENCE, heir(4.5, 0.030, (12.0, 27.0)))
    assert "span is 0.65 times" in warning
    assert "depth is 0.49 times" in warning


def test_uncalibrated_sister_is_refused():
    with pytest.raises(InputError, match="Calibrate it first"):
        Sister.of(Calibration(REFERENCE.rod, FrequenciesOnly((6.94,))), (7.0,))
