"""Outlets and closures through the API, for clients that know them and clients that do not."""

from datetime import UTC, datetime, timedelta

import pytest

from tankplan.domain.outlets import Closure, Outlet
from tankplan.storage.stations.offers import offers_by_id
from tankplan.storage.stations.working_copy import PumpRow, StationRow, WorkingCopy
from tests.support.service_trips import cost_of, one_stop_trip

URL = "/v1/stations/a"
SEEN = "2025-03-01T09:00:00Z"
GRADED = {
    "name": "Graded",
    "prices": {"petrol": {"amount": 1.8, "currency": "EUR", "observed_at": SEEN}},
    "outlets": [
        {"fuel": "petrol", "grade": "e10", "price": 1.8},
        {"fuel": "petrol", "grade": "e5", "price": 1.9, "needs_staff": True},
        {"fuel": "petrol", "grade": "e5-98"},
    ],
}
RELEASED_FIELDS = (
    "id name brand lat lon opening_hours motorway unavailable feed fuels unavailable_fuels prices waits"
)


def in_days(days):
    return (datetime.now(UTC) + timedelta(days=days)).isoformat()


def put(client, station, url=URL):
    answer = client.put(url, json=station)
    assert answer.is_success, answer.text
    return answer.json()


def outlet_prices(station):
    return [outlet["price"] for outlet in station["outlets"]]


def listed(client, **query):
    answer = client.get("/v1/stations", params=query)
    assert answer.status_code == 200, answer.text
    return [station["id"] for station in answer.json()["stations"]]


@pytest.fixture(params=["drops the fields that it does not know", "sends all fields back"])
def old_client_reads(request, client):
    def read():
        station = client.get(URL).json()
        known = RELEASED_FIELDS.split() if request.param.startswith("drops") else station
        return {name: station[name] for name in known}

    return read


def test_every_field_of_an_outlet_and_a_closure_reaches_the_offer(database):
    seen = datetime(2025, 3, 1, 9, 0, 0, 123456, UTC)
    full = Outlet(
        *("electricity", "x", "lorry", 350.0, "ccs2", 150.0, "dc", 4, 0.0, seen, 0.1, 1.5, True),
        *("Mo-Fr 08:00-18:00", True, True, 'staff "only"', True, 200.0),
    )
    assert len(full) == len(Outlet._fields) and all(value not in (None, "") for value in full)
    outlets = (full, Outlet("electricity"))
    shut, empty = Closure(seen, None, "closed"), Closure(seen, seen + timedelta(days=2), "out of stock", "x")
    with database.write() as connection:
        catalogue = WorkingCopy(connection, (), ())
        catalogue.put_station(StationRow("a", closures=(shut,)))
        catalogue.put_pump(PumpRow("a", "electricity", feed="de", outlets=outlets, closures=(empty,)))
        catalogue.save()
        offer = offers_by_id(connection, ["a"], "electricity")["a"]
        assert WorkingCopy(connection, (), ["a"]).pumps("a") == catalogue.pumps("a")
    assert (offer.outlets, offer.closures, offer.feed) == (outlets, (shut, empty), "de")


def test_outlets_add_their_fuels_and_the_cheapest_for_a_car_gives_the_price(client):
    outlets = [
        {"fuel": "DIESEL", "vehicle_class": "lorry", "price": 1.5},
        {"fuel": "diesel", "price": 1.7},
        {"fuel": "electricity", "connector": "CCS2", "price": 0},
        {"fuel": "hydrogen", "pressure_bar": 700},
    ]
    station = put(client, {"outlets": outlets})
    assert station["fuels"] == ["diesel", "hydrogen", "electricity"]
    assert {fuel: price["amount"] for fuel, price in station["prices"].items()} == {
        "diesel": 1.7,
        "electricity": 0,
    }
    assert outlet_prices(put(client, {"outlets": outlets})) == [1.5, 1.7, None, 0]
    assert put(client, {"fuels": ["diesel"], "outlets": []})["outlets"] == []


def test_a_station_price_that_no_outlet_has_goes_to_those_without_one(client):
    assert outlet_prices(put(client, GRADED)) == [1.8, 1.9, None]
    assert outlet_prices(put(client, GRADED | {"outlets": GRADED["outlets"][1:]})) == [1.9, 1.8]


@pytest.mark.parametrize(("amount", "expected"), [(1.5, [1.5, 1.9, None]), (2.5, [2.5, 1.9, None])])
def test_a_price_set_alone_is_what_the_next_plan_pays(catalogue_server, client, amount, expected):
    before = put(client, GRADED)
    put(client, {"amount": amount}, f"{URL}/prices/PETROL")
    station = client.get(URL).json()
    assert outlet_prices(station) == expected
    assert [(each["grade"], each["needs_staff"]) for each in station["outlets"]] == [
        (each["grade"], each["needs_staff"]) for each in before["outlets"]
    ]
    trip = one_stop_trip(id="a")
    trip["tank"] = trip["tank"] | {"fuel": "petrol"}
    assert cost_of(catalogue_server, trip) == 10 * amount


@pytest.mark.parametrize("slip", [18, 1.9])
def test_correcting_a_mistyped_price_leaves_the_dearer_grade_as_it_was(client, slip):
    put(client, GRADED)
    for amount in (slip, 1.75):
        put(client, {"amount": amount}, f"{URL}/prices/petrol")
    assert outlet_prices(client.get(URL).json()) == [1.75, 1.9, None]


def test_outlets_lose_their_prices_with_the_stations_price_or_its_currency(client):
    put(client, GRADED)
    put(client, {"amount": 8, "currency": "PLN"}, f"{URL}/prices/petrol")
    assert outlet_prices(client.get(URL).json()) == [None] * 3
    put(client, GRADED)
    client.delete(f"{URL}/prices/petrol")
    assert outlet_prices(client.get(URL).json()) == [None] * 3


def test_an_old_client_edits_a_station_and_loses_no_outlet(client, old_client_reads):
    before = put(client, GRADED)
    assert put(client, old_client_reads() | {"name": "New"}) == before | {"name": "New"}
    cheaper = {"prices": {"petrol": {"amount": 1.6}}}
    assert outlet_prices(put(client, old_client_reads() | cheaper)) == [1.6, 1.9, None]
    unpriced = put(client, old_client_reads() | {"prices": {}})
    assert (unpriced["prices"], outlet_prices(unpriced)) == ({}, [None] * 3)
    unsold = put(client, old_client_reads() | {"fuels": []})
    assert (unsold["fuels"], unsold["outlets"]) == ([], [])


def test_a_closure_shows_as_unavailable_while_it_holds_and_is_not_made_lasting(client, old_client_reads):
    closures = [
        {"begins": in_days(-1), "ends": in_days(1)},
        {"begins": in_days(5), "reason": "rebuilt"},
        {"fuel": "lpg", "begins": in_days(-1), "reason": "out of stock"},
        {"fuel": "petrol", "grade": "e10", "begins": in_days(-1)},
    ]
    before = put(client, {"fuels": ["lpg", "petrol"], "closures": closures})
    assert (before["unavailable"], before["unavailable_fuels"]) == ("closed", {"lpg": "out of stock"})
    assert listed(client, available=False) == ["a"]
    assert put(client, old_client_reads()) == before

    after = put(client, {"fuels": ["lpg", "petrol"], "closures": closures[1:]})
    assert after["unavailable"] is None
    assert listed(client, available=True, fuel="petrol") == ["a"]
    assert listed(client, available=True, fuel="lpg") == []
    assert put(client, {"fuels": ["lpg"], "closures": []})["unavailable_fuels"] == {}


def test_an_old_client_ends_a_closure_that_holds_and_leaves_a_later_one(client):
    closures = [{"fuel": fuel, "begins": in_days(days)} for fuel in (None, "lpg") for days in (-1, 5)]
    put(client, {"fuels": ["lpg"], "closures": closures})
    put(client, {"amount": 1}, f"{URL}/prices/lpg")
    station = put(client, {"fuels": ["lpg"], "unavailable": None})
    assert (station["unavailable"], station["unavailable_fuels"]) == (None, {})
    assert [closure["fuel"] for closure in station["closures"]] == [None, "lpg"]


def test_electricity_may_be_free(client):
    put(client, {"prices": {"Electricity": {"amount": 0}}})
    assert put(client, {"amount": 0}, f"{URL}/prices/electricity")["amount"] == 0


@pytest.mark.parametrize(
    ("station", "pointer"),
    [
        ({"prices": {"lpg": {"amount": 0}}}, "/prices/lpg/amount"),
        ({"outlets": [{"fuel": "lpg", "price": 0}]}, "/outlets/0/price"),
        ({"outlets": [{"grade": "e5"}]}, "/outlets/0/fuel"),
        ({"outlets": [{"fuel": "lpg", "opening_hours": "at times"}]}, "/outlets/0/opening_hours"),
        ({"closures": [{"begins": SEEN, "ends": "2024-01-01T00:00:00Z"}]}, "/closures/0/ends"),
        ({"closures": [{"begins": "9999-12-31T23:00:00-10:00"}]}, "/closures/0/begins"),
        ({"closures": [{"begins": SEEN, "fuel": "cng"}]}, "/closures/0/fuel"),
    ],
)
def test_a_bad_outlet_or_closure_names_its_field(client, station, pointer):
    answer = client.put(URL, json=station)
    assert (answer.status_code, answer.json()["errors"][0]["pointer"]) == (422, pointer)
    assert listed(client) == []


def test_a_plug_and_a_power_must_be_on_the_same_direct_current_outlet(client):
    for id, outlets in {
        "fast": [{"connector": "ccs2", "power_kw": 300, "current": "dc"}],
        "mixed": [{"connector": "ccs2", "power_kw": 25}, {"connector": "chademo", "power_kw": 100}],
        "slow": [{"connector": "type2", "power_kw": 43, "current": "ac"}],
        "unknown": [{}],
    }.items():
        put(client, {"outlets": [{"fuel": "electricity", **each} for each in outlets]}, URL[:-1] + id)
    assert listed(client, connector="CCS2", fuel="ELECTRICITY") == ["fast", "mixed"]
    assert listed(client, min_power_kw=20) == ["fast", "mixed"]
    assert listed(client, min_power_kw=300) == ["fast"]
    assert listed(client, connector="ccs2", min_power_kw=50) == ["fast"]


def test_stations_near_a_position_come_nearest_first_in_pages(client):
    places = {"a": (10, 60.08), "b": (10.1, 60), "c": (9.9, 60), "corner": (10.15, 60.08), "d": (10, 60)}
    places |= {"east": (179.99, 0), "west": (-179.98, 0), "pole": (-100, 89.99)}
    for id, (lon, lat) in places.items():
        put(client, {"lon": lon, "lat": lat}, URL[:-1] + id)
    seen, query = {}, {"near": "10,60", "limit": 2, "cursor": ""}
    while query["cursor"] is not None:
        page = client.get("/v1/stations", params=query).json()
        seen |= {station["id"]: station["distance_km"] for station in page["stations"]}
        query["cursor"] = page["next_cursor"]
    assert list(seen.items()) == [("d", 0), ("b", 5.56), ("c", 5.56), ("a", 8.896)]
    assert listed(client, near="10,60", radius_km=13)[-1] == "corner"
    assert listed(client, near="180,0") == ["east", "west"]
    assert listed(client, near="80,89.99") == ["pole"]
    assert len(listed(client, near="10,60", radius_km=20_000)) == len(places)
    for bad in ("radius_km=5", "near=10", "near=10,91", "near=nan,0"):
        assert client.get(f"/v1/stations?{bad}").json()["errors"][0]["pointer"] == "/near"


PEAK = {"rates": [{"per": "kwh", "price": 0.6, "start_time": "16:00", "days": ["mo"]}], "valid_from": SEEN}
CHARGER = {"outlets": [{"fuel": "electricity", "price": 0.6, "tariffs": [PEAK]}]}


def test_a_tariff_stays_until_its_outlets_price_is_changed(client):
    def tariffs(station):
        return station["outlets"][0]["tariffs"]

    station = put(client, CHARGER)
    (stored,) = tariffs(station)
    assert stored["valid_from"] == SEEN and stored["rates"][0].items() >= PEAK["rates"][0].items()
    assert tariffs(put(client, station)) == [stored]
    outlet = station["outlets"][0]
    unknown_to_the_client = {name: value for name, value in outlet.items() if name != "tariffs"}
    assert tariffs(put(client, station | {"outlets": [unknown_to_the_client]})) == [stored]
    assert tariffs(put(client, {"outlets": [outlet | {"price": 0.5}]})) == []
    put(client, CHARGER)
    put(client, {"amount": 0.4}, f"{URL}/prices/electricity")
    assert tariffs(client.get(URL).json()) == []


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"price": None}, "price"),
        ({"fuel": "lpg"}, "tariffs"),
        ({"tariffs": [PEAK | {"valid_to": SEEN}]}, "valid_to"),
        ({"tariffs": [{"rates": [{"per": "kwh", "price": 1, "end_time": "24:00"}]}]}, "end_time"),
    ],
)
def test_a_tariff_that_makes_no_sense_is_refused(client, change, field):
    answer = client.put(URL, json={"outlets": [CHARGER["outlets"][0] | change]})
    assert answer.status_code == 422 and f"/{field}" in answer.text
