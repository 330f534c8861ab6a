"""The wording of messages: built-in templates, and a site's own file that overrides any of them."""

import logging
import re
import tomllib
from collections.abc import Mapping
from dataclasses import fields
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from textwrap import dedent, fill
from typing import Any

from jinja2 import ChainableUndefined, Template, TemplateSyntaxError, pass_context
from jinja2.runtime import Context as TemplateContext
from jinja2.sandbox import ImmutableSandboxedEnvironment

from tierod.alert_kinds import KINDS, AlertKind, Facts
from tierod.errors import InputError
from tierod.site import Site
from tierod.site.problems import suggest
from tierod.site.text import parse_toml, read_text

_SHARED_PATH = Path(__file__).with_name("english.toml")
_UNKNOWN = "?"

_log = logging.getLogger(__name__)


class Templates:
    """Templates by key, such as "stress.title". Values are put in as text, and never evaluated."""

    def __init__(self, site: Site, own: Mapping[str, str]) -> None:
        self._site = site
        self.zone = site.zone
        self._built_in = built_in()
        self._sources = {**self._built_in, **own}

    def channel_name(self, channel_id: str) -> str:
        """One that has left the site file has only its id."""
        channel = self._site.channels_by_id.get(channel_id)
        return channel.name if channel else channel_id

    def render(self, key: str, /, **values: Any) -> str:
        """If the site's template fails, the built-in one speaks: an alert must still go out."""
        for source in dict.fromkeys([self._sources[key], self._built_in[key]]):
            try:
                return self._render(source, values)
            except Exception as error:
                whose = "built-in" if source == self._built_in[key] else "site's"
                _log.error(
                    "site %s: the %s template %s failed: %r", self._site.id, whose, key, error
                )
        return key

    def _render(self, source: str, values: Mapping[str, Any]) -> str:
        settings = {
            "site": self._site.name,
            "_zone": self._site.zone,
            "_time_format": self._sources["format.time"],
            "_decimal_mark": self._sources["format.decimal_mark"],
        }
        lines = compile_template(source).render({**values, **settings}).splitlines()
        return "\n".join(" ".join(line.split()) for line in lines if line.strip())


def templates_of(site: Site) -> Templates:
    try:
        return Templates(site, own_templates(site))
    except InputError as error:
        _log.error("%s", error)
        return Templates(site, {})


def built_in() -> Mapping[str, str]:
    """The templates that all kinds share, and each kind's own."""
    return _built_in(tuple(KINDS))


def built_in_file() -> str:
    """All of them as TOML, for a site to copy and translate."""
    tables = [_SHARED_PATH.read_text(encoding="utf-8")]
    for kind in KINDS.values():
        entries = (f"{key} = {_quoted(source)}" for key, source in _words(kind).items())
        facts = ", ".join(fact_names(kind))
        comment = fill(f"Facts: {facts}.", 100, initial_indent="# ", subsequent_indent="# ")
        tables.append("\n".join([comment, f"[{kind.name}]", *entries, ""]))
    return "\n".join(tables)


def _quoted(source: str) -> str:
    return f'"""\n{source}"""' if "\n" in source or '"' in source else f'"{source}"'


def fact_names(kind: AlertKind) -> list[str]:
    common = {field.name for field in fields(Facts)}
    return [field.name for field in fields(kind.facts) if field.name not in common]


@lru_cache(maxsize=1)
def _built_in(kinds: tuple[str, ...]) -> dict[str, str]:
    templates = _flatten(tomllib.loads(_SHARED_PATH.read_text(encoding="utf-8")))
    for name in kinds:
        for key, source in _words(KINDS[name]).items():
            templates[f"{name}.{key}"] = re.sub(r"\\\n\s*", "", source)
    return templates


def _words(kind: AlertKind) -> dict[str, str]:
    words = {
        "name": kind.label,
        "title": kind.title,
        "text": kind.text,
        "ended": kind.ended,
        "many_title": kind.many_title,
        "many_text": kind.many_text,
        "many_ended": kind.many_ended,
    }
    return {key: dedent(source).strip() for key, source in words.items() if source}


def own_templates(site: Site) -> Mapping[str, str]:
    if site.alerts.templates is None:
        return {}
    path = site.path.parent / site.alerts.templates
    return _parse(read_text(path), path)


@lru_cache(maxsize=64)
def _parse(text: str, path: Path) -> dict[str, str]:
    templates = _flatten(parse_toml(text, path))
    for key, source in templates.items():
        if key not in built_in():
            raise InputError(f"{path}: {key} is not a known template.{suggest(key, built_in())}")
        if not isinstance(source, str) or not source.strip():
            raise InputError(f"{path}: {key} must be text in quotes, and not empty")
        try:
            compile_template(source)
        except TemplateSyntaxError as error:
            raise InputError(f"{path}: {key}, line {error.lineno}: {error.message}") from error
    return templates


def _flatten(document: Mapping[str, Any]) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, table in document.items():
        if isinstance(table, dict):
            flat |= {f"{name}.{key}": source for key, source in table.items()}
        else:
            flat[name] = table
    return flat


@pass_context
def _number(context: TemplateContext, value: object, decimals: int | None = None) -> str:
    if not isinstance(value, int | float):
        return _UNKNOWN
    text = f"{value:g}" if decimals is None else f"{value:.{decimals}f}"
    return text.replace(".", context["_decimal_mark"])


@pass_context
def _size(context: TemplateContext, value: object, decimals: int | None = None) -> str:
    return _number(context, abs(value), decimals) if isinstance(value, int | float) else _UNKNOWN


@pass_context
def _time(context: TemplateContext, value: object) -> str:
    if isinstance(value, str):
        value = datetime.fromisoformat(value)
    if not isinstance(value, datetime):
        return _UNKNOWN
    return value.astimezone(context["_zone"]).strftime(context["_time_format"])


ENVIRONMENT = ImmutableSandboxedEnvironment(undefined=ChainableUndefined)
ENVIRONMENT.filters |= {"number": _number, "size": _size, "time": _time}


@lru_cache(maxsize=1024)
def compile_template(source: str) -> Template:
    return ENVIRONMENT.from_string(source)
