"""The base of every JSON answer, which a route serves or a command prints with `--json`."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Annotated, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, PlainSerializer, WithJsonSchema

from tierod.reasons import VERBATIM, Reason


class Document(BaseModel):
    """A subclass's docstring, and those of its fields, go into the API's reference.

    Programs depend on each key, its meaning and the spelling of its times: add, never change.
    """

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        from_attributes=True,
        use_attribute_docstrings=True,
        json_schema_serialization_defaults_required=True,
    )

    @classmethod
    def from_attributes(cls, source: object, /, **given: object) -> Self:
        """Each field that is not `given` is the attribute of that name of `source`."""
        copied = {name: getattr(source, name) for name in cls.model_fields if name not in given}
        return cls.model_validate(copied | given)


OffsetTime = Annotated[
    datetime,
    PlainSerializer(datetime.isoformat, when_used="json"),
    WithJsonSchema({"type": "string", "format": "date-time"}),
]
"""A time whose UTC is written `+00:00`. That of a plain `datetime` field is written `Z`."""


def _separate(given: Iterable[object] | None) -> Iterator[object]:
    for each in [given] if isinstance(given, str) else given or ():
        if not isinstance(each, Reason):
            if each:
                yield VERBATIM(text=each) if isinstance(each, str) else each
        elif each.code == "sentences" and isinstance(parts := each.values["parts"], tuple):
            yield from _separate(parts)
        elif each:
            yield each


Reasons = Annotated[tuple[Reason, ...], BeforeValidator(lambda given: tuple(_separate(given)))]
"""A list of `{code, values, text}`, made from one reason, several or none.

Joined sentences are listed one by one, and text that has no code gets the code "verbatim".
"""
