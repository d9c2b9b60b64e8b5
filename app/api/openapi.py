"""What the OpenAPI document needs beyond the routes' own declarations: keys, errors and examples."""

from typing import Any, get_args

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi

from trusthop.answers import ModelName, Outcome
from trusthop.app.api.access import NEED, declared_needs, need_of
from trusthop.app.api.inputs import LARGEST_BODY
from trusthop.app.api.problems import MEDIA_TYPE, Code, Problem
from trusthop.app.model.keeper import ModelState
from trusthop.app.store.graph.runs import RunStatus
from trusthop.questions.trust import Measure
from trusthop.trust.settings import TrustSettings

_SCHEMAS = "#/components/schemas/"
_DESCRIPTION = """How much one user should trust another, how they would rate an item, and why.

Writes need the admin key. Reads need the read key, if the service has one. Ids are text, compared exactly.
Every error is an RFC 9457 problem document. The examples use the ids of `trusthop demo`."""
_ERRORS: dict[Code, tuple[str, str]] = {
    "foreign_host": ("There is no read key, and the Host header is foreign.", "The Host header does not..."),
    "key_needed": ("The key is missing or wrong.", "No key was sent."),
    "admin_key_needed": ("The key only reads.", "This key only reads. A write needs the admin key."),
    "not_found": ("Something named does not exist.", 'There is no user with the id "u0".'),
    "conflict": ("A load or run holds the database, or its state forbids this.", "The database is busy..."),
    "body_too_large": (f"The body is past {LARGEST_BODY:,} bytes.", "The body is past the limit of..."),
    "invalid": (
        "The input is invalid or past a limit (`invalid`), or asks for too much work (`too_much_work`).",
        "limit: Input should be less than or equal to 1000.",
    ),
    "too_many_requests": ("The client is past the rate limit.", "This client is past the rate limit of..."),
    "internal": ("The service failed; its log has the cause.", "The service failed."),
    "unavailable": ("Neo4j cannot be reached, or the service is busy.", "Neo4j does not answer."),
}
# A set of words is named after its field, unless it is listed here.
_ENUM_NAMES = {
    get_args(Code): "ProblemCode",
    get_args(Outcome): "VerdictKind",
    ("best", "worst"): "ReputationOrder",
    get_args(Measure): "Measure",
    get_args(ModelName): "ModelName",
    get_args(ModelState): "ModelState",
    get_args(RunStatus): "RunStatus",
    ("stated", "inferred"): "ContributorKind",
}
_NAMING = frozenset({"id", "source", "target", "user", "item"})


def describe(app: FastAPI, needs_read_key: bool) -> dict[str, Any]:
    document = get_openapi(title=app.title, version=app.version, description=_DESCRIPTION, routes=app.routes)
    document["servers"] = [{"url": "."}]  # Beside this document, under whatever prefix a proxy gives both.
    components = document["components"]
    problem = Problem.model_json_schema(ref_template=_SCHEMAS + "{model}", mode="serialization")
    components["schemas"] |= {**problem.pop("$defs"), "Problem": problem}
    for unused in ("HTTPValidationError", "ValidationError"):
        components["schemas"].pop(unused, None)
    components["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
    declared = declared_needs(app.routes)
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            need = need_of(method.upper(), path, declared)
            operation.pop(NEED, None)
            if need != "nothing":
                optional: list[dict[str, list[str]]] = [] if need == "admin" or needs_read_key else [{}]
                operation["security"] = [{"key": []}, *optional]
            operation["responses"] |= map(_error, _codes_of(path, need, operation))
            for parameter in operation.get("parameters", ()):
                _polish(parameter)
    _name_enums(document, components["schemas"])
    return document


def _name_enums(document: dict[str, Any], schemas: dict[str, Any]) -> None:
    """Give each set of words one named schema, so that a generated client has one class for it."""
    named: dict[str, Any] = {}

    def visit(node: Any, field: str) -> None:
        if isinstance(node, dict) and isinstance(node.get("enum"), list):
            words = node.pop("enum")
            name = _ENUM_NAMES.get(tuple(words), field.title().replace("_", ""))
            schema = {"title": name, "type": node.pop("type"), "enum": words}
            if named.setdefault(name, schema) != schema or name in schemas:
                raise ValueError(f"{name} would name two schemas: add {words} to _ENUM_NAMES")
            node.pop("title", None)
            node["$ref"] = _SCHEMAS + name
        elif isinstance(node, dict):
            field = node["name"] if "in" in node else field
            for key, value in node.items():
                visit(value, field if key in ("schema", "items", "anyOf") else key)
        elif isinstance(node, list):
            for value in node:
                visit(value, field)

    visit(document, "")
    schemas |= named


def _codes_of(path: str, need: str, operation: dict[str, Any]) -> list[Code]:
    parameters = {parameter["name"] for parameter in operation.get("parameters", ())}
    applies: dict[Code, bool] = {
        "key_needed": need != "nothing",
        "admin_key_needed": need == "admin",
        "not_found": bool(parameters & _NAMING) or path.startswith(("/v1/anchors", "/v1/what-if")),
        "conflict": need == "admin" or path.startswith("/v1/runs"),
        "body_too_large": "requestBody" in operation,
        "too_many_requests": need != "nothing",
        "unavailable": path != "/health/live",
    }
    return [code for code in _ERRORS if applies.get(code, True)]


def _error(code: Code) -> tuple[str, dict[str, Any]]:
    meaning, detail = _ERRORS[code]
    example = Problem.of(code, detail)
    content = {"schema": {"$ref": _SCHEMAS + "Problem"}, "example": example.model_dump()}
    return str(example.status), {"description": meaning, "content": {MEDIA_TYPE: content}}


def _polish(parameter: dict[str, Any]) -> None:
    schema = parameter["schema"]
    if "anyOf" in schema:  # A query has no null: the parameter is left out instead.
        schema |= next(option for option in schema.pop("anyOf") if option != {"type": "null"})
    if "examples" in schema:  # Swagger UI fills a field only from here.
        parameter["example"] = schema["examples"][0]
    if parameter["name"] in TrustSettings.model_fields:
        schema.pop("default", None)
        parameter["description"] += " If left out, as in the active run."
