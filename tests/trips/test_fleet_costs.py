"""Contracts, refunds, leftover fuel and units, on a trip that must buy 10 litres at one of its stations."""

import json
import re
from copy import deepcopy

import pytest

from tankplan.domain.units import LITRES_PER_US_GALLON as GALLON
from tankplan.schemas.catalogue.station import NewStation
from tankplan.storage.stations.edits import put_station
from tests.support.feeds import load
from tests.support.fleet import ifta_matrix, put_contracts
from tests.support.library_plans import plan, refused
from tests.support.small_trips import stops, warnings

TRIP = {
    "tank": {"fuel": "diesel", "capacity": 100, "level": 20, "consumption_per_100km": 10, "reserve": 0},
    "schedule": {"departure": "2026-03-03T09:00:00+01:00", "average_speed_kmh": 100},
    "preferences": {"wait_weight": 0},
}
TEXARKANA = {"lon": -94.043, "lat": 33.44}


@pytest.fixture
def db(sqlite_database):
    return sqlite_database


def station(price, currency="EUR", date="2026-03-02T00:00:00Z", fuel="diesel", **fields):
    prices = {fuel: {"amount": price, "currency": currency, "observed_at": date}} if price else {}
    return {"fuels": [fuel], "prices": prices} | fields


def trip_by(db, stations, **preferences):
    """The stations stand at km 100, 101 and so on, of 300."""
    with db.write() as connection:
        for name, fields in stations.items():
            put_station(connection, name, NewStation.model_validate_json(json.dumps(fields)))
    nodes = [{"id": name, "leg_km": 1 if place else 100} for place, name in enumerate(stations)]
    trip = deepcopy(TRIP) | {"path": {"nodes": [{}, *nodes, {"leg_km": 201 - len(nodes)}]}}
    trip["preferences"] |= preferences
    return trip


def test_a_stop_shows_the_signs_price_beside_the_fleets(database):
    db = database
    put_contracts(db, card={"stations": ["a"], "off": 0.1, "currency": "EUR"})
    stations = {"a": station(2.0, "CHF", address="1 Main St")}
    trip = trip_by(db, stations, contracts=["card"], currency="EUR", exchange_rates={"CHF": 1.05})
    load(db, "id,diesel,currency\na,2.05,EUR\n", contract="card")
    (stop,) = plan(trip, db)["stops"]
    shown = [stop[name] for name in ("pump_price", "pump_currency", "price", "contract", "address")]
    assert shown == [2.0, "CHF", 2.0, "card", "1 Main St"]
    del trip["preferences"]["contracts"]
    (stop,) = plan(trip, db)["stops"]
    assert (stop["price"], stop["contract"]) == (2.1, None)


@pytest.mark.parametrize(
    ("terms", "price", "warning"),
    [
        ({"percent_off": 10}, 1.8, None),
        ({"price": 2.2}, 2, None),
        ({"price": "6.819135/gal", "currency": "GBP"}, 1.5 * 1.2, None),
        ({"off": "5 c/l", "brands": ["ROADSIDE fuels"]}, 1.95, None),
        ({"off": 0.1, "valid_to": "2026-03-03"}, 1.9, None),
        ({"off": 0.1, "valid_to": "2026-03-02"}, 2, "contract_not_valid"),
        ({"off": 0.1, "valid_to": "2026-03-03T09:59:00+01:00"}, 2, "contract_not_valid"),
        ({"off": 0.1, "valid_from": "2026-03-03T09:59:00+01:00"}, 1.9, None),
        ({"off": 0.1, "fuel": "petrol"}, 2, "contract_unused"),
        ({"price": "0.39/kWh"}, 2, "contract_unused"),
        ({"off": 0.1, "brands": ["Other"]}, 2, "contract_unused"),
    ],
)
def test_a_contract_holds_where_and_when_it_says(db, terms, price, warning):
    put_contracts(db, card=terms)
    stations = {"a": station(2.0, brand="Roadside")}
    found = plan(trip_by(db, stations, contracts=["card"], currency="EUR", exchange_rates={"GBP": 1.2}), db)
    assert found["stops"][0]["price"] == pytest.approx(price)
    assert [code for code in warnings(found) if code.startswith("contract")] == [warning] * bool(warning)


def test_a_list_holds_at_its_own_stations_alone_and_warns_when_old(db):
    trip = trip_by(db, {"a": station(2.0), "b": station(1.9)}, contracts=["card"])
    put_contracts(db, card={"percent_off": 10})
    load(db, "id,diesel,currency,date\na,1.85,EUR,2026-01-01\n", contract="card")
    found = plan(trip, db)
    assert (stops(found), found["cost"]) == (["a"], 18)
    put_contracts(db, card={})
    found = plan(trip, db)
    assert (found["cost"], "contract_price_old" in warnings(found)) == (18.5, True)


def test_a_fixed_price_ends_the_doubt_about_a_stale_one_and_a_discount_does_not(db):
    stations = {"stale": station(1.0, date="2025-01-01T00:00:00Z"), "b": station(1.9)}
    put_contracts(db, fixed={"stations": ["stale"], "price": 1.5}, off={"stations": ["stale"], "off": 0.1})
    assert plan(trip_by(db, stations, contracts=["fixed"]), db)["cost"] == 15
    assert stops(plan(trip_by(db, stations, contracts=["off"]), db)) == ["b"]


def test_a_subscription_is_the_only_price_that_a_driver_needs(db):
    charger = {"outlets": [{"fuel": "electricity", "connector": "ccs2", "power_kw": 150, "current": "dc"}]}
    chargers = {name: charger | {"brand": name} for name in ("other", "club", "third", "fourth", "fifth")}
    put_contracts(db, club={"brands": ["club"], "price": 0.39, "currency": "EUR"})
    trip = trip_by(db, chargers, contracts=["club"], defaults="driver")
    trip["tank"] |= {"fuel": "electricity"}
    found = plan(trip, db)
    assert (stops(found), found["currency"], found["stops"][0]["pump_price"]) == (["club"], "EUR", None)
    assert not warnings(found).keys() & {"no_prices", "assumed_price"}


def test_a_refusal_names_the_contract_or_the_rule_at_fault(db):
    stations = {"a": station(2.0, brand="Roadside")}
    assert refused(trip_by(db, stations, contracts=["card"]), db)["errors"][0]["pointer"].endswith(
        "contracts/0"
    )
    put_contracts(db, card={"valid_to": "2025-12-31"}, pounds={"off": 0.1, "currency": "GBP"})
    expired = refused(trip_by(db, stations, contracts=["card"], contracts_only=True), db)
    assert expired["preferences"] == ["contracts_only"] and "2025-12-31" in expired["detail"]
    assert refused(trip_by(db, stations, avoid_brands=["roadside"]), db)["preferences"] == ["avoid_brands"]
    assert refused(trip_by(db, stations, contracts=["pounds"]), db)["code"] == "mixed_currencies"
    assert "No IFTA rates" in refused(trip_by(db, stations, tax_refunds="ifta"), db)["detail"]


def test_ifta_credits_each_states_own_rate_and_the_least_where_the_state_is_in_doubt(db):
    load(db, ifta_matrix({"ILLINOIS": 0.738, "MISSOURI": 0.295, "TEXAS": 0.2, "ARKANSAS": 0.285}, "4Q2025"))

    def credit(**where):
        found = plan(trip_by(db, {"a": station(1.0, "USD", region=None) | where}, tax_refunds="ifta"), db)
        assert found["cost"] == 10 and found["stops"][0]["net_cost"] == found["net_cost"]
        assert "2025Q4" in warnings(found)["tax_rates_old"]
        return round((10 - found["net_cost"]) / 10 * GALLON, 3), "tax_unknown" in warnings(found)

    assert credit(lon=-90.16, lat=38.624) == (0.738, False)
    assert credit(lon=-90.19, lat=38.627) == (0.295, False)
    assert credit(**TEXARKANA) == (0.2, True)
    assert credit(**TEXARKANA, region="US-AR") == (0.285, False)
    assert credit(region="US-OH") == credit(region="US") == credit() == (0, True)


def test_ifta_rates_are_taken_in_the_plans_currency(db):
    load(db, ifta_matrix({"ONTARIO": 0.25}))
    trip = trip_by(db, {"a": station(1.5, "CAD", region="CA-ON")}, tax_refunds="ifta")
    assert plan(trip, db)["net_cost"] == pytest.approx(15 - 0.91)


def test_a_regions_refund_comes_before_its_countrys_and_vat_comes_off_fees(db):
    refunds = {"ES": {"vat_percent": 25, "per_unit": "10 c/l"}, "ES-CN": {"per_unit": 0.05}}

    def net_cost(region):
        outlets = [{"fuel": "diesel", "price": 2, "session_fee": 5}]
        found = plan(trip_by(db, {"a": station(2, region=region, outlets=outlets)}, tax_refunds=refunds), db)
        assert found["cost"] == found["saving"]["baseline_cost"] - 160 == 25
        return found["net_cost"]

    assert [net_cost(region) for region in ("ES-M", "ES-CN", "ES", "PT")] == [19, 24.5, 24.5, 25]


def test_auto_is_a_low_trusted_price_near_the_end_and_stays_so_on_the_way(db):
    prices = {"a": 1.2, "b": 1.4, "c": 1.6, "d": 1.7, "e": 1.8}
    stations = {name: station(price) for name, price in prices.items()}
    stations |= {"stale": station(1.0, date="2025-01-01T00:00:00Z"), "avoided": station(1.1)}
    trip = trip_by(db, stations, leftover_price="auto", avoid=["avoided"])
    found = plan(trip, db)
    guess = 1.3328  # 2% under the lowest fifth, which ends at 1.36.
    assert (found["settings"]["leftover_price"], stops(found), found["fuel_bought"]) == (guess, ["a"], 90)
    assert (found["cost"], found["net_cost"]) == pytest.approx((108, 108 - guess * 60))
    trip["path"]["start_km"] = 101.5
    assert plan(trip, db)["settings"]["leftover_price"] == guess


def test_text_is_read_in_the_units_of_whoever_wrote_it(db):
    lorry = {
        "id": "lorry",
        "units": "uk",
        "tank": TRIP["tank"].copy(),
        "preferences": {"min_purchase": "10 gal"},
    }
    del lorry["tank"]["level"]
    load(db, [lorry])
    trip = trip_by(db, {"a": station(None)}, assumed_price="3.60/gal") | {"vehicle": "lorry", "units": "us"}
    found = plan(trip, db)
    assert (found["fuel_bought"], found["stops"][0]["price"]) == pytest.approx((45.4609, 3.6 / GALLON))
    assert "unit_doubtful" not in warnings(found)
    trip["preferences"]["discounts"] = {"A/B": "0.30/kWh"}
    assert refused(trip, db)["errors"][0]["pointer"] == "/preferences/discounts/A~1B"


@pytest.mark.parametrize(
    ("preferences", "named"),
    [
        ({"discounts": {"Roadside": 0.3}}, 'discounts.Roadside is 0.3.*"0.3/gal"'),
        ({"assumed_price": 3.6}, "assumed_price"),
        ({"leftover_price": 3.6}, "leftover_price"),
        ({"min_purchase": 50}, 'min_purchase.*"50 gal"'),
        ({"contracts": ["card"]}, "`off` of the contract card"),
        ({"currency": "USD", "exchange_rates": {"CAD": 1.37}}, "CAD.*upside down"),
        ({"discounts": {"Roadside": 0.08}, "assumed_price": 1.2, "min_purchase": 37.85}, None),
        ({"discounts": {"Roadside": "0.30/gal"}, "currency": "USD", "exchange_rates": {"CAD": 0.73}}, None),
    ],
)
def test_a_number_in_the_wrong_unit_is_named(db, preferences, named):
    put_contracts(db, card={"off": 0.25})
    found = plan(
        trip_by(db, {"a": station(1.1, "USD", brand="Roadside")}, **preferences) | {"units": "us"}, db
    )
    said = [
        it["message"] for it in found["warnings"] if it["code"] in ("unit_doubtful", "exchange_rate_inverted")
    ]
    assert [bool(re.search(named, message)) for message in said] == [True] * bool(named)


@pytest.mark.parametrize(
    "rests",
    [
        {"breaks": [{"at_km": 50, "minutes": 660}]},
        {"driving_hours": {"rules": "eu", "driven_today_minutes": 520}},
    ],
)
def test_a_contract_that_ends_or_begins_during_a_rest_is_judged_after_it(db, rests):
    put_contracts(
        db,
        old={"off": 0.5, "valid_to": "2026-03-03T15:00:00+01:00"},
        new={"off": 0.1, "valid_from": "2026-03-03T15:00:00+01:00"},
    )
    trip = trip_by(db, {"a": station(2.0)}, contracts=["old", "new"])
    trip["schedule"] |= rests
    (stop,) = plan(trip, db)["stops"]
    assert (stop["contract"], stop["price"]) == ("new", 1.9)


@pytest.mark.parametrize(("stop_minutes", "warns"), [(10, False), (40, True)])
def test_a_stop_that_earlier_ones_delay_past_its_contracts_end_warns(db, stop_minutes, warns):
    put_contracts(db, card={"off": 0.5, "stations": ["b"], "valid_to": "2026-03-03T10:30:00+01:00"})
    stations = {"a": station(2.0), "b": station(2.0)}
    trip = trip_by(db, stations, contracts=["card"], must_stop_at=["a"], stop_minutes=stop_minutes)
    found = plan(trip, db)
    assert (found["stops"][1]["contract"], "contract_not_valid" in warnings(found)) == ("card", warns)
