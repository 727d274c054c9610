"""Measures a path that is given as nodes, and looks its stations up."""

import math

import numpy as np

from tankplan.domain.arrays import Floats
from tankplan.domain.errors import Problem, invalid, too_large
from tankplan.domain.fuels import Fuel
from tankplan.domain.offer import Offer
from tankplan.domain.outlet_prices import unpriced
from tankplan.domain.outlets import Outlet
from tankplan.geo.sphere import running
from tankplan.schemas.base import fuzzy_minutes
from tankplan.schemas.plan import Notice
from tankplan.schemas.trip import Node
from tankplan.settings import Settings
from tankplan.storage.database import Database
from tankplan.storage.stations.offers import offers_by_id
from tankplan.trips.prepare.consumption import CONSUMPTION_POINTER, consumption_on, stated_detour_per_km
from tankplan.trips.prepare.course import NO_DETOUR, Course, Detour, NodeTerms, Passing
from tankplan.trips.prepare.pace import Steps, pace_of
from tankplan.trips.prepare.settled_trip import SettledTrip
from tankplan.trips.prepare.weather import weather_on

_RARE_FIELDS = frozenset(("name", "brand", "detour_km", "detour_minutes", "power_kw", *NodeTerms._fields))


def node_course(
    trip: SettledTrip, nodes: list[Node], database: Database | None, settings: Settings
) -> Course:
    if len(nodes) > settings.max_nodes:
        raise too_large("nodes in the path", settings.max_nodes, "max_nodes")
    if trip.path.start_position is not None:
        raise invalid(
            "/path/start_position", "A path of nodes has no line to find a position on; send start_km"
        )
    steps = _legs(trip, nodes)
    km, start_km = steps.at_km, trip.path.start_km or 0.0
    if start_km > km[-1] + 1e-6:
        raise invalid("/path/start_km", f"The path is only {km[-1]:g} km long")

    stored, warnings = _look_up(nodes, trip.tank.fuel, database)
    passings, currency = [], trip.preferences.currency
    for index, (node, node_km) in enumerate(zip(nodes, km.tolist(), strict=True)):
        station_id, price, wait = node.id, node.price, node.wait
        detour, terms = NO_DETOUR, None
        # Reading a model's fields is slow, and most nodes have none of these.
        is_plain = node.model_fields_set.isdisjoint(_RARE_FIELDS)
        if not is_plain:
            detour, terms = _detour(trip, node, index), _terms(node)
        if station_id is None:
            if price is not None or wait is not None or detour is not NO_DETOUR or terms or node.power_kw:
                raise invalid(
                    f"/path/nodes/{index}/id", "A node with a price, a wait, a pump or a detour needs an id"
                )
            continue
        if is_plain and station_id not in stored:
            offer = Offer(station_id, None, None, None, None, None, False, price, currency)
        else:
            offer = _offer(trip, station_id, node, stored.get(station_id))
        fuzzy = None if wait is None else fuzzy_minutes(wait)
        passings.append(Passing(offer, node_km, detour, fuzzy, price is not None, index, terms))
    start_km, pace = min(start_km, float(km[-1])), pace_of(trip, steps)
    weather, weather_warnings = weather_on(trip, steps, pace.minutes, passings, start_km, settings)
    return Course(
        steps,
        pace,
        weather,
        consumption_on(trip, steps, pace, weather, start_km),
        passings,
        start_km,
        warnings=[*warnings, *weather_warnings],
        uses_catalogue=bool(stored),
    )


def _legs(trip: SettledTrip, nodes: list[Node]) -> Steps:
    for name in ("leg_km", "leg_fuel", "leg_minutes"):
        if getattr(nodes[0], name):
            raise invalid(f"/path/nodes/0/{name}", "The first node is the start, so no leg leads to it")
    km = _with_nan([node.leg_km for node in nodes[1:]])
    fuel = _with_nan([node.leg_fuel for node in nodes[1:]])
    minutes = _with_nan([node.leg_minutes for node in nodes[1:]])
    unknown = np.isnan(km)
    if stated_detour_per_km(trip.tank) is None:
        unknown |= np.isnan(fuel) & (km != 0)
    if unknown.any():
        leg = int(unknown.argmax())
        if np.isnan(km[leg]):
            raise invalid(f"/path/nodes/{leg + 1}/leg_km", "Required on every node but the first")
        raise invalid(CONSUMPTION_POINTER, f"Required, as node {leg + 1} has no leg_fuel")
    return Steps(running(km), km, minutes, driven=np.ones(len(km), dtype=bool), own_fuel=fuel)


def _with_nan(values: list[float | None]) -> Floats:
    if values.count(None) == len(values):
        return np.full(len(values), math.nan)
    return np.array([math.nan if value is None else value for value in values], dtype=float)


def _detour(trip: SettledTrip, node: Node, index: int) -> Detour:
    if not node.detour_km and not node.detour_minutes:
        return NO_DETOUR
    if node.id and node.detour_km and stated_detour_per_km(trip.tank) is None:
        raise invalid(CONSUMPTION_POINTER, f"Required, as leg_fuel does not cover the detour of node {index}")
    return Detour(node.detour_km, node.detour_km, node.detour_minutes)


def _terms(node: Node) -> NodeTerms | None:
    terms = NodeTerms(node.max_level, node.session_fee, node.price_per_minute)
    return None if terms == (None, None, None) else terms


def _look_up(
    nodes: list[Node], fuel: Fuel, database: Database | None
) -> tuple[dict[str, Offer], list[Notice]]:
    """A station with a price in the request still takes its wait, hours and position from the catalogue."""
    ids = {node.id for node in nodes if node.id is not None} if database else set()
    needed = list(dict.fromkeys([node.id for node in nodes if node.price is None and node.id is not None]))
    stored: dict[str, Offer] = {}
    if database is not None and ids:
        try:
            with database.read() as connection:
                stored = offers_by_id(connection, ids, fuel)
        except Problem:
            if needed:
                raise
            message = "The catalogue could not be read, so stored waits and opening hours are not counted."
            return {}, [Notice(code="catalogue_unavailable", message=message)]
    if unknown := [station_id for station_id in needed if station_id not in stored]:
        message = "Not in the catalogue; store the station, or give the node a price"
        places = [
            index
            for index, node in enumerate(nodes)
            if node.price is None and node.id and node.id not in stored
        ]
        raise Problem(
            "unknown_station",
            f"/path/nodes/{places[0]}/id: The catalogue has no station {', '.join(unknown[:10])}"
            f"{' and more' if len(unknown) > 10 else ''}. Store or import it, or give its node a price.",
            stations=unknown,
            errors=[{"pointer": f"/path/nodes/{index}/id", "message": message} for index in places[:20]],
        )
    return stored, []


def _offer(trip: SettledTrip, station_id: str, node: Node, stored: Offer | None) -> Offer:
    """The catalogue's offer, with what the node says in its place."""
    currency = trip.preferences.currency
    if stored is None:
        offer = Offer(station_id, node.name, node.brand, None, None, None, False, node.price, currency)
    else:
        offer = stored._replace(name=node.name or stored.name, brand=node.brand or stored.brand)
        if node.price is not None:
            # Whoever knows a station's price can use it, even if it is private.
            outlets = tuple(outlet._replace(unavailable=None) for outlet in unpriced(offer.outlets))
            offer = offer._replace(price=node.price, currency=currency, observed_at=None, feed=None)
            offer = offer._replace(unavailable=None, outlets=outlets, closures=())
    if node.power_kw and trip.tank.fuel == "electricity":
        return offer._replace(outlets=(Outlet("electricity", power_kw=node.power_kw, current="dc"),))
    return offer
