"""Finds the chargers that stand at motorway service areas, which their registers rarely say.

An area on the route's side has no detour. One that may be on the far side is marked, and so is a last resort.
"""

import re
from functools import lru_cache

import numpy as np

from tankplan.domain.arrays import Flags, Floats
from tankplan.domain.offer import Offer
from tankplan.geo.carriageway import OTHER_CARRIAGEWAY, objections
from tankplan.geo.corridor import Corridor, Passes
from tankplan.geo.route import Route
from tankplan.geo.sphere import bearings, distances_km
from tankplan.trips.prepare.course import Detour, Passing

NEAR_KM = 0.6
"""No service area of the route's own motorway lies further from it."""

_AREA_NAME = re.compile(
    r"\baire (?!(de )?(covoit|camping|jeux|station|loisir))|rastst(ä|ae?)tte|rast(hof|anlage|platz|station)"
    r"|area (di )?servizio|[áa]rea de servi[cç]|verzorgingsplaats|\b(service (area|plaza)|rest area)\b"
    r"|\b(motorway|moto|roadchef|welcome break)\b.*\bservices\b|\b(north|south|east|west)bound\b|\bMOP\b",
    re.IGNORECASE,
)
_ROAD_NUMBER = re.compile(r"(?<![A-Za-z0-9])(A|AP|BAB|M)[ -]?\d{1,3}(?![A-Za-z0-9])")
# Operators whose sites right beside a motorway are its service areas. TotalEnergies calls each a "Relais".
_AREA_OPERATOR = re.compile(r"(relais|ionity|fastned)\b", re.IGNORECASE)
# The two areas of a pair are named for their sides of the road. The values are bearings.
_SIDES = {"nord": 0, "north": 0, "est": 90, "ost": 90, "east": 90, "sud": 180, "süd": 180, "south": 180}
_SIDES |= {"ouest": 270, "ovest": 270, "west": 270}
_SIDE_NAME = re.compile(rf"\w ({'|'.join(_SIDES)})\b")
_NO_AREA = ("on_street", "parking_garage", "underground_garage", "on_driveway")
_BESIDE_KM = 0.2
_NEXT_DOOR_KM = 0.3
_FAR_FROM_JUNCTION_KM = 1.5
# Only a service area has fast chargers far from any junction. A slow post may be a firm's behind the fence.
_FAST_KW = 100
# Where the route shows no junctions: on to the next one and back to the area, and as much again to return.
_TURNING_KM = 10.0
_TURNING_KMH = 80
_SLIP_ROAD_KMH = 40


def with_service_areas(
    passings: list[Passing], passes: Passes, positions: Floats, corridor: Corridor, pumps: Floats
) -> list[Passing]:
    """`passes` and `positions` have a row for each passing. `pumps` are those of known service areas."""
    route, offers = corridor.route, [passing.offer for passing in passings]
    steps = (route.km.searchsorted(passes.km, "right") - 1).clip(0, len(route.km) - 2)
    on_motorway = np.zeros(len(offers), bool) if route.motorway is None else route.motorway[steps]
    may_be = on_motorway & (passes.offset_km <= _BESIDE_KM)
    is_area = np.array([_is_named_an_area(offer.name) for offer in offers])
    is_area |= may_be & [bool(_ROAD_NUMBER.search(offer.name or "")) for offer in offers]
    near = np.flatnonzero(may_be)
    for index, bearing in zip(
        near, bearings(route.positions_at(passes.km[near]), positions[near]), strict=True
    ):
        is_area[index] |= _is_named_for_its_side(offers[index].name, bearing)
    if route.junctions_km is not None and len(route.junctions_km):
        may_be[near] = np.abs(route.junctions_km - passes.km[near, None]).min(axis=1) > _FAR_FROM_JUNCTION_KM
        is_area |= may_be & [any((own.power_kw or 0) >= _FAST_KW for own in it.outlets) for it in offers]
    is_area |= may_be & [bool(_AREA_OPERATOR.match(offer.name or "")) for offer in offers]
    # A site with such a name that lies further off may be an area of another motorway, or an inn.
    is_elsewhere = is_area & on_motorway & (passes.offset_km > NEAR_KM)
    is_area &= (route.motorway is None or on_motorway) & (passes.offset_km <= NEAR_KM)
    is_area |= [offer.parking_type == "along_motorway" or offer.motorway for offer in offers]
    is_area |= _next_door(passes, positions, corridor, np.vstack((pumps, positions[is_area])))

    is_open = np.array([not offer.motorway and offer.parking_type not in _NO_AREA for offer in offers])
    (found,) = ((is_area | may_be | is_elsewhere) & is_open).nonzero()
    result = list(passings)
    verdicts = objections(route, passes.take(found), positions[found]) if len(found) else []
    for index, verdict in zip(found.tolist(), verdicts, strict=True):
        passing = passings[index]
        if is_area[index]:
            result[index] = _at_an_area(passing, passes.offset_km.item(index), route, verdict is None)
        elif verdict == OTHER_CARRIAGEWAY or is_elsewhere[index]:
            result[index] = passing._replace(may_be_across=True)
    return result


def _at_an_area(passing: Passing, offset_km: float, route: Route, is_on_our_side: bool) -> Passing:
    offer: Offer = passing.offer._replace(motorway=True)
    if is_on_our_side:
        detour = Detour(offset_km, offset_km, 2 * offset_km * 60 / _SLIP_ROAD_KMH, "estimated")
        return passing._replace(offer=offer, detour=detour)
    in_km = out_km = _TURNING_KM
    if route.junctions_km is not None:
        gaps = route.junctions_km - passing.km
        in_km = 2 * float(gaps[gaps > _FAR_FROM_JUNCTION_KM].min(initial=np.inf))
        out_km = 2 * float(-gaps[gaps < -_FAR_FROM_JUNCTION_KM].max(initial=-np.inf))
        in_km, out_km = (km if km < np.inf else _TURNING_KM for km in (in_km, out_km))
    detour = Detour(in_km, out_km, (in_km + out_km) * 60 / _TURNING_KMH, "estimated")
    return passing._replace(offer=offer, detour=detour, may_be_across=True)


def _next_door(passes: Passes, positions: Floats, corridor: Corridor, known: Floats) -> Flags:
    """Whether each pass is next to one of these positions, or faces it across the road from the verge."""
    flags = np.zeros(len(positions), dtype=bool)
    (near,) = (passes.offset_km <= NEAR_KM).nonzero()
    for areas in corridor.passes(known, NEAR_KM) if len(known) and len(near) else ():
        is_close = distances_km(positions[near, None], known[areas.position]) <= _NEXT_DOOR_KM
        is_same_side = passes.left_km[near, None] * areas.left_km > 0
        flags[near] |= (is_close & (is_same_side | (passes.offset_km[near, None] <= _BESIDE_KM))).any(axis=1)
    return flags


def _is_named_for_its_side(name: str | None, bearing: float) -> bool:
    """`Montélimar Ouest` lies west of the road. `Beaune Nord` does too, and is named for its part of town."""
    side = _SIDE_NAME.search((name or "").lower())
    return side is not None and bool(np.cos(np.radians(bearing - _SIDES[side[1]])) > 0.7)


@lru_cache(maxsize=8192)
def _is_named_an_area(name: str | None) -> bool:
    return bool(name and _AREA_NAME.search(name))
