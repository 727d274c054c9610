"""Contracts, refunds and leftover fuel, from a catalogue and a trip, against the enumeration of all plans.

The enumeration is given the trip with each station's net price, which this file works out by itself.
"""

import random
from collections import Counter
from copy import deepcopy

import pytest
from sqlalchemy import delete

from tankplan.storage.tables import contracts, stations
from tests.support.enumeration import Enumeration
from tests.support.feeds import load
from tests.support.fleet import ifta_matrix, put_contracts
from tests.support.library_plans import plan, refused
from tests.support.random_trips import add_deadline, random_trip
from tests.support.small_trips import stops

PRINTED = {"abs": 3e-4}
GALLON = 3.785411784
WORTH = {"USD": 1, "CAD": 0.8}
IFTA = {"US-IL": 0.7, "US-MO": 0.3, "CA-ON": 0.25}
REGIONS = ("US-IL", "US-MO", "US-OH", "CA-ON", "US", "")
REFUNDS = {
    "US": {"vat_percent": 10},
    "US-IL": {"vat_percent": 5, "per_unit": 0.02},
    "CA-ON": {"per_unit": 0.2},
}


def random_contract(rng, ids):
    """Its terms, and its own price list."""
    where = rng.choice(
        [{}, {"brands": rng.sample("ABC", 2)}, {"stations": rng.sample(ids, 2), "brands": ["C"]}]
    )
    amount = {"currency": rng.choice(list(WORTH))}
    price = rng.choice([{}, amount | {"price": 1.12}, amount | {"off": 0.06}, {"percent_off": 7}])
    limits = rng.choice([{}, {}, {}, {}, {"valid_to": "2026-03-01"}, {"fuel": "lpg"}])
    listed = {name: rng.randint(90, 125) / 100 for name in rng.sample(ids, rng.choice([0, 0, 2]))}
    return where | price | limits, listed


def contract_prices(terms, listed, node):
    """The prices that one contract gives at a station, or None if it does not hold there."""
    names_it = node["id"] in [*listed, *terms.get("stations", [])] or node["brand"] in terms.get("brands", [])
    if "valid_to" in terms or "fuel" in terms or not (names_it or not (listed or "brands" in terms)):
        return None
    worth = WORTH[terms.get("currency", "USD")]
    off_the_pump = node["price"] * (1 - terms.get("percent_off", 0) / 100) - terms.get("off", 0) * worth
    return [terms["price"] * worth if "price" in terms else off_the_pump, listed.get(node["id"], 99)]


def net_price(paid, region, refunds):
    if refunds == "ifta":
        return paid - IFTA.get(region, 0) / GALLON
    own = refunds.get(region, refunds.get(region[:2], {}))
    rules = [own, *(rule for name, rule in refunds.items() if region == "US" and name.startswith("US-"))]
    return max(paid / (1 + rule.get("vat_percent", 0) / 100) - rule.get("per_unit", 0) for rule in rules)


def fleet_trip(seed, database):
    """Stores a catalogue. Returns the request, the plain trip that it stands for, and the prices paid."""
    rng, plain = random.Random(f"fleet {seed}"), random_trip(seed, stations=6, rules=seed % 2 == 0)
    plain["tank"]["fuel"] = "diesel"
    nodes = plain["path"]["nodes"][1:-1]
    first = {node["id"]: node for node in reversed(nodes)}
    for node in nodes:
        node["price"] = first[node["id"]]["price"]
    regions = {name: rng.choice(REGIONS) for name in first}
    named = {name: random_contract(rng, sorted(first)) for name in ("one", "two")[: rng.randint(0, 2)]}
    unnamed = {"other": ({"percent_off": 50}, {})}

    with database.write() as connection:
        connection.execute(delete(stations))
        connection.execute(delete(contracts))
    put_contracts(database, **{name: terms for name, (terms, _) in (named | unnamed).items()})
    for name, (_, listed) in named.items():
        if rows := "".join(f"{at},{price}\n" for at, price in listed.items()):
            load(database, f"id,diesel (USD/l)\n{rows}", contract=name)
    rows = "".join(f"{at},{it['brand']},{regions[at]},{it['price']}\n" for at, it in first.items())
    load(database, f"id,brand,region,diesel (USD/l)\n{rows}")

    given = plain["preferences"]
    if rng.random() < 0.7:
        given["leftover_price"] = rng.choice([0.853, 0.957, 1.053, 1.107, 1.5])
    request = deepcopy(plain)
    for node in request["path"]["nodes"][1:-1]:
        del node["price"], node["brand"]
    refunds, only = rng.choice([{}, REFUNDS, "ifta"]), bool(named) and rng.random() < 0.3
    avoided = rng.sample("ABC", rng.choice([0, 0, 0, 1]))
    request["preferences"] |= {"contracts": list(named), "contracts_only": only, "tax_refunds": refunds}
    request["preferences"] |= {"avoid_brands": avoided, "currency": "USD", "exchange_rates": {"CAD": 0.8}}

    discounts, paid = given.pop("discounts", {}), {}
    for node in nodes:
        deals = [prices for terms in named.values() if (prices := contract_prices(*terms, node))]
        paid[node["id"]] = min([node["price"] - discounts.get(node["brand"], 0), *map(min, deals)])
        node["price"] = net_price(paid[node["id"]], regions[node["id"]], refunds)
        if node["brand"] in avoided or (only and not deals):
            given["avoid"] = [*given.get("avoid", []), node["id"]]
    add_deadline(plain, [way.minutes for way in Enumeration(plain).ways()], seed)
    return request | {"schedule": plain["schedule"]}, plain, paid


def check(seed, database):
    request, plain, paid = fleet_trip(seed, database)
    enumeration = Enumeration(plain)
    if not (ways := enumeration.ways()):
        assert refused(request, database)["code"] == enumeration.refusal()[0]
        return ["refused"]
    found, way = plan(request, database), enumeration.choose(ways)[0]
    assert (found["net_cost"], found["wait_score"]) == pytest.approx((way.cost, way.wait), **PRINTED)
    assert any(other.stops == stops(found) and abs(other.cost - way.cost) < 1e-4 for other in ways)
    at_pumps = sum(paid[stop["station_id"]] * stop["fuel_bought"] for stop in found["stops"])
    assert found["cost"] == pytest.approx(at_pumps, **PRINTED)
    gained = plain["preferences"].get("leftover_price", 0) * (
        found["fuel_on_arrival"] - plain["tank"]["level"]
    )
    assert sum(it["net_cost"] for it in found["stops"]) - gained == pytest.approx(way.cost, **PRINTED)
    settings = found["settings"]
    kinds = {
        "contract": any(stop["contract"] for stop in found["stops"]),
        "refund": any(stop["net_cost"] < stop["cost"] for stop in found["stops"]),
        "buys ahead": settings["fill"] == "optimal"
        and bool(gained)
        and settings["min_on_arrival"] < found["fuel_on_arrival"]
        and bool(found["stops"]),
    }
    return [kind for kind, is_met in kinds.items() if is_met]


def test_the_plan_is_the_best_at_the_fleets_own_prices(sqlite_database):
    load(sqlite_database, ifta_matrix({"ILLINOIS": 0.7, "MISSOURI": 0.3, "ONTARIO": 0.25}))
    kinds = Counter()
    for seed in range(80):
        try:
            kinds.update(check(seed, sqlite_database))
        except BaseException as error:
            error.add_note(f"seed {seed}")
            raise
    assert len(kinds) == 4 and min(kinds.values()) >= 5, kinds
