"""Finds what would keep a site's alerts from being heard, without sending anything."""

from collections.abc import Iterator
from typing import get_args

from jinja2 import meta

from tierod.errors import InputError
from tierod.site import Site
from tierod.site.alert_table import Kind
from tierod.site.problems import suggest
from tierod_server.alerts.messages import templates
from tierod_server.alerts.sending import destinations, heartbeat

_ALWAYS_GIVEN = {"site", "id", "subject", "rod", "severity", "since", "at", "ended"}
_FORCE_KINDS = ("stress", "anchor", "slack", "sudden_change")


def check_site(site: Site) -> None:
    """Raise an `InputError` for a wrong destination, heartbeat or template."""
    for name in destinations.routes(site):
        destinations.connect(site, name)
    if site.alerts.has_heartbeat:
        heartbeat.address(site)
    _check_templates(site)


def routing_gaps(site: Site) -> Iterator[str]:
    """The ways in which valid destinations may still leave people uninformed."""
    if not site.notify:
        yield "There is no [[notify]], so alerts reach nobody."
        return
    first_line = [route for route in site.notify if route.escalate_after_min is None]
    unheard = [
        kind
        for kind in get_args(Kind)
        if not any(route.kinds is None or kind in route.kinds for route in first_line)
    ]
    if unheard:
        yield f"No [[notify]] is told at once of these alerts: {', '.join(unheard)}."
    elif all(route.min_severity == "critical" for route in first_line):
        yield "No [[notify]] is told of warnings, such as that of a silent sensor."
    if site.url is None:
        yield "There is no url in [site], so messages have no link."


def _check_templates(site: Site) -> None:
    """A misspelt name would only leave a hole in a message, so it is refused here."""
    path = site.path.parent / (site.alerts.templates or "")
    for key, source in templates.own_templates(site).items():
        known = _names_given_to(key)
        for name in sorted(_names_in(source) - known):
            raise InputError(
                f"{path}: {key} uses {name}, which it is not given.{suggest(name, known)}"
            )


def _names_given_to(key: str) -> set[str]:
    """Those that the built-in templates with the same values use."""
    family = _family(key)
    sources = [source for each, source in templates.built_in().items() if _family(each) == family]
    always = _ALWAYS_GIVEN if family in get_args(Kind) else {"site"}
    return always.union(*map(_names_in, sources))


def _family(key: str) -> str:
    table, _, name = key.partition(".")
    if name.startswith("many_"):
        return "many"
    if table in _FORCE_KINDS:
        return "stress"
    return key if table == "message" else table


def _names_in(source: str) -> set[str]:
    return meta.find_undeclared_variables(templates.ENVIRONMENT.parse(source))
