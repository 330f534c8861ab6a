"""Why something is so, as a code with values, which any border can put into words.

A `Wording` is declared once, beside the code that gives it:

    TOO_WIDE = Wording("force.too_wide", "The interval spans {width_kn:.0f} kN.")
    reason = TOO_WIDE(width_kn=84.2)

Decide by `reason.code`, never by the sentence.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from string import Formatter
from typing import TYPE_CHECKING, Any, Self, TypeAlias, cast

from tierod import formats

if TYPE_CHECKING:
    from pydantic_core import CoreSchema

Value: TypeAlias = "str | float | datetime | tuple[Value, ...] | None"
"""A name or a user's text, a number, a time, another `Reason`, or several of these."""

SEPARATORS = {"and": " and ", "or": " or ", "clauses": "; ", "stops": ". ", "lines": "\n"}
"""The formats that list a tuple with something other than commas."""

_WORDINGS: dict[str, "Wording"] = {}


class Reason(str):
    """A code with its values. As a string it is the English sentence, which programs are given.

    Joining or formatting it gives plain text, which can no longer be translated: make it a value
    of another reason instead.
    """

    code: str
    values: Mapping[str, Value]

    def __new__(cls, text: str, code: str, values: Mapping[str, Value]) -> Self:
        reason = super().__new__(cls, text)
        reason.code, reason.values = code, dict(values)
        return reason

    def __reduce__(self) -> tuple[type[Self], tuple[str, str, Mapping[str, Value]]]:
        return type(self), (str(self), self.code, self.values)

    def to_json(self) -> dict[str, Any]:
        values = {name: _to_json(value) for name, value in self.values.items()}
        return {"code": self.code, "values": values, "text": str(self)}

    @classmethod
    def from_json(cls, document: Mapping[str, Any]) -> Self:
        values = {name: _from_json(value) for name, value in document["values"].items()}
        return cls(document["text"], document["code"], values)

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: object) -> "CoreSchema":
        """A field of this type is stored and served with its code, and a `str` field without."""
        from pydantic_core import core_schema as core

        parts: dict[str, CoreSchema] = {
            "code": core.str_schema(),
            "values": core.dict_schema(core.str_schema()),
            "text": core.str_schema(),
        }
        document = core.typed_dict_schema(
            {name: core.typed_dict_field(schema) for name, schema in parts.items()}
        )
        return core.no_info_wrap_validator_function(
            lambda given, check: given if isinstance(given, cls) else cls.from_json(check(given)),
            document,
            serialization=core.plain_serializer_function_ser_schema(
                cls.to_json, return_schema=document
            ),
        )


Text = Reason | str
"""A reason, or plain text where it was stored without a code."""


@dataclass(frozen=True)
class Wording:
    """A code and its English, which a catalogue of another language replaces.

    The template is in the style of `str.format`. Beside Python's formats for numbers, it has
    `duration` (of seconds), `size` (of bytes), and `time`, `day` or a `strftime` format. A tuple is
    listed with commas, each item in the format given, or with spaces under `sentences`, or with one
    of `SEPARATORS`. `plural` is the template for when the value `count` is not 1.
    """

    code: str
    template: str
    plural: str | None = None

    def __post_init__(self) -> None:
        if _WORDINGS.setdefault(self.code, self) != self:
            raise ValueError(f"the code {self.code} has two wordings")

    def __call__(self, **values: Value) -> Reason:
        return Reason(self.render(values, None), self.code, values)

    def render(self, values: Mapping[str, Value], zone: tzinfo | None) -> str:
        template = self.plural if self.plural and values["count"] != 1 else self.template
        return _English(zone).vformat(template, (), values)


VERBATIM = Wording("verbatim", "{text}")
"""For text that comes from outside, such as a device's error or a row stored without a code."""

_SENTENCES = Wording("sentences", "{parts:sentences}")
_LINES = Wording("lines", "{parts:lines}")


def sentences(parts: Iterable[Reason]) -> Reason:
    """Several reasons as one text, each with a capital and a full stop."""
    return _SENTENCES(parts=tuple(parts))


def lines(parts: Iterable[str]) -> Reason:
    """Several reasons, each on its own line. One alone stays as it is."""
    reasons = tuple(map(as_reason, parts))
    return reasons[0] if len(reasons) == 1 else _LINES(parts=reasons)


def as_reason(text: str) -> Reason:
    """A reason as it is, and plain text under the code `verbatim`."""
    return text if isinstance(text, Reason) else VERBATIM(text=text)


def parts_of(text: str) -> tuple[Reason, ...]:
    """Undo `sentences`. Any other text is one part, and an empty text has none."""
    if isinstance(text, Reason) and text.code == _SENTENCES.code:
        return cast("tuple[Reason, ...]", text.values["parts"])
    return (as_reason(text),) if text else ()


def pack(text: str) -> list[object]:
    """The codes and values of a text's parts, as short JSON to store beside it."""
    return [_packed(part) for part in parts_of(text)] if isinstance(text, Reason) else []


def unpack(text: str, packed: Iterable[object]) -> str:
    """Give a stored text its codes back. It stays plain if this version can't word them all."""
    try:
        parts = [cast("Reason", _unpacked(part)) for part in packed]
    except (KeyError, TypeError, ValueError):
        return text
    if not parts:
        return text
    return parts[0] if parts == [text] else Reason(text, _SENTENCES.code, {"parts": tuple(parts)})


def say(reason: str, zone: tzinfo | None = None) -> str:
    """Put a reason into words for a person, with its times in their `zone`.

    Plain text, and a code that this version doesn't know, stay as they are.
    """
    if isinstance(reason, Reason) and (wording := _WORDINGS.get(reason.code)):
        try:
            return wording.render(reason.values, zone)
        except (KeyError, TypeError, ValueError):  # Stored when its wording had other values.
            pass
    return str(reason)


class _English(Formatter):
    def __init__(self, zone: tzinfo | None) -> None:
        self._zone = zone

    def format_field(self, value: Any, format_spec: str) -> str:
        if value is None:
            return formats.MISSING
        if isinstance(value, str):
            return say(value, self._zone)
        if isinstance(value, tuple):
            if format_spec in SEPARATORS:
                return SEPARATORS[format_spec].join(self.format_field(item, "") for item in value)
            said = [self.format_field(item, format_spec) for item in value]
            if format_spec == "sentences":
                return " ".join(map(formats.sentence, said))
            return ", ".join(said)
        if isinstance(value, datetime):
            if format_spec.startswith("%"):
                return format(value.astimezone(self._zone or value.tzinfo or UTC), format_spec)
            local = formats.local_day if format_spec == "day" else formats.local_time
            return local(value, self._zone or value.tzinfo or UTC)
        if format_spec == "duration":
            return formats.duration(value)
        return formats.size(value) if format_spec == "size" else format(value, format_spec)


def _to_json(value: Value) -> object:
    if isinstance(value, Reason):
        return value.to_json()
    if isinstance(value, datetime):
        return {"time": value.isoformat()}
    if isinstance(value, tuple):
        return [_to_json(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):  # JSON has no such numbers.
        return str(float(value))
    return value.item() if value is not None and hasattr(value, "item") else value  # NumPy's


def _from_json(value: Any) -> Value:
    if isinstance(value, dict):
        return Reason.from_json(value) if "code" in value else datetime.fromisoformat(value["time"])
    if isinstance(value, list):
        return tuple(map(_from_json, value))
    plain: Value = value
    return plain


def _packed(value: Value) -> object:
    if isinstance(value, Reason):
        values = {name: _packed(each) for name, each in value.values.items()}
        return {"code": value.code, "values": values} if values else {"code": value.code}
    return [_packed(item) for item in value] if isinstance(value, tuple) else _to_json(value)


def _unpacked(value: Any) -> Value:
    if isinstance(value, dict) and "code" in value:
        values = {name: _unpacked(each) for name, each in value.get("values", {}).items()}
        return _WORDINGS[value["code"]](**values)
    return tuple(map(_unpacked, value)) if isinstance(value, list) else _from_json(value)
