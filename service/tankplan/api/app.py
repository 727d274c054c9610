"""Wires the service together. A request passes the log, gzip, CORS and admission, in that order."""

import warnings
from collections.abc import Sequence
from functools import cache
from typing import Any

from fastapi import FastAPI
from pydantic.warnings import UnsupportedFieldAttributeWarning
from starlette.middleware.cors import CORSMiddleware

from tankplan.api.endpoints import (
    changes,
    contracts,
    health,
    imports,
    journeys,
    page,
    places,
    plans,
    routes,
    stations,
    statuses,
    vehicles,
    wait_reports,
)
from tankplan.api.errors import handle_framework_errors
from tankplan.api.middleware.access_control import AccessControl, cors_origins
from tankplan.api.middleware.admission import AdmissionMiddleware
from tankplan.api.middleware.compression import CompressionMiddleware
from tankplan.api.middleware.request_log import RequestLogMiddleware
from tankplan.api.openapi.document import describe
from tankplan.api.service import Service
from tankplan.settings import Settings
from tankplan.workers.launch import Launched


def create_app(settings: Settings, workers: int = 1, launched: Sequence[Launched] = ()) -> FastAPI:
    """The database must be migrated before the app starts. `launched` are solvers that were started ahead."""
    # FastAPI causes and hides this warning at start-up, which misses a model that is built on first use.
    warnings.filterwarnings("ignore", "The 'alias' attribute", UnsupportedFieldAttributeWarning)
    service = Service(settings, workers)
    app = FastAPI(
        lifespan=lambda _: service.running(launched),
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
        # Its spans would hold paths and queries, and asking whether anyone listens costs every request.
        telemetry={"tracing": False, "metrics": False, "logs": False},
    )
    app.state.service = service
    for module in (
        plans,
        journeys,
        health,
        stations,
        vehicles,
        contracts,
        changes,
        routes,
        wait_reports,
        statuses,
        imports,
        places,
        page,
    ):
        app.include_router(module.router)

    @cache
    def openapi() -> dict[str, Any]:
        return describe(app)

    app.openapi = openapi  # type: ignore[method-assign]
    handle_framework_errors(app)
    app.add_middleware(AdmissionMiddleware, AccessControl(settings, service.keys), service.body_limits)
    if settings.cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=cors_origins(settings),
            allow_methods=["GET", "POST", "PUT", "DELETE"],
            allow_headers=["*"],
            expose_headers=["Link", "Location", "Retry-After", "X-Request-ID"],
        )
    app.add_middleware(CompressionMiddleware)
    app.add_middleware(RequestLogMiddleware, service.metrics)
    return app
