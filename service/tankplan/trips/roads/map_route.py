"""Routes `path.waypoints` and `path.places` with the router that covers them."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

from tankplan.domain.errors import Problem, invalid
from tankplan.domain.words import Words
from tankplan.geo.route import Route
from tankplan.routing.router import Router, RouterError, RouterRefusalError, Routing, TimeLimit
from tankplan.routing.vehicle_limits import MapVehicle
from tankplan.schemas.plan import ChosenPlace, Notice
from tankplan.schemas.trip import Path
from tankplan.trips.prepare.settled_trip import SettledTrip
from tankplan.trips.roads.off_the_map import ADD_A_MAP, is_off, no_map, uncovered
from tankplan.trips.roads.places import (
    FURTHEST_POSITION_KM,
    Meaning,
    PlaceText,
    choose,
    meanings_of,
    on_the_map,
    positions,
    surprises,
)

_MADE_UP = Notice(
    code="made_up_roads",
    message="The roads and stations of this plan are the demo's, and are made up. Do not drive by it. "
    f"For real roads, add a map: {ADD_A_MAP}.",
)


@dataclass(frozen=True, eq=False, kw_only=True)
class MapRoute(Route):
    """A route that one of Tankplan's own routers found."""

    router: Router
    places: list[ChosenPlace] | None
    namesakes: list[Notice]
    """Warnings of the towns that were chosen over better known ones."""
    km_short_of: dict[str, float]
    """By label, the towns that the map's roads do not quite reach."""
    last_stretch_km: float
    """How much of it is estimated, because a thin map lacks the side roads to its places."""

    def warnings(self, words: Words) -> list[Notice]:
        short = (
            f"The map's roads end {words.distance(km)} short of {label}. "
            "The plan does not count the fuel and time for that stretch."
            for label, km in self.km_short_of.items()
        )
        off_map = [Notice(code="place_off_map", message=message) for message in short]
        stretch = (
            f"{words.distance(self.last_stretch_km)} of the route are a cautious estimate, drawn straight: "
            "the map has the main roads, and not the side roads to every address."
        )
        estimated = [Notice(code="last_stretch_estimated", message=stretch)] * (self.last_stretch_km > 0)
        return [_MADE_UP] * self.router.is_made_up + self.namesakes + off_map + estimated


def map_vehicle(trip: SettledTrip) -> MapVehicle:
    return "lorry" if trip.tank.vehicle_class == "lorry" else "car"


def vehicle_warnings(route: Route, vehicle: MapVehicle) -> list[Notice]:
    """Warns if Tankplan found the route on roads that are not, or may not be, the vehicle's."""
    if not isinstance(route, MapRoute) or (route.router.vehicle or "car") == vehicle:
        return []
    if vehicle == "car":
        message = "The road and its times are a lorry's, as no map for cars has these places."
        return [Notice(code="lorry_road", message=message)]
    if route.router.vehicle is None:
        cause, remedy = "is a car's, unless the OSRM server routes lorries", "Send a lorry's route"
    else:
        cause, remedy = "is a car's", "Run `tankplan maps add FILE_OR_URL --for lorry`"
    message = f"The road {cause}: it may break limits of height and weight, or lorry bans. {remedy}."
    return [Notice(code="car_road", message=message)]


def map_route(path: Path, routers: list[Router], limit: TimeLimit, vehicle: MapVehicle) -> MapRoute:
    """Raises `Problem` if no router can: a straight line never stands in for the road."""
    pointer = "/path/waypoints" if path.places is None else "/path/places"
    texts: Sequence[PlaceText] = path.places or path.waypoints or []
    if not routers:
        raise no_map(pointer)
    places = [meanings_of(text, f"{pointer}/{index}", routers) for index, text in enumerate(texts)]
    chosen, router, routing = _on_best_map(texts, places, routers, vehicle, pointer, limit)
    if routing.route is None:
        raise invalid(pointer, f"The {pointer.removeprefix('/path/')} are all at one place on the road")
    return MapRoute(
        **{field.name: getattr(routing.route, field.name) for field in fields(Route)},
        router=router,
        places=None if path.places is None else [meaning.shown() for meaning in chosen],
        namesakes=surprises(texts, places, chosen),
        km_short_of={
            meaning.town.label: km
            for meaning, km in zip(chosen, routing.snap_km.tolist(), strict=True)
            if meaning.town and km > FURTHEST_POSITION_KM
        },
        last_stretch_km=float(routing.last_stretch_km.sum() + routing.last_stretch_km[1:-1].sum()),
    )


def _on_best_map(
    texts: Sequence[PlaceText],
    places: list[list[Meaning]],
    routers: list[Router],
    vehicle: MapVehicle,
    pointer: str,
    limit: TimeLimit,
) -> tuple[list[Meaning], Router, Routing]:
    """The vehicle's own maps are tried first, then the other real ones, and the demo's last."""
    covered = {router: on_the_map(places, router, limit) for router in routers}
    failure, has_no_way = None, False
    for is_made_up, is_own in ((False, True), (False, False), (True, True), (True, False)):
        # Where a lorry's map has no way, a car's road would lead through the very ban that is the cause.
        if has_no_way and vehicle == "lorry" and not is_made_up:
            continue
        group = {
            router: meanings
            for router, meanings in covered.items()
            if (router.is_made_up, router.vehicle == vehicle) == (is_made_up, is_own) and all(meanings)
        }
        try:
            if group and (found := _on_nearest_roads(texts, group, pointer, limit)):
                return found
        except _NotRoutedError as error:
            if not is_made_up:
                if error.problem.code == "router_unavailable":
                    raise error.problem from None
                failure, has_no_way = failure or error.problem, isinstance(error, _NoWayError)
    raise failure or uncovered(texts, places, list(covered.values()), routers, pointer)


class _NotRoutedError(Exception):
    """One router's failure, after which another may be tried."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem


class _NoWayError(_NotRoutedError):
    """The router has the places, and no road between them."""


def _on_nearest_roads(
    texts: Sequence[PlaceText], covered: dict[Router, list[list[Meaning]]], pointer: str, limit: TimeLimit
) -> tuple[list[Meaning], Router, Routing] | None:
    """The first router that has a road at each place, or else the one whose roads come nearest."""
    chosen = choose(texts, list(covered.values()))
    found: list[tuple[Router, Routing]] = []
    errors = []
    for router, places in covered.items():
        if not all(meaning in meanings for meaning, meanings in zip(chosen, places, strict=True)):
            continue
        try:
            found.append((router, _route(router, texts, chosen, pointer, limit)))
        except _NotRoutedError as error:
            errors.append(error)
            continue
        if found[-1][1].snap_km.max() <= FURTHEST_POSITION_KM:
            break
    if found:
        return chosen, *min(found, key=lambda each: each[1].snap_km.max())
    if errors:
        raise errors[0]
    return None


def _route(
    router: Router, texts: Sequence[PlaceText], chosen: list[Meaning], pointer: str, limit: TimeLimit
) -> Routing:
    its_map = "the OSRM server's map" if router.extent is None else router.name.replace("The", "the", 1)
    try:
        routing = router.route(positions(chosen), limit)
    except RouterError as fault:
        code = fault.code if isinstance(fault, RouterRefusalError) else None
        if code in ("NoRoute", "NoSegment"):
            usable = " that a lorry may use" if router.vehicle == "lorry" else ""
            raise _NoWayError(invalid(pointer, f"No road on {its_map}{usable} joins these points")) from None
        if code == "TooBig":
            raise _NotRoutedError(
                invalid(pointer, f"{router.name} takes fewer waypoints than this")
            ) from None
        raise _NotRoutedError(
            Problem("router_unavailable", f"{router.name} {fault}. {router.remedy}")
        ) from None
    for index, (text, meaning, km) in enumerate(zip(texts, chosen, routing.snap_km.tolist(), strict=True)):
        if km > meaning.furthest_km:
            message = (
                f"The nearest road on {its_map} is {km:,.1f} km away. {is_off(text, meaning, 'that map')}"
            )
            raise _NotRoutedError(invalid(f"{pointer}/{index}", message))
    return routing
