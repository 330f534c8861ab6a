import pytest

from tierod.tracking.absence import Absence

WEEK = ([True] * 12 + [False] * 12) * 5 + [False] * 48


def after(sightings):
    absence = Absence()
    for is_seen in sightings:
        absence = absence.after(is_seen=is_seen)
    return absence


@pytest.mark.parametrize(
    ("hours", "is_missing"),
    [
        ([True] * 200 + [False] * 35, False),
        ([True] * 200 + [False] * 36, True),
        ([True] * 20 + [False] * 500, False),
        (WEEK * 3 + [False] * 100, False),
        (WEEK * 3 + [False] * 200, True),
        (([True] + [False] * 9) * 50 + [False] * 500, False),
        ([True] * 500 + [False] * 1000 + [True] * 50 + [False] * 150, True),
    ],
)
def test_a_mode_is_missing_only_far_beyond_its_own_absences(hours, is_missing):
    assert after(hours).is_missing(3600) == is_missing
