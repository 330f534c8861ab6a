import json
from dataclasses import dataclass

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tierod.errors import InputError
from tierod_server.migrations.stored_json import StoredJson, deflate, inflate


@dataclass(frozen=True)
class Pull:
    force_n: float


def name_the_unit(document):
    document["force_kn"] = document.pop("force")


def use_newtons(document):
    document["force_n"] = 1e3 * document.pop("force_kn")


PULL = StoredJson(Pull, name_the_unit, use_newtons)


@pytest.mark.parametrize(
    "text",
    [
        '{"force": 2}',
        '{"force": 2, "format": 1}',
        '{"force_kn": 2, "format": 2}',
        '{"force_n": 2000, "format": 3}',
    ],
)
def test_a_row_of_any_format_reads_as_todays(text):
    assert PULL.load(text) == Pull(2000)


def test_a_new_row_carries_todays_format_and_is_not_upgraded_again():
    text = PULL.dump(Pull(2000))
    assert json.loads(text) == {"force_n": 2000, "format": 3}
    assert PULL.load(text) == Pull(2000)


def test_a_row_of_a_later_format_is_refused():
    with pytest.raises(InputError, match=r"Pull has format 4.*Upgrade tierod"):
        PULL.load('{"force_n": 2000, "format": 4}')


def test_an_empty_column_holds_nothing():
    assert [PULL.load_optional(text) for text in (None, "null")] == [None, None]


@given(st.text())
def test_packing_loses_nothing(text):
    assert inflate(deflate(text)) == text


def test_a_packed_row_is_upgraded_like_any_other():
    assert PULL.load(deflate('{"force": 2}')) == Pull(2000)


def test_packed_bytes_read_as_on_the_day_they_were_written():
    assert inflate(bytes.fromhex("01431469449436d8d20792714819135e00d70200")) == (
        '{"modes":[],"harmonics":[],"quality":"good","is_gathered":false,"leak_hz":[],'
        '"status":"no_modes"}'
    )


def test_a_damaged_packed_row_is_named_as_such():
    with pytest.raises(ValueError, match="damaged"):
        PULL.load(b"\x01\xff\xff")
