"""The pages' addresses. An id may hold any printable character, so each part is quoted."""

from datetime import UTC, datetime
from urllib.parse import quote, urlencode

from tierod.site import Site


def address(site: Site, *parts: object, **query: object) -> str:
    """A page of the site. Values of None are left out of the query, and a list repeats its key."""
    return _join("/sites", (site.id, *parts), query)


def api_address(site: Site, *parts: object, **query: object) -> str:
    return _join("/api/v1", parts, {"site": site.id} | query)


def _join(root: str, parts: tuple[object, ...], query: dict[str, object]) -> str:
    path = "/".join([root, *(quote(str(part), safe="") for part in parts)])
    given = {name: _text(value) for name, value in query.items() if value is not None}
    return f"{path}?{urlencode(given, doseq=True, safe=':')}" if given else path


def _text(value: object) -> object:
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat().replace("+00:00", "Z")
    return value
