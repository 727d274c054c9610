"""Seeded trips of every kind, and the other requests that read a release's database."""

import json
from datetime import timedelta, timezone

from tests.release.catalogue import BRANDS, FEED_DAY, PRICES, ROADS, line, point_on, price

_FUELS = {
    "north": ["diesel", "diesel", "lpg", "petrol"],
    "spain": ["lpg", "diesel"],
    "plains": ["lpg", "e85"],
    "own": ["lpg", "lpg", "diesel", "electricity"],
}
_STATIONS = {
    "north": [f"it:{n}" for n in range(1, 25)] + [f"fr:{69000000 + n}" for n in range(1, 23)],
    "spain": [f"es:{n}" for n in range(1, 15)],
    "plains": [f"afdc:{n}" for n in range(1, 21)],
    "own": [f"own:{n}" for n in range(1, 21)] + ["depot", "nowhere", "osm:node/2", "osm:node/4"],
}


def figure(random, low, high):
    """Uneven, so that two plans seldom tie."""
    return round(random.uniform(low, high), 3)


def some(random, chance, **fields):
    return {name: value for name, value in fields.items() if random.random() < chance}


def _wait(random):
    points = sorted(figure(random, 0, 25) for _ in range(6))
    outer = [points[0], points[2], points[3], points[5]]
    return random.choice(
        [points[2], {"membership": points[1:5]}, {"membership": points[1:5], "non_membership": outer}]
    )


def _preferences(random, station_ids, capacity):
    def confidence():
        return {"belief": figure(random, 0.3, 0.85), "doubt": figure(random, 0.02, 0.15)}

    method = random.choice(["ferdowsi", "torabi_hassini", "demirli_yimer", "value_of_time"])
    preferences = random.choice(
        [
            {},
            {},
            {"defaults": "paper"},
            {"defaults": "paper", "scale": "efficient", "crisp_form": "exact"},
            {"fill": "full"},
            {"crisp_form": "published"},
        ]
    )
    preferences |= {"method": method, "wait_weight": random.choice([0, 1, 0.4, *[figure(random, 0, 1)] * 4])}
    if method == "value_of_time":
        preferences["value_per_hour"] = figure(random, 2, 60)
    if method == "torabi_hassini":
        preferences["gamma"] = figure(random, 0, 0.95)
    preferences |= some(
        random,
        0.2,
        wait_confidence=confidence(),
        deadline_confidence=confidence(),
        optimism=figure(random, 0.2, 0.8),
        stop_minutes=figure(random, 1, 12),
        min_purchase=figure(random, 0.1 * capacity, 0.4 * capacity),
        discounts={random.choice(BRANDS): figure(random, 0.01, 0.09)},
    )
    return preferences | some(
        random,
        0.08,
        max_stops=random.randint(2, 4),
        must_stop_at=random.sample(station_ids, 1),
        avoid=random.sample(station_ids, 2),
        brands=[brand.lower() for brand in random.sample(BRANDS, 2)],
    )


def some_departure(random):
    """It is past, since a learned wait fades up to the earlier of the departure and now."""
    # The clocks go forward in Europe on the 20th of these days.
    day = random.choice([1, 2, 3, 4, 5, 6, 19, 20])
    departure = FEED_DAY + timedelta(days=day, minutes=random.randrange(24 * 60))
    return departure.astimezone(timezone(timedelta(hours=random.choice([-5, 0, 1])))).isoformat()


def _trip(random, path, km, fuel, station_ids):
    capacity = figure(random, 20, 70)
    tank = {
        "fuel": fuel,
        "capacity": capacity,
        "level": figure(random, 0.3 * capacity, 0.9 * capacity),
        "consumption_per_100km": figure(random, 120 * capacity / km, 240 * capacity / km),
        **some(random, 0.25, reserve=figure(random, 0, 5), min_on_arrival=figure(random, 3, capacity / 2)),
    }
    departure = some_departure(random)
    speed = figure(random, 60, 110)
    schedule = {
        "departure": departure,
        "average_speed_kmh": speed,
        **some(random, 0.3, max_trip_minutes=round(60 * km / speed + figure(random, 10, 110), 1)),
    }
    preferences = _preferences(random, station_ids, capacity)
    return {"path": path, "tank": tank, "schedule": schedule, "preferences": preferences}


def inline_trip(random):
    """Nodes that carry their own prices, so that it needs no database."""
    fuel = random.choice(list(PRICES))
    nodes = [{}]
    for number in range(random.randint(5, 14)):
        node = {"id": f"s{number}", "leg_km": figure(random, 10, 90), "price": price(random, fuel)}
        node |= {"brand": random.choice(BRANDS), **some(random, 0.85, wait=_wait(random))}
        node |= some(random, 0.2, name=f"Pump {number}", detour_km=figure(random, 0, 4))
        nodes.append(
            node | some(random, 0.1, detour_minutes=figure(random, 1, 9), leg_minutes=45.5, leg_fuel=4.25)
        )
    nodes.append({"leg_km": figure(random, 10, 90)})
    km = sum(node.get("leg_km", 0) for node in nodes)
    path = {"nodes": nodes, **some(random, 0.15, start_km=figure(random, 0, km / 3))}
    return _trip(random, path, km, fuel, [node["id"] for node in nodes if "id" in node])


def _with_catalogue_prices(random, trip, road):
    preferences = trip["preferences"]
    if road == "plains" or random.random() < 0.2:
        preferences["assumed_price"] = price(random, trip["tank"]["fuel"])
    if road == "own" and random.random() < 0.9:
        preferences |= {"currency": "EUR", "exchange_rates": {"CZK": 0.0401}}
    if road == "plains":
        preferences.pop("brands", None)
    preferences |= some(random, 0.1, max_price_age_days=random.choice([2, 365]))
    return trip


def _stored_nodes_trip(random):
    road = random.choice(["north", "own", "own", "spain"])
    ids = random.sample(_STATIONS[road], random.randint(7, 12))
    nodes = [{}, *({"id": id, "leg_km": figure(random, 15, 80)} for id in ids), {"leg_km": 40}]
    km = sum(node.get("leg_km", 0) for node in nodes)
    trip = _trip(random, {"nodes": nodes}, km, random.choice(_FUELS[road]), ids)
    return _with_catalogue_prices(random, trip, road)


def _learned_waits_trip(random):
    ids = ["own:3", "own:10", "own:15"]
    nodes = [{}, *({"id": id, "leg_km": figure(random, 60, 120)} for id in ids), {"leg_km": 80}]
    trip = _trip(random, {"nodes": nodes}, sum(node.get("leg_km", 0) for node in nodes), "lpg", ids)
    tank = {"fuel": "lpg", "capacity": 25, "level": 16, "consumption_per_100km": 10}
    return trip | {"tank": tank, "preferences": {"must_stop_at": ["own:10"]}}


def _polyline(coordinates, precision):
    text, last = "", (0, 0)
    for lon, lat in coordinates:
        point = (round(lat * 10**precision), round(lon * 10**precision))
        for step in (point[0] - last[0], point[1] - last[1]):
            bits = ~(step << 1) if step < 0 else step << 1
            while bits >= 32:
                text, bits = text + chr(95 + bits % 32), bits // 32
            text += chr(63 + bits)
        last = point
    return text


def _line_trip(random, routes):
    road = random.choice([*ROADS, "north", "own"])
    precision = random.choice([5, 6])
    backwards = line(road)["coordinates"][::-1]
    path = random.choice(
        [
            *[{"route_id": routes[road]["id"]}] * 3,
            {"geojson": line(road)},
            {"polyline": _polyline(backwards, precision), "precision": precision},
        ]
    )
    path |= some(random, 0.3, corridor_km=random.choice([1, 5]))
    path |= random.choice([{}, {}, {}, {"start_km": 61.5}, {"start_position": point_on(road, 0.3)}])
    trip = _trip(random, path, routes[road]["length_km"], random.choice(_FUELS[road]), _STATIONS[road])
    return _with_catalogue_prices(random, trip, road)


def _refused_trips(random):
    for part, fields in (
        ("tank", {"level": 999}),
        ("tank", {"fuel": "coal"}),
        ("tank", {"consumption_per_100km": 400}),
        ("schedule", {"departure": "2025-03-11T08:00:00"}),
        ("schedule", {"max_trip_minutes": 30}),
        ("preferences", {"max_stops": 0}),
        ("preferences", {"colour": "red"}),
        ("preferences", {"method": "value_of_time", "value_per_hour": None}),
        ("path", {"nodes": [{}, {"id": "unknown", "leg_km": 5}, {"leg_km": 5}], "start_km": None}),
        ("path", {"nodes": None, "route_id": "unknown"}),
    ):
        trip = inline_trip(random)
        trip["preferences"] = {}
        yield trip | {part: trip[part] | fields}


def post(url, body, **more):
    return {"method": "POST", "url": f"/v1/{url}", "json": body, "key": "fleet", **more}


def get(url, key="fleet"):
    return {"method": "GET", "url": f"/v1/{url}", "key": key}


def reads(random, routes):
    """Each kind's exchanges, with no answers yet. `routes` has each road's answer from `POST /v1/routes`."""

    def easy_trip(path):
        tank = {"fuel": "diesel", "capacity": 30, "level": 12, "consumption_per_100km": 7.3}
        return {"path": path, "tank": tank, "schedule": {"departure": "2025-03-11T07:00:00+01:00"}}

    makers = (inline_trip, _stored_nodes_trip, lambda random: _line_trip(random, routes))
    stored = easy_trip({"route_id": routes["north"]["id"]})
    files = {"trip.json": json.dumps(easy_trip({})), "road.geojson": json.dumps(line("north"))}
    # A station's own view has the wait in force now, so those with learned waits are seen through plans.
    every_id = {id for ids in _STATIONS.values() for id in ids} - {"own:3", "own:10", "own:15", "it:14"}
    filters = ["feed=spain&available=false", "fuel=cng&brand=alfa&bbox=4,44,9,48", "name=doğu", "limit=3"]
    return {
        "nodes": [post("plans", inline_trip(random)) for _ in range(130)],
        "stored_nodes": [post("plans", _stored_nodes_trip(random)) for _ in range(60)],
        "lines": [post("plans", _line_trip(random, routes)) for _ in range(100)],
        "alternatives": [post("alternatives", make(random)) for make in makers for _ in range(10)],
        "refusals": [post("plans", trip) for trip in _refused_trips(random)],
        "learned_waits": [post("plans", _learned_waits_trip(random)) for _ in range(15)],
        "forms": [
            post("plans/batch", {"trips": [make(random) for make in makers] + [{"path": {}}]}),
            post("models", stored),
            *(post("plans", stored, headers={"Accept": f"application/{a}"}) for a in ("geo+json", "gpx+xml")),
            *(
                {"command": ["plan", "trip.json", "--route", "road.geojson", flag], "files": files}
                for flag in ("--json", "--gpx")
            ),
        ],
        "catalogue": [
            get("stations?limit=1000&" + "&".join(f"id={id}" for id in sorted(every_id))),
            *(get(f"stations?{query}") for query in filters),
            *(get(f"stations/{url}") for url in ("osm:node/1", "gone", "depot/waits/lpg", "own:8/waits/lpg")),
            *(get(f"routes/{route['id']}") for route in routes.values()),
            *(get(f"routes/{routes[road]['id']}/stations?fuel={_FUELS[road][0]}") for road in ROADS),
        ],
        "keys": [
            {"command": ["keys", "list", "--json"]},
            get("stations/depot", key="former"),
            {"method": "DELETE", "url": "/v1/stations/depot", "key": "fleet"},
        ],
    }
