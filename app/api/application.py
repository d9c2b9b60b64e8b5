"""The application: its routes, its middleware, and the one handler of errors."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing
from functools import cache, partial
from importlib.metadata import version

from fastapi import FastAPI, Request, Response
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.cors import CORSMiddleware
from starlette.routing import BaseRoute, Match

from trusthop.app.api.access import Guard, declared_needs
from trusthop.app.api.openapi import describe
from trusthop.app.api.problems import Problem, problem_of
from trusthop.app.api.routes import (
    catalogue,
    data,
    governing,
    operation,
    pages,
    predictions,
    runs,
    stats,
    trust,
    verdicts,
)
from trusthop.app.api.service import Service
from trusthop.app.api.telemetry import Observer
from trusthop.app.config import Config, admin_key
from trusthop.errors import TrusthopError

# Routes are tried in this order, so the most asked come first.
_ROUTERS = (
    *(operation.health, trust.router, verdicts.router, predictions.router, data.ties, data.ratings),
    *(governing.router, catalogue.router, runs.router, stats.router, operation.router),
)


def create_app(config: Config, service: Service) -> FastAPI:
    """The application, which closes `service` when it shuts down."""

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[dict[str, Service]]:
        with closing(service):
            yield {"service": service}

    # One flat list: `include_router` would match each request against every router, and then again.
    routes: list[BaseRoute] = [*(route for router in _ROUTERS for route in router.routes), *pages.routes]
    app = FastAPI(
        title="Trusthop",
        version=version("trusthop"),
        routes=routes,
        middleware=_middleware(config, routes),
        exception_handlers={TrusthopError: _explain, HTTPException: _explain},
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        telemetry={"tracing": False, "metrics": False, "logs": False, "auto_configure": False},
    )
    app.openapi = cache(partial(describe, app, config.api_key is not None))  # type: ignore[method-assign]
    return app


def _middleware(config: Config, routes: list[BaseRoute]) -> list[Middleware]:
    """Outermost first. CORS stands before the keys, because a preflight request carries none."""
    stack = [Middleware(Observer, log_requests=config.log_level == "info")]
    if config.cors_origins:
        stack.append(
            Middleware(
                CORSMiddleware,
                allow_origins=[origin.strip().removesuffix("/") for origin in config.cors_origins.split(",")],
                allow_methods=["GET", "HEAD", "PUT", "POST", "PATCH", "DELETE"],
                allow_headers=["Authorization", "Content-Type", "X-Request-ID"],
                expose_headers=["Location", "Retry-After", "X-Request-ID"],
            )
        )
    read_key = None if config.api_key is None else config.api_key.get_secret_value()
    return [
        *stack,
        Middleware(Guard, declared_needs(routes), admin_key(config), read_key, config.rate_limit or 0),
    ]


async def _explain(request: Request, error: Exception) -> Response:
    if isinstance(error, TrusthopError):
        return problem_of(error).response()
    if isinstance(error, HTTPException) and error.status_code == 405:
        allowed = ", ".join(_methods_at(request))
        detail = f"This path takes {allowed}, not {request.method}."
        return Problem.of("wrong_method", detail).response({"Allow": allowed})
    return Problem.of("not_found", "There is nothing at this path. /docs lists the routes.").response()


def _methods_at(request: Request) -> list[str]:
    matching = [route for route in request.app.routes if route.matches(request.scope)[0] != Match.NONE]
    methods = {method for route in matching for method in getattr(route, "methods", ())} or {"GET"}
    return sorted(methods | {"HEAD"} if "GET" in methods else methods)
