from dataclasses import dataclass
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest
from pydantic import ValidationError

from tierod.documents import Document, OffsetTime, Reasons
from tierod.limits import rod_limits
from tierod.reasons import Wording, say, sentences
from tierod.tracking.document import ResultDocument
from tierod.tracking.result import Result

NOON = datetime(2026, 3, 1, 12, tzinfo=UTC)
WIDE = Wording("test.documents.wide", "It spans {width_kn:.0f} kN.")
SINCE = Wording("test.documents.since", "Since {time:%Y-%m-%d %H:%M %Z}.")


class Times(Document):
    plain: datetime
    offset: OffsetTime


class Why(Document):
    reasons: Reasons


@dataclass
class Source:
    plain: datetime
    secret: str


def test_each_kind_of_time_keeps_its_spelling_and_only_declared_fields_are_copied():
    document = Times.from_attributes(Source(NOON, "s3cret"), offset=NOON)
    assert document.model_dump(mode="json") == {
        "plain": "2026-03-01T12:00:00Z",
        "offset": "2026-03-01T12:00:00+00:00",
    }


def test_a_misspelt_field_is_refused():
    with pytest.raises(ValidationError, match="ofset"):
        Times.from_attributes(Source(NOON, ""), offset=NOON, ofset=NOON)


@pytest.mark.parametrize(
    ("given", "codes"),
    [
        ("", []),
        (None, []),
        ("A device's own words", ["verbatim"]),
        (WIDE(width_kn=84.2), [WIDE.code]),
        (sentences([WIDE(width_kn=1), SINCE(time=NOON)]), [WIDE.code, SINCE.code]),
        ([WIDE(width_kn=1), "", "Plain"], [WIDE.code, "verbatim"]),
    ],
)
def test_reasons_are_listed_one_by_one(given, codes):
    assert [each.code for each in Why(reasons=given).reasons] == codes


def test_a_program_can_read_reasons_back_and_say_them_in_its_own_zone():
    text = Why(reasons=SINCE(time=NOON)).model_dump_json()
    [reason] = Why.model_validate_json(text).reasons
    assert say(reason, ZoneInfo("Europe/Zagreb")) == "Since 2026-03-01 13:00 CET."


def test_a_result_has_all_that_its_to_json_gives_and_the_judged_share_beside_it():
    result = Result(NOON, "uncalibrated", 57, 20, 109, None, 57, 0.57, (6.9, None), "A range.")
    document = ResultDocument.judged(result, rod_limits(1e-3, 100)).model_dump(mode="json")
    assert result.to_json().items() <= document.items()
    assert (document["utilisation"], document["judged_utilisation"]) == pytest.approx((0.57, 1.09))
    assert [each["text"] for each in document["reasons"]] == ["A range."]
