"""The OpenAPI description as a page that needs no script, and nothing from the internet."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from fastapi import APIRouter, Request, Response

from tierod_server.web.pages.view import render

router = APIRouter()

_Json = Mapping[str, Any]


@dataclass(frozen=True)
class _Value:
    name: str
    place: str
    kind: str
    required: bool
    default: object
    description: str


@router.get("/docs")
def show_reference(request: Request) -> Response:
    """For any role, like /openapi.json: it holds nothing about any site."""
    document = request.app.openapi()
    groups = defaultdict(list)
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            route = {
                "method": method.upper(),
                "path": path,
                "summary": operation["summary"].capitalize(),
                "description": operation.get("description", ""),
                "takes": list(_values(document, operation)),
            }
            groups[operation.get("tags", ["other"])[0]].append(route)
    return render(request, "api_reference.html", groups=dict(sorted(groups.items())))


def _values(document: _Json, operation: _Json) -> Iterator[_Value]:
    def value(name: str, place: str, schema: _Json, required: bool) -> _Value:
        kind, description = _kind(document, schema), schema.get("description", "")
        return _Value(name, place, kind, required, schema.get("default"), description)

    for each in operation.get("parameters", ()):
        yield value(each["name"], each["in"], each["schema"], each.get("required", False))
    for media_type, content in operation.get("requestBody", {}).get("content", {}).items():
        body = _alternatives(document, content["schema"])[0]
        place = "JSON" if media_type.endswith("json") else "form"
        for name, schema in body.get("properties", {}).items():
            yield value(name, place, schema, name in body.get("required", ()))


def _alternatives(document: _Json, schema: _Json) -> list[_Json]:
    if "$ref" in schema:
        return [document["components"]["schemas"][schema["$ref"].rpartition("/")[2]]]
    if "anyOf" in schema:
        return [found for each in schema["anyOf"] for found in _alternatives(document, each)]
    return [] if schema.get("type") == "null" else [schema]


def _kind(document: _Json, schema: _Json) -> str:
    words: list[object] = []
    for each in _alternatives(document, schema):
        if "enum" in each or "const" in each:
            words += each.get("enum") or [each["const"]]
        elif "contentMediaType" in each:
            words.append("file")
        else:
            words.append(each.get("format") or each.get("type", "any"))
    return " | ".join(map(str, words))
