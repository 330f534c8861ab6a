"""Reading a site file, and saying in its author's terms what is wrong with it."""

import json
from os import PathLike
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from tierod.errors import InputError
from tierod.site.site import FORMAT, Site, check_timezone, suggest
from tierod.site.table import Table
from tierod.site.text import parse_toml, read_text

_MOST_PROBLEMS_SHOWN = 10
_SECRET_WORDS = ("url", "password", "token")
_LONGEST_QUOTED_VALUE = 60


def load_site(path: str | PathLike[str]) -> Site:
    """Read a site file. An `InputError` names the file, the rod and the key of each mistake."""
    return parse_site(read_text(Path(path)), Path(path))


def parse_site(text: str, path: Path) -> Site:
    document = parse_toml(text, path)
    if isinstance(version := document.get("format"), int) and version > FORMAT:
        raise InputError(
            f"{path} has format = {version}, and this tierod reads up to {FORMAT}. Upgrade tierod."
        )
    try:
        return Site.model_validate(document, context={"path": path, "zone": _zone(document)})
    except ValidationError as error:
        problems = [_describe(problem, document, path) for problem in error.errors()]
        shown = list(dict.fromkeys(problems))[:_MOST_PROBLEMS_SHOWN]
        raise InputError("\n".join(shown)) from None


def _zone(document: dict[str, Any]) -> ZoneInfo:
    """The zone for dates in the file. A wrong one is reported with the other mistakes."""
    try:
        return ZoneInfo(check_timezone(document["site"]["timezone"]))
    except (KeyError, TypeError, ValueError):
        return ZoneInfo("UTC")


def _describe(problem: ErrorDetails, document: dict[str, Any], path: Path) -> str:
    tables, key, value = _locate(problem["loc"], document)
    message = problem["msg"].removeprefix("Value error, ")
    if problem["type"] == "missing":
        missing = str(problem["loc"][-1])
        message = f"{missing if tables else f'[{missing}]'} is missing"
    elif problem["type"] == "extra_forbidden":
        message = f"{key} is not a known key.{suggest(key, _known_keys() - {key})}"
    elif problem["type"] == "tuple_type" and not key:
        message = "it can repeat, so its header needs double brackets: [[…]]"
    elif key and not message.startswith(key):
        reason = message.replace("Input should", "it should").replace("a valid tuple", "a list")
        message = f"{key}{_quote(key, value)}: {reason}"
    elif not tables and not key:
        return f"{path}, {message}"
    return f"{', '.join([str(path), *tables])}: {message}"


def _locate(steps: tuple[int | str, ...], document: dict[str, Any]) -> tuple[list[str], str, Any]:
    """Follow an error's location to the tables that it lies in, its key and that key's value."""
    tables: list[str] = []
    key = ""
    node: Any = document
    for step in steps:
        if isinstance(step, str) and isinstance(node, dict) and step in node:
            if key:
                tables.append(f"[{key}]")
            key, node = step, node[step]
        elif isinstance(step, int) and isinstance(node, list) and step < len(node):
            if not isinstance(node[step], dict):
                break
            node = node[step]
            tables.append(f'{key} "{node["id"]}"' if "id" in node else f"{key} number {step + 1}")
            key = ""
    if key in _known_keys() and isinstance(node, dict):
        return [*tables, f"[{key}]"], "", node
    return tables, key, node


def _quote(key: str, value: object) -> str:
    if any(word in key for word in _SECRET_WORDS) or "://" in str(value):
        return ""
    text = json.dumps(value, ensure_ascii=False, default=str)
    return f" = {text}" if len(text) <= _LONGEST_QUOTED_VALUE else ""


def _known_keys(table: type[Table] = Table) -> set[str]:
    keys = {field.alias or name for name, field in table.model_fields.items()}
    return keys.union(*map(_known_keys, table.__subclasses__()))
