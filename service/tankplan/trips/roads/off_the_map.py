"""The refusals of a trip whose places no map has: which place it is, what the maps cover, and what to do."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from tankplan.domain.errors import Problem, invalid
from tankplan.geo.places.gazetteer import largest_towns
from tankplan.routing.router import Router
from tankplan.routing.routers import on_a_map
from tankplan.trips.roads.places import Meaning, PlaceText, did_you_mean, guesses

ADD_A_MAP = "`tankplan maps add FILE_OR_URL`, with an OpenStreetMap extract (.osm.pbf)"

_WAYS_ON = (
    "There are two ways on. Run `tankplan maps add FILE_OR_URL` with a small regional extract (.osm.pbf), "
    "as from download.geofabrik.de. Or set TANKPLAN_OSRM_URL=http://HOST:5000 to the address of an OSRM "
    "server. A route that you send yourself needs no map."
)
_TOWNS_NAMED, _MAPS_DESCRIBED = 3, 5


def no_map(pointer: str, but: str = "") -> Problem:
    field = pointer[1:].replace("/", ".")
    return Problem("router_unavailable", f"{field} needs a road map, and there is none{but}. {_WAYS_ON}")


def uncovered(
    texts: Sequence[PlaceText],
    places: list[list[Meaning]],
    by_map: list[list[list[Meaning]]],
    routers: list[Router],
    pointer: str,
) -> Problem:
    """`by_map` has, for each router, each place's meanings that it has roads near."""
    is_demo = all(router.is_made_up for router in routers)
    shown = [router for router in routers if is_demo or not router.is_made_up]
    coverage = " ".join(map(_coverage, shown[:_MAPS_DESCRIBED]))
    for index, (text, meanings) in enumerate(zip(texts, places, strict=True)):
        if any(covered[index] for covered in by_map):
            continue
        which = "the demo's map" if is_demo else "every map"
        fault = f"{is_off(text, meanings[0], which)}.{_spelt_alike(text, routers)} {coverage}"
        if is_demo:
            errors = [{"pointer": f"{pointer}/{index}", "message": f"{fault} {_WAYS_ON}"}]
            return Problem("router_unavailable", f"{fault} {_WAYS_ON}", errors=errors)
        return invalid(f"{pointer}/{index}", f"{fault} To add a map, run {ADD_A_MAP}")
    if is_demo:
        return no_map(pointer, " but the demo's, which does not reach these places")
    names = ", ".join(router.name.removeprefix("The map ") for router in shown)
    join = "To join extracts into one map, run `tankplan maps add FILE_OR_URL FILE_OR_URL`"
    return invalid(pointer, f"No one map ({names}) has all of these places. {coverage} {join}")


def is_off(text: PlaceText, meaning: Meaning, which_map: str) -> str:
    """Names what was typed, and the town that it was taken for."""
    if meaning.town is None:
        return f"The point is off {which_map}, or its coordinates are swapped: give [lon, lat]"
    return f'{meaning.town.label} is off {which_map}, and is the town that "{text}" was taken to mean'


def _spelt_alike(text: PlaceText, routers: list[Router]) -> str:
    """Someone who types Montpelier on a map of France may mean Montpellier."""
    towns = guesses(text, routers) if isinstance(text, str) else []
    return did_you_mean([town for town in towns if on_a_map(routers, np.array([[town.lon, town.lat]]))[0]])


def _coverage(router: Router) -> str:
    assert router.extent is not None
    west, south, east, north = router.extent.bbox()
    towns = largest_towns(partial(router.extent.reaches, within_km=0), _TOWNS_NAMED)
    with_towns = f", with {', '.join(f'{town.name} ({town.country})' for town in towns)}" if towns else ""
    box = f"longitudes {west:g} to {east:g} and latitudes {south:g} to {north:g}"
    return f"{router.name} covers {box}{with_towns}."
