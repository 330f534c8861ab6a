"""Gives a warning of the site file its code again.

The site file is for people, and holds each warning as an English sentence. Its code and values
are recovered by reading the sentence against the wordings that can have written it.
"""

import re
from string import Formatter

from tierod.calibration.doubts import DOUBTS
from tierod.calibration.sister import DIFFERENCES
from tierod.reasons import SEPARATORS, Reason, Value, Wording, as_reason

_NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]\d+)?%?"
_LONGEST = 1000


def stored_warning(text: str) -> Reason:
    """The same text with its code. One that a person wrote or edited has the code `verbatim`."""
    for wording in (*DOUBTS, *DIFFERENCES) if len(text) < _LONGEST else ():
        if (reason := _read(wording, text)) and reason == text:
            return reason
    return as_reason(text)


def _read(wording: Wording, text: str) -> Reason | None:
    pattern, formats = "", {}
    for literal, name, format_spec, _ in Formatter().parse(wording.template):
        pattern += re.escape(literal)
        if name:
            formats[name] = format_spec or ""
            pattern += f"(?P<{name}>{'.+' if format_spec in SEPARATORS else _NUMBER})"
    if (match := re.fullmatch(pattern, text)) is None:
        return None
    return wording(**{name: _value(match[name], spec) for name, spec in formats.items()})


def _value(text: str, format_spec: str) -> Value:
    if format_spec in SEPARATORS:
        items = text.split(SEPARATORS[format_spec])
        return tuple(map(stored_warning, items) if format_spec == "clauses" else items)
    if text.endswith("%"):
        return float(text[:-1]) / 100
    return int(text) if text.isdigit() and not format_spec else float(text)
