"""Saying in its author's terms what is wrong with a TOML file. Light enough for the edge agent."""

import json
from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from tierod.site.table import Table

_MOST_PROBLEMS_SHOWN = 10
_SECRET_WORDS = ("url", "password", "token")
_LONGEST_QUOTED_VALUE = 60


def describe_problems(
    error: ValidationError, root: type[Table], document: dict[str, Any], path: Path
) -> str:
    """A line for each mistake, with the file, the table and the key."""
    known = _keys_within(root)
    problems = [_describe(problem, known, document, path) for problem in error.errors()]
    return "\n".join(list(dict.fromkeys(problems))[:_MOST_PROBLEMS_SHOWN])


def suggest(word: str, choices: Iterable[str]) -> str:
    """A question to append to an error, or nothing when no choice is close."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    close = get_close_matches(word.lower(), by_lower_case, n=1)
    return f' Did you mean "{by_lower_case[close[0]]}"?' if close else ""


def _describe(problem: ErrorDetails, known: set[str], document: dict[str, Any], path: Path) -> str:
    tables, key, value = _locate(problem["loc"], known, document)
    message = problem["msg"].removeprefix("Value error, ")
    if problem["type"] == "missing":
        missing = str(problem["loc"][-1])
        message = f"{missing if tables else f'[{missing}]'} is missing"
    elif problem["type"] == "extra_forbidden":
        message = f"{key} is not a known key.{suggest(key, known - {key})}"
    elif problem["type"] == "tuple_type" and not key:
        message = "it can repeat, so its header needs double brackets: [[…]]"
    elif problem["type"] == "string_type" and isinstance(value, int | float):
        message = f"{key}{_quote(key, value)}: it is text, so put it in quotes"
    elif problem["type"] == "float_parsing":
        message = f"{key}{_quote(key, value)}: write a number, with a decimal point and no unit"
    elif key and not message.startswith(key):
        reason = message.replace("Input should", "it should").replace("a valid tuple", "a list")
        message = f"{key}{_quote(key, value)}: {reason}"
    elif not tables and not key:
        return f"{path}, {message}"
    return f"{', '.join([str(path), *tables])}: {message}"


def _locate(
    steps: tuple[int | str, ...], known: set[str], document: dict[str, Any]
) -> tuple[list[str], str, Any]:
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
    if key in known and isinstance(node, dict):
        return [*tables, f"[{key}]"], "", node
    return tables, key, node


def _quote(key: str, value: object) -> str:
    if any(word in key for word in _SECRET_WORDS) or "://" in str(value):
        return ""
    text = json.dumps(value, ensure_ascii=False, default=str)
    return f" = {text}" if len(text) <= _LONGEST_QUOTED_VALUE else ""


def _keys_within(kind: object) -> set[str]:
    """The keys of a table, and of every table that it may hold."""
    if isinstance(kind, type) and issubclass(kind, Table):
        fields = kind.model_fields
        keys = {field.alias or name for name, field in fields.items()}
        return keys.union(*(_keys_within(field.annotation) for field in fields.values()))
    return {key for argument in get_args(kind) for key in _keys_within(argument)}
