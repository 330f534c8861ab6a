import copy
import pickle
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from pydantic import TypeAdapter

from tierod.reasons import VERBATIM, Reason, Wording, say, sentences

SEEN = Wording("test.seen", "seen at {at:time}, at {modes_hz:.1f} Hz, for {took_s:duration}")
GAPS = Wording("test.gaps", "one gap", "{count} gaps")
NOON = datetime(2026, 7, 1, 12, tzinfo=UTC)


def seen():
    return SEEN(at=NOON, modes_hz=(6.94, np.float32(17.25)), took_s=7200)


def test_a_reason_is_its_english_sentence_and_keeps_its_code():
    assert seen() == "seen at 1 Jul 2026, 12:00 UTC, at 6.9, 17.2 Hz, for 2 hours"
    assert (seen().code, seen().values["at"]) == ("test.seen", NOON)
    assert (GAPS(count=1), GAPS(count=3)) == ("one gap", "3 gaps")


def test_the_border_gives_times_in_the_readers_zone_even_inside_another_reason():
    said = say(sentences([seen(), GAPS(count=2)]), ZoneInfo("Europe/Zagreb"))
    assert said == "Seen at 1 Jul 2026, 14:00 CEST, at 6.9, 17.2 Hz, for 2 hours. 2 gaps."


def through_json(reason):
    adapter = TypeAdapter(Reason)
    return adapter.validate_json(adapter.dump_json(reason))


@pytest.mark.parametrize(
    "carry", [copy.deepcopy, lambda reason: pickle.loads(pickle.dumps(reason)), through_json]
)
def test_codes_and_values_survive_storage(carry):
    inner = carry(sentences([seen()])).values["parts"][0]
    assert (inner, inner.code, inner.values) == (seen(), "test.seen", seen().values)


def test_a_stored_reason_that_this_version_cannot_word_keeps_its_text():
    assert say(Reason("As it was.", "test.retired", {})) == "As it was."
    assert say(Reason("As it was.", "test.gaps", {"number": 2})) == "As it was."


def test_a_users_text_is_no_template():
    assert say(VERBATIM(text="{0.__class__} {x}")) == "{0.__class__} {x}"


def test_a_code_has_one_wording():
    with pytest.raises(ValueError, match="two wordings"):
        Wording("test.gaps", "another")
