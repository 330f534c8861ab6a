"""Walks the OpenAPI document, so that a route added without a schema fails here."""

from typing import Any

import jsonschema
import pytest
from fastapi.testclient import TestClient

from tests.support.pages import Reader
from tests.support.server import write_site
from tierod.site import load_site
from tierod_server.context import Context
from tierod_server.web.app import create_app


@pytest.fixture
def app(tmp_path):
    with Context.open(tmp_path / "data", [load_site(write_site(tmp_path))]) as context:
        yield create_app(context)


def operations(document):
    return {
        f"{method.upper()} {path}": operation
        for path, methods in document["paths"].items()
        for method, operation in methods.items()
    }


def is_described(response):
    def says_something(schema):
        return "$ref" in schema or schema.get("type") == "string"

    contents = response.get("content", {}).values()
    return bool(contents) and all(says_something(each.get("schema", {})) for each in contents)


def undescribed(document):
    return [
        (name, status)
        for name, operation in operations(document).items()
        for status, response in operation["responses"].items()
        if status != "204" and not is_described(response)
    ]


def test_every_answer_of_every_operation_has_a_schema(app):
    assert len(operations(app.openapi())) > 30
    assert undescribed(app.openapi()) == []


def test_the_walk_finds_a_route_that_answers_with_a_plain_dict(app):
    @app.get("/api/v1/loose")
    def loose() -> dict[str, Any]:
        return {}

    assert undescribed(app.openapi()) == [("GET /api/v1/loose", "200")]


def test_the_judged_share_stands_beside_every_utilisation_and_codes_beside_every_reason(app):
    companions = {"utilisation": "judged_utilisation", "reason": "reasons"}
    lacking = [
        (name, companion)
        for name, schema in app.openapi()["components"]["schemas"].items()
        for key, companion in companions.items()
        if key in schema.get("properties", {}) and companion not in schema["properties"]
    ]
    assert lacking == []


def test_no_two_models_share_a_name(app):
    """FastAPI would tell them apart by their modules, which would end up in generated clients."""
    assert [name for name in app.openapi()["components"]["schemas"] if "tierod" in name] == []


@pytest.mark.parametrize(
    ("method", "route", "address", "status"),
    [
        ("GET", "/sites", "/sites", 200),
        ("GET", "/rods", "/rods", 200),
        ("GET", "/rods/{rod_id}/trend", "/rods/6B-C/trend", 200),
        ("GET", "/rods/{rod_id}/trend", "/rods/nope/trend", 404),
        ("GET", "/events", "/events?limit=0", 422),
        ("GET", "/reports/draft", "/reports/draft?period=soon", 400),
        ("DELETE", "/interventions/{intervention_id}", "/interventions/1", 401),
    ],
)
def test_answers_and_refusals_match_their_schemas(app, method, route, address, status):
    answer = TestClient(app, base_url="http://127.0.0.1").request(method, f"/api/v1{address}")
    assert answer.status_code == status
    document = app.openapi()
    response = operations(document)[f"{method} /api/v1{route}"]["responses"][str(status)]
    schema = response["content"][answer.headers["content-type"]]["schema"]
    jsonschema.validate(answer.json(), schema | {"components": document["components"]})


def test_the_reference_shows_the_keys_of_each_answer(app):
    text = Reader(app.state.context).get("/docs").text
    assert "Answers 200 with ResultPage" in text
    assert "force_low_kn number | null The low end of the force's 95% interval." in text
    assert "Answers 200 with application/pdf" in text
    assert "detail string Why, in a sentence." in text
