import pytest

from tests.support.pages import measure_all
from tests.support.timeline import NOON, RECORD
from tierod.reasons import Reason
from tierod_server.status import site_status


def status_of(timeline):
    with timeline.context.database.read() as db:
        return site_status(db, timeline.site, timeline.now)


@pytest.mark.parametrize(
    ("stresses_mpa", "state", "words"),
    [
        ([50], "fine", "Rod R1 is within its limits."),
        ([50, 50], "fine", "All 2 rods are within their limits."),
        ([85, 85], "warning", "All 2 rods have warnings."),
        ([None, None, 50], "unknown", "2 rods are in an unknown state."),
        ([85, 105, 50], "critical", "Rod R2 needs attention now; rod R1 has a warning."),
    ],
)
def test_site_is_as_bad_as_its_worst_rod(begin, stresses_mpa, state, words):
    timeline = begin(rods=len(stresses_mpa))
    measure_all(timeline, stresses_mpa, stresses_mpa)
    status = status_of(timeline)
    assert (status.state, status.reason) == (state, words)
    assert Reason.from_json(status.reason.to_json()).values == status.reason.values


def test_site_is_in_its_state_since_the_first_rod_came_to_it(begin):
    timeline = begin(rods=2)
    measure_all(timeline, [78, 78], [78, 81], [81, 81], [81, 81])
    assert status_of(timeline).since == NOON + RECORD


def test_site_with_no_rods_is_not_fine(begin):
    assert status_of(begin(rods=0)).state == "unknown"
