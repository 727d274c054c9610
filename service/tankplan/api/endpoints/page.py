"""The dispatcher's page, the API reference and their files. The files need no key: they hold no data."""

import json
import re
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.responses import JSONResponse
from starlette.staticfiles import StaticFiles

from tankplan.api.demo_drive import TRIP_ID, DemoDrive
from tankplan.api.dependencies import SettingsDep, needs, service_of
from tankplan.demo import case_study_trip
from tankplan.demo.made_up_map import example_trips, why_missing
from tankplan.domain.currencies import CURRENCIES
from tankplan.domain.errors import Problem


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    app.state.demo_drive = None
    yield
    if app.state.demo_drive:
        await app.state.demo_drive.end()


router = APIRouter(include_in_schema=False, lifespan=_lifespan)

_FILES = StaticFiles(directory=Path(__file__).parents[2] / "web", check_dir=False)
_ORIGIN = re.compile(r"(https?:)?//([\w-]*\{s\}[\w-]*\.)?([\w.-]+(:\d+)?)[/?]", re.ASCII | re.IGNORECASE)
# Files keep their names from one release to the next, so a browser must ask whether each has changed.
_HEADERS = {
    "Cache-Control": "no-cache",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
}


@router.api_route("/", methods=["GET", "HEAD"])
async def page(request: Request, settings: SettingsDep) -> Response:
    response = await _file("index.html", request)
    response.headers["Content-Security-Policy"] = _policy(*_tile_sources(settings.tile_url))
    return response


@router.api_route("/docs", methods=["GET", "HEAD"])
async def docs(request: Request) -> Response:
    return await _file("docs.html", request)


@router.get("/static/settings.json")
async def page_settings(settings: SettingsDep) -> Response:
    shown = settings.model_dump(include={"tile_url", "tile_attribution"}) | {
        "currencies": sorted(CURRENCIES),
        "simulated_trip_id": TRIP_ID if settings.demo_maps_folder else None,
    }
    return JSONResponse(shown, headers=_HEADERS)


@router.get("/static/case-study.json")
def case_study() -> Response:
    return Response(case_study_trip(), media_type="application/json", headers=_HEADERS)


@router.get("/static/demo-trips.json")
def demo_trips(settings: SettingsDep) -> Response:
    missing = why_missing(settings.demo_maps_folder)
    trips = [] if missing else [{"title": title, "trip": json.loads(trip)} for title, trip in example_trips()]
    return JSONResponse({"trips": trips, "missing": missing}, headers=_HEADERS)


@router.post("/v1/demo/drive", status_code=204, dependencies=[needs("plan", "fleet")])
async def drive_demo(request: Request) -> None:
    """Moves the demo's simulated vehicle on. It is under /v1 so that it needs a key where the API does."""
    service, state = service_of(request), request.app.state
    if service.settings.demo_maps_folder is None:
        raise Problem("not_found", "The simulated vehicle comes with `tankplan serve --demo`.")
    state.demo_drive = state.demo_drive or DemoDrive(service)
    await state.demo_drive.step()


@router.api_route("/static/{name:path}", methods=["GET", "HEAD"])
async def static_file(name: str, request: Request) -> Response:
    return await _file(name, request)


async def _file(name: str, request: Request) -> Response:
    response = await _FILES.get_response(name, request.scope)
    response.headers.update(_HEADERS | {"Content-Security-Policy": _policy()})
    return response


def _policy(*image_sources: str) -> str:
    """Leaflet and Swagger UI draw their own small icons from data: addresses."""
    images = " ".join(["'self'", "data:", *image_sources])
    return (
        f"default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src {images}; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    )


def _tile_sources(tile_url: str | None) -> list[str]:
    """The origin of a template such as https://{s}.tiles.example/{z}/{x}/{y}.png. A relative one has none."""
    origin = _ORIGIN.match(tile_url or "")
    if origin is None:
        return []
    scheme, subdomains, host, _ = origin.groups()
    return [f"{scheme + '//' if scheme else ''}{'*.' if subdomains else ''}{host}"]
