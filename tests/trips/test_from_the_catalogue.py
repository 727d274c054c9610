"""Plans from stored stations and a request, against the enumeration of all plans.

This covers what lies before the solver: outlets, currencies, learned waits, ranked doubts and the band.
"""

import random
from collections import Counter
from contextlib import closing
from datetime import datetime, timedelta
from functools import cache

import pytest

from tankplan.schemas.catalogue.wait_report import WaitReport
from tankplan.settings import Settings
from tankplan.storage.database import Database
from tankplan.storage.stations.offers import offers_by_id
from tankplan.waits.in_force import usual_queue
from tankplan.waits.reports import store_reports
from tests.support.catalogue_enumeration import FUEL, PRICE, ROOM, CatalogueEnumeration
from tests.support.library_plans import plan, refused
from tests.support.roads import store_stations
from tests.support.small_trips import stops

DEPARTURE = datetime.fromisoformat("2025-06-05T06:00:00+00:00")
RATES = {"CHF": 1.07, "PLN": 0.23}
FUELS = ("diesel", "electricity")
POOL, LEARNED = 40, 4


def random_station(rng, fuel, number):
    currency = rng.choice(["EUR", "EUR", *RATES])
    usual = (1.7 if fuel == "diesel" else 0.5) / RATES.get(currency, 1)
    amount = round(usual * rng.uniform(0.8, 1.2) * (0.3 if rng.random() < 0.1 else 1), 3)
    date = "2025-01-01T00:00:00Z" if rng.random() < 0.15 else "2025-06-04T00:00:00Z"
    outlets = [{"fuel": fuel, "unconfirmed": rng.random() < 0.15}]
    is_priced = rng.random() > 0.15
    if fuel == "electricity":
        plugs = [("type2", 22), ("chademo", 50), ("ccs2", 75), ("ccs2", 300)]
        plugs = sorted(rng.sample(plugs, rng.choice([1, 2]) if is_priced else 1), key=lambda plug: plug[1])
        outlets = [outlets[0] | {"connector": connector, "power_kw": kw} for connector, kw in plugs]
        for place, outlet in enumerate(outlets if is_priced else ()):
            outlet |= {"price": round(amount * 1.3**place, 3), "session_fee": rng.choice([0, 0, 2 * usual])}
    return {
        "fuels": [fuel],
        "outlets": outlets,
        "prices": {fuel: {"amount": amount, "currency": currency, "observed_at": date}} if is_priced else {},
        "waits": {} if number < LEARNED else {fuel: rng.choice([0, 1, 3, 8, 20, 45])},
        "takes_lorries": rng.choice([True, True, None, None, False]),
    }


def reports(station_id, fuel, minutes):
    """For each hour of a week."""
    return [
        WaitReport(
            report_id=f"{station_id}/{hours}",
            station_id=station_id,
            fuel=fuel,
            minutes=minutes,
            observed_at=DEPARTURE - timedelta(hours=hours),
        )
        for hours in range(24, 24 * 8)
    ]


@pytest.fixture(scope="module")
def catalogue(tmp_path_factory):
    """The database, the stations as they were PUT, and each one's wait by the time."""
    rng = random.Random("catalogue")
    stations = {f"{fuel}{n}": random_station(rng, fuel, n) for fuel in FUELS for n in range(POOL)}
    with closing(Database(f"sqlite:///{tmp_path_factory.mktemp('catalogue')}/db")) as database:
        database.migrate()
        store_stations(database, **stations)
        sent = [it for fuel in FUELS for n in range(LEARNED) for it in reports(f"{fuel}{n}", fuel, 2 + 9 * n)]
        store_reports(database, sent, Settings(report_retention_days=36_500))
        with database.read() as connection:
            offers = {fuel: offers_by_id(connection, set(stations), fuel) for fuel in FUELS}

        @cache
        def wait_at(station_id, minutes):
            (fuel,) = stations[station_id]["fuels"]
            return usual_queue(offers[fuel][station_id], fuel).wait(DEPARTURE + timedelta(minutes=minutes))[0]

        yield database, stations, lambda station_id, minutes: wait_at(station_id, minutes // 60 * 60)


def random_trip(rng, fuel):
    numbers = rng.sample(range(POOL), 4 if fuel == "electricity" else 7)
    nodes = [
        {"id": f"{fuel}{number}", "leg_km": rng.randint(20, 110), "detour_km": rng.choice([0, 0, 1, 4])}
        for number in numbers
    ]
    tank = {"fuel": fuel, "capacity": 50, "level": rng.randint(15, 50), "consumption_per_100km": 20}
    tank |= {"reserve": 0, "consumption_margin": 0, "vehicle_class": rng.choice(["car", "lorry"])}
    if fuel == "electricity":
        tank |= {"charging_curve": [{"percent": 0, "kw": 120}], "charge_step_percent": 10}
        tank["connectors"] = rng.choice(
            [["ccs2", "type2"], ["ccs2", "type2", "chademo"], ["ccs2", "chademo"]]
        )
    return {
        "path": {"nodes": [{}, *nodes, {"leg_km": rng.randint(40, 160)}]},
        "tank": tank,
        "schedule": {"departure": DEPARTURE.isoformat(), "average_speed_kmh": rng.choice([60, 100])},
        "preferences": {
            "defaults": rng.choice(["driver", "driver", "driver", "practical"]),
            "fill": "optimal" if fuel == "electricity" else "full",
            "wait_weight": rng.choice([0, 0.1, 0.4, 0.4, 0.4, 0.7, 1]),
            "min_purchase": 0,
            "stop_minutes": rng.choice([2, 5, 10]),
            "currency": "EUR",
            "exchange_rates": RATES,
        },
    }


def check(catalogue, fuel, seed):
    """Returns what the trip had in it."""
    database, stations, wait_at = catalogue
    request = random_trip(random.Random(f"{fuel} {seed}"), fuel)
    way, ways = CatalogueEnumeration(stations, request, wait_at).choose()
    if way is None:
        assert refused(request, database)["code"] == "out_of_range", seed
        return ["refused"]
    found = plan(request, database)
    expected = (way.cost, way.wait, min(own.cost for own in ways), min(own.wait for own in ways))
    ideal = found["ideal"]
    assert (
        found["cost"],
        found["wait_score"],
        ideal["cost"]["best"],
        ideal["wait"]["best"],
    ) == pytest.approx(expected, abs=2e-3), seed
    assert any(own.stops == stops(found) and abs(own.cost - way.cost) < 1e-6 for own in ways), seed
    spans = [span["worst"] - span["best"] for span in ideal.values()]
    weight, rate = request["preferences"]["wait_weight"], found["settings"]["value_per_hour"]
    is_held = (
        rate and min(spans) > 0 and abs(rate * (1 - weight) * spans[1] / weight / 120 / spans[0] - 1) > 0.01
    )
    return [
        *way.ranks,
        *(stop["wait"]["source"] for stop in found["stops"]),
        "held to the band" * bool(is_held),
    ]


@pytest.mark.parametrize("fuel", FUELS)
def test_the_plan_is_the_enumerated_one(catalogue, fuel):
    kinds = Counter(kind for seed in range(120) for kind in set(check(catalogue, fuel, seed)))
    assert min(kinds[kind] for kind in (PRICE, ROOM, FUEL, "learned", "held to the band", "refused")) >= 2, (
        kinds
    )
