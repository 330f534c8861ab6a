"""JSON in a column, which is upgraded as it is read, so that years of rows need no rewrite."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

from pydantic import TypeAdapter
from pydantic_core import from_json, to_json

from tierod.errors import InputError

T = TypeVar("T")

Document = dict[str, Any]
"""A row's JSON in an earlier format, for which no type exists any more."""


class StoredJson(Generic[T]):
    """Writes a value in today's format, and reads it from that or any earlier one.

    `steps[0]` changes a document of format 1, in place, into one of format 2, and so on. The
    number is stored under `key`, and a document without one has format 1. A new field that has a
    default needs no step.
    """

    def __init__(
        self, shape: type[T], *steps: Callable[[Document], None], key: str = "format"
    ) -> None:
        self.format = len(steps) + 1
        self._name = shape.__name__
        self._adapter = TypeAdapter(shape)
        self._steps = steps
        self._key = key

    def dump(self, value: T) -> str:
        text = self._adapter.dump_json(value)
        if self._steps:
            text = to_json(from_json(text) | {self._key: self.format})
        # A row that cannot be read back would stop each of its consumers for good.
        self._adapter.validate_json(text)
        return text.decode()

    def load(self, text: str | bytes) -> T:
        document = from_json(text)
        found = document.get(self._key, 1)
        if found > self.format:
            raise InputError(
                f"a stored {self._name} has format {found}, and this tierod reads up to format "
                f"{self.format}. Upgrade tierod."
            )
        if found < self.format:
            for step in self._steps[found - 1 :]:
                step(document)
            text = to_json(document | {self._key: self.format})
        return self._adapter.validate_json(text)

    def load_optional(self, text: str | None) -> T | None:
        """For a column that may be NULL, or hold JSON's null."""
        return None if text is None or text == "null" else self.load(text)
