import numpy as np
import pytest

from tierod.sensors.pace import QUIET_PACES, REMEMBERED_REPORTS, learn_pace_s


def quiet_h(gaps_h):
    times_s = 3600 * np.cumsum([0, *gaps_h])
    return QUIET_PACES * learn_pace_s(times_s[-REMEMBERED_REPORTS:].tolist()) / 3600


@pytest.mark.parametrize("timetable_h", [[0.25], [6], [24], [4, 4, 16], [2, 2, 2, 2, 2, 14]])
def test_no_gap_of_a_timetable_is_a_silence(timetable_h):
    gaps_h = timetable_h * 15
    assert all(quiet_h(gaps_h[:count]) > gap_h for count, gap_h in enumerate(gaps_h))


def test_an_outage_or_an_extra_report_teaches_nothing():
    assert quiet_h([6, 6, 72, 6, 0.01, 6, 6]) == 15
    assert quiet_h([0.2, 0.2, 10, 0.2]) == pytest.approx(0.5)
