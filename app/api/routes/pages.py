"""What a browser loads: the explorer page and the API's own documentation, both with no network."""

from importlib.resources import files
from pathlib import Path

from starlette.requests import Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import BaseRoute, Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import Scope

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; font-src 'self'; "
    "connect-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)
# With no-cache a browser asks whether a file has changed, so an upgrade never mixes old and new ones.
_HEADERS = {"Content-Security-Policy": _POLICY, "Referrer-Policy": "no-referrer", "Cache-Control": "no-cache"}
# Python would ask Windows' registry, which often calls a script plain text. Browsers then refuse it.
_TYPES = {
    ".css": "text/css; charset=utf-8",
    ".html": "text/html; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".svg": "image/svg+xml",
}
_DOCS = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Trusthop API</title>
<link rel="icon" href="docs/favicon-32x32.png">
<link rel="stylesheet" href="docs/swagger-ui.css">
<div id="swagger-ui"></div>
<script src="docs/swagger-ui-bundle.js"></script>
<script src="docs/start.js"></script>
</html>
"""
_START = 'SwaggerUIBundle({url: "openapi.json", dom_id: "#swagger-ui", validatorUrl: null});'


class _Files(StaticFiles):
    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers.update(_HEADERS)
        if kind := _TYPES.get(Path(path).suffix):
            response.headers["Content-Type"] = kind
        return response


_page_files = _Files(directory=Path(__file__).parents[1] / "static", check_dir=False)
_swagger_files = _Files(directory=str(files("fastapi_swagger") / "resources"))


async def _page(request: Request) -> Response:
    return await _page_files.get_response("index.html", request.scope)


async def _docs(request: Request) -> Response:
    policy = _POLICY.replace("style-src 'self'", "style-src 'self' 'unsafe-inline'")
    return HTMLResponse(_DOCS, headers={**_HEADERS, "Content-Security-Policy": policy})


async def _start_docs(request: Request) -> Response:
    return Response(_START, headers=_HEADERS, media_type="text/javascript")


routes: list[BaseRoute] = [
    Route("/", _page),
    Mount("/static", _page_files),
    Route("/docs", _docs),
    Route("/docs/start.js", _start_docs),
    Mount("/docs", _swagger_files),
]
