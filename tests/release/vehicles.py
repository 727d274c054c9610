"""The writes and reads for vehicles, outlets, charging, places and a synced copy. Everything is made up."""

import json

from tankplan.demo.road_network import TOWNS, road_network
from tests.release.catalogue import BRANDS, FEED_DAY, ROADS, line, price, sites
from tests.release.trips import figure, get, inline_trip, post, some, some_departure
from tests.support import chargers

_DATED = {"currency": "EUR", "observed_at": FEED_DAY.isoformat()}
_FLEET = """id,name,fuel,capacity,consumption,reserve,connectors,max_dc_kw
van-7,Van 7,lpg,35 l,12 l/100km,10%,,
t-17,Tractor 17,diesel,60 gal,6.5 mpg,15%,,
courier,Courier,electricity,48 kWh,21 kWh/100km,10%,"CCS2, Type 2",120
"""
_ELECTRIC = ["electric-car", "electric-van", "courier", "skoda-blesk-plus-2024", "skoda-stary-2019"]
_VEHICLES = {
    "north": ["lpg-car", "diesel-car", "petrol-car", "diesel-van", "van-7", "bi-fuel", "t-17"],
    "spain": ["lpg-car", "diesel-car", "van-7", "bi-fuel"],
    "plains": ["lpg-car", "e85-car"],
    "own": ["lpg-car", "van-7", "diesel-van"],
}


def _ocpi(random):
    tariffs = [
        chargers.tariff(chargers.element(energy=0.49, vat=20), id="flat"),
        chargers.tariff(chargers.element(energy=0.39, time=6, flat=1), id="timed"),
        chargers.tariff(
            chargers.element({"start_time": "22:00", "end_time": "06:00"}, energy=0.3),
            chargers.element(energy=0.55),
            id="night",
        ),
    ]
    locations = []
    for number, lon, lat in sites(random, "north", 22):
        plug = chargers.connector(
            max_electric_power=random.choice([50_000, 150_000, 300_000]),
            tariff_ids=["night" if number % 11 == 0 else random.choice(["flat", "flat", "timed"])],
        )
        stalls = [chargers.evse(plug, evse_id=f"IT*ABC*E{number}*{stall}") for stall in range(1 + number % 4)]
        position = {"latitude": str(lat), "longitude": str(lon)}
        locations.append(chargers.location(*stalls, id=f"L{number}", coordinates=position))
    return {"locations.json": json.dumps(locations), "tariffs.json": json.dumps(tariffs)}


def _irve(random):
    return chargers.json_lines(
        chargers.charge_point(
            f"{number}{stall}",
            id_station_itinerance=f"FR*ABC*P{number}",
            coordonneesXY=f"[{lon}, {lat}]",
            tarification="0,45 €/kWh" if number % 2 else "",
        )
        for number, lon, lat in sites(random, "north", 8, first=0.55)
        for stall in range(2)
    )


def _outlets(random, number):
    """Each kind of pump and plug in turn."""
    kinds = {
        "electricity": [
            {"connector": "ccs2", "current": "dc", "power_kw": random.choice([50, 150]), "count": 2},
            {"connector": "type2", "current": "ac", "power_kw": 22, "price": 0.3, "session_fee": 1},
            {"connector": "chademo", "current": "dc", "power_kw": 50, "price_per_minute": 0.05},
        ],
        "petrol": [{"grade": "e10", "price": 1.71}, {"grade": "e5", "price": 1.83}],
        "diesel": [{"vehicle_class": "lorry"}, {"vehicle_class": "car"}],
        "cng": [{"pressure_bar": 200}, {"pressure_bar": 250}],
        "hydrogen": [{"pressure_bar": 700}, {"pressure_bar": 350}],
        "lpg": [{"needs_staff": True}, {"opening_hours": "Mo-Su 06:00-22:00"}],
    }
    return [
        {"fuel": fuel, **outlet}
        for fuel, outlets in kinds.items()
        for index, outlet in enumerate(outlets)
        if (number + index) % 4
    ]


def _stations(random):
    for number, lon, lat in sites(random, "spain", 9):
        outlets = _outlets(random, number)
        fuels = sorted({outlet["fuel"] for outlet in outlets})
        prices = {fuel: {"amount": price(random, fuel) if fuel != "hydrogen" else 13} for fuel in fuels}
        station = {"lon": lon, "lat": lat, "brand": random.choice(BRANDS), "outlets": outlets}
        station["prices"] = {fuel: amount | _DATED for fuel, amount in prices.items()}
        if number == 4:
            station["closures"] = [{"begins": "2025-03-12T00:00:00Z", "ends": "2025-03-14T00:00:00Z"}]
        yield f"mixed:{number}", station
    for number, site in enumerate(road_network().sites):
        station = {"lon": site.lon, "lat": site.lat, "motorway": site.kind.endswith("bound")}
        station["prices"] = {
            fuel: {"amount": price(random, fuel)} | _DATED for fuel in ("lpg", "electricity")
        }
        station["outlets"] = [{"fuel": "electricity", "connector": "ccs2", "current": "dc", "power_kw": 150}]
        yield f"town:{number}", station


def writes(random):
    """Yields exchanges with no answers yet."""
    old_car = chargers.car(
        dc={"ports": ["chademo"]},
        id="0a1b2c3d-0001",
        model="Starý",
        release_year=2019,
        usable_battery_size=39,
    )
    cars = {"cars.json": json.dumps({"data": [chargers.car(), old_car]})}
    for files in (_ocpi(random), {"irve.json": _irve(random)}, cars, {"fleet.csv": _FLEET}):
        yield {"command": ["import", *files, "--json", "--quiet"], "files": files}
    for station_id, station in _stations(random):
        yield {"method": "PUT", "url": f"/v1/stations/{station_id}", "json": station}
    tank = {"fuel": "lpg", "capacity": "7 gal", "consumption": "26 mpg"}
    tank["backup"] = {"level": 12, "consumption_per_100km": 7.5, "price": 1.8}
    bi_fuel = {"name": "Bi-fuel", "units": "us", "tank": tank, "preferences": {"value_per_hour": 24}}
    yield {"method": "PUT", "url": "/v1/vehicles/bi-fuel", "json": bi_fuel}
    yield {"method": "PUT", "url": "/v1/vehicles/sold", "json": bi_fuel}
    yield {"method": "DELETE", "url": "/v1/vehicles/sold"}


def _trip(random, vehicle, path):
    schedule = {"departure": some_departure(random)}
    schedule |= some(
        random,
        0.15,
        breaks=[{"at_km": figure(random, 70, 200), "minutes": 30}],
        max_trip_minutes=figure(random, 350, 750),
    )
    tank = {"level": f"{random.randint(15, 70)}%"}
    tank |= some(random, 0.15, min_on_arrival="30%", consumption_margin=figure(random, 0, 0.2))
    preferences = {"currency": "EUR", "exchange_rates": {"CZK": 0.0401, "USD": 0.92}}
    preferences |= some(random, 0.15, value_per_hour=figure(random, 5, 50), wait_weight=figure(random, 0, 1))
    preferences |= some(random, 0.25, defaults="practical")
    trip = {"vehicle": vehicle, "path": path, "tank": tank, "schedule": schedule, "preferences": preferences}
    return trip | some(random, 0.15, units=random.choice(["us", "uk"]))


def _inline_driver_trip(random):
    trip = inline_trip(random)
    return trip | {"preferences": {"defaults": "driver"} | some(random, 0.3, value_per_hour=20)}


def _inline_charging_trip(random):
    nodes = [{}]
    for number in range(random.randint(4, 10)):
        node = {"id": f"c{number}", "leg_km": figure(random, 20, 90), "price": price(random, "electricity")}
        node |= {"power_kw": random.choice([50, 75, 150, 350]), "wait": figure(random, 0, 9)}
        nodes.append(node | some(random, 0.2, price_per_minute=0.08, session_fee=1.5, max_level=45))
    curve = [{"percent": percent, "kw": figure(random, kw, 1.3 * kw)} for percent, kw in ((5, 110), (90, 25))]
    tank = {"fuel": "electricity", "capacity": 55, "level": "60%", "charging_curve": curve}
    tank |= {"consumption_per_100km": figure(random, 16, 24)}
    tank |= some(random, 0.3, max_percent=80, charge_step_percent=5, curve_shape="steps")
    return {
        "path": {"nodes": [*nodes, {"leg_km": 60}]},
        "tank": tank,
        "schedule": {"departure": some_departure(random)},
        "preferences": some(random, 0.4, defaults="driver"),
    }


def reads(random, routes, plan):
    """Each kind's exchanges, with no answers yet. `plan` gives the release's answer to a trip."""

    def on(road):
        return {"route_id": routes[road]["id"]} | some(random, 0.2, start_km=figure(random, 5, 60))

    def fuel_trip():
        road = random.choice([*ROADS, "north", "north"])
        return _trip(random, random.choice(_VEHICLES[road]), on(road))

    def outlet_trip():
        tank = random.choice(
            [
                {"fuel": "petrol", "grades": [random.choice(["e5", "e10"])]},
                {"fuel": "diesel", "vehicle_class": random.choice(["car", "lorry"])},
                {"fuel": "cng", "pressure_bar": random.choice([200, 250])},
                {"fuel": "hydrogen", "pressure_bar": random.choice([350, 700])},
                {"fuel": "electricity", "connectors": [random.choice(["ccs2", "chademo"]), "type2"]},
                {"fuel": "lpg"},
            ]
        )
        trip = _trip(random, None, on("spain"))
        trip["preferences"].setdefault("defaults", "driver")
        return trip | {"tank": trip["tank"] | tank | {"capacity": 30, "consumption_per_100km": 11}}

    def charging_trip():
        return _trip(random, random.choice(_ELECTRIC), on(random.choice(["north", "north", "spain"])))

    def planned_again():
        trip = random.choice([fuel_trip, fuel_trip, charging_trip])()
        later = {"path": trip["path"] | {"start_km": trip["path"].get("start_km", 0) + 10}}
        return trip | later | {"previous": plan(trip).get("previous")}

    def between_towns():
        towns = random.sample(list(TOWNS)[:3], 1) + random.sample(list(TOWNS)[-4:], 1)
        path = {"places": [f"{town}, FR" for town in random.sample(towns, 2)]}
        return _trip(random, random.choice(["lpg-car", "van-7", "courier", "electric-car"]), path)

    files = {
        "road.geojson": json.dumps(line("spain")),
        "trip.json": json.dumps({"schedule": {"departure": some_departure(random)}}),
    }
    flags = "trip.json --vehicle van-7 --level 40% --route road.geojson --json"
    return {
        "inline_driver": [post("plans", _inline_driver_trip(random)) for _ in range(20)],
        "driver": [post("plans", fuel_trip()) for _ in range(40)],
        "outlets": [post("plans", outlet_trip()) for _ in range(24)],
        "inline_charging": [post("plans", _inline_charging_trip(random)) for _ in range(20)],
        "charging": [post("plans", charging_trip()) for _ in range(20)],
        "previous": [post("plans", planned_again()) for _ in range(15)],
        "vehicles": [
            *(get(f"vehicles/{id}") for id in ("bi-fuel", "t-17", "sold", "lpg-car", *_ELECTRIC)),
            get("vehicles?name=skoda blesk"),
            *(get(f"stations?limit=1000&feed={feed}") for feed in ("ocpi", "france-chargers")),
            *(get(f"stations/mixed:{number}") for number in range(1, 5)),
            *(get(f"places?name={name}") for name in ("Bordeaux", "Valencia, ES", "Köln")),
            {"command": ["plan", *flags.split()], "files": files},
        ],
        # These come last, since they add a map.
        "places": [
            {
                "command": ["maps", "add", "towns.osm", "--quiet", "--force"],
                "files": {"towns.osm": road_network().as_osm()},
            },
            *(post("plans", between_towns()) for _ in range(8)),
        ],
    }
