"""A result's reason is stored with its codes, and a row without them reads as it was written."""

from dataclasses import replace
from datetime import UTC, datetime

import pytest

from tierod.analysis import Observation, Result
from tierod.modal import Harmonic
from tierod.reasons import sentences
from tierod.tracking import reasons
from tierod_server.context import Context
from tierod_server.migrations.stored_json import inflate
from tierod_server.store import results

_TIME = datetime(2025, 3, 1, tzinfo=UTC)
_TONES = tuple(Harmonic(50.004 * n, 1.0) for n in range(1, 9))


def _saved(minute_context: Context, result: Result) -> tuple[bool, Result]:
    (site,) = minute_context.sites.values()
    with minute_context.database.write() as db:
        is_new = results.save(db, site, site.rods[0].id, result)
        stored = results.present(db, site.id, site.rods[0].id, datetime.now(UTC))
    assert stored is not None
    return is_new, stored.result


@pytest.mark.parametrize(
    "reason",
    [
        "",
        reasons.STILL(),
        reasons.for_no_modes(Observation(harmonics=_TONES)),
        sentences([reasons.STAND_IN()]),
        sentences([reasons.SPLIT(), reasons.UNCALIBRATED()]),
    ],
)
def test_codes_and_values_come_back(minute_context: Context, reason: str) -> None:
    result = Result(_TIME, "no_modes", reason=reason)
    assert _saved(minute_context, result)[1].to_json() == result.to_json()


def test_text_without_a_code_is_verbatim_and_gains_one_without_a_revision(
    minute_context: Context,
) -> None:
    result = Result(_TIME, "no_modes", reason=str(reasons.STILL()))
    _, old = _saved(minute_context, result)
    assert [(each.code, each) for each in old.reasons] == [("verbatim", result.reason)]

    is_new, new = _saved(minute_context, replace(result, reason=reasons.STILL()))
    assert not is_new
    assert [each.code for each in new.reasons] == ["result.still"]


def test_a_code_that_is_not_known_leaves_the_stored_text(minute_context: Context) -> None:
    _saved(minute_context, Result(_TIME, "no_modes", reason=reasons.STILL()))
    (site,) = minute_context.sites.values()
    with minute_context.database.write() as db:
        text = inflate(db.execute("SELECT result FROM results").fetchone()[0])
        db.execute("UPDATE results SET result = ?", [text.replace("result.still", "result.other")])
        stored = results.present(db, site.id, site.rods[0].id, datetime.now(UTC))
    assert stored is not None
    assert [(each.code, each) for each in stored.result.reasons] == [("verbatim", reasons.STILL())]
