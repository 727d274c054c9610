"""The gazetteer: towns by name, and those that the page's map labels."""

import json
from functools import cache, partial
from typing import Annotated

from fastapi import APIRouter, Query, Response

from tankplan.api.dependencies import SettingsDep, needs
from tankplan.schemas.catalogue.place import FoundPlace, FoundPlaces

router = APIRouter(tags=["Places"])

_ATTRIBUTION = "GeoNames (geonames.org), CC BY 4.0"
_SMALLEST_ON_THE_PAGE = 50_000


@router.get("/v1/places", dependencies=[needs("plan")])
def list_places(
    settings: SettingsDep,
    name: Annotated[
        str,
        Query(
            min_length=1,
            max_length=200,
            description="A town's local or English name, or its start. Case and accents do not matter. "
            "A region, a country or both may follow commas.",
            examples=["Valencia, ES"],
        ),
    ],
    limit: Annotated[int, Query(ge=1, le=100, description="The most towns to give.")] = 10,
) -> FoundPlaces:
    """The towns that a name may mean, for `path.places` and for suggestions as a person types.

    If none matches, it gives near spellings: the large towns and those on a map first.
    """
    # It loads NumPy, which would add a tenth of a second to the server's start.
    from tankplan.geo.places.gazetteer import near_spellings, suggestions

    towns = suggestions(name, limit)
    if is_guess := not towns:
        from tankplan.routing.routers import available_routers, on_a_map

        towns = near_spellings(name, limit, partial(on_a_map, available_routers(settings)))
    places = [
        FoundPlace(
            name=town.name,
            region=town.region.name,
            country=town.country,
            lat=town.lat,
            lon=town.lon,
            population=town.population,
            label=town.label,
        )
        for town in towns
    ]
    return FoundPlaces(places=places, is_guess=is_guess and bool(places), attribution=_ATTRIBUTION)


@router.get("/static/towns.json", include_in_schema=False)
def page_towns() -> Response:
    """[name, lon, lat] of the large towns, the largest first. Like the page, it needs no key."""
    headers = {"Cache-Control": "max-age=86400", "X-Content-Type-Options": "nosniff"}
    return Response(_page_towns(), media_type="application/json", headers=headers)


@cache
def _page_towns() -> bytes:
    from tankplan.geo.places.gazetteer import towns_of_at_least

    rows = [
        (town.name, round(town.lon, 2), round(town.lat, 2))
        for town in towns_of_at_least(_SMALLEST_ON_THE_PAGE)
    ]
    return json.dumps(rows, ensure_ascii=False, separators=(",", ":")).encode()
