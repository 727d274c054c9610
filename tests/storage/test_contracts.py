"""Contracts and regions through the API, and on their way to a vehicle's copy."""

import json

import pytest

from tankplan.domain.errors import Problem
from tankplan.schemas.catalogue.changes import ChangeFilter
from tankplan.schemas.catalogue.contract import NewContract
from tankplan.schemas.parsing import parse
from tankplan.storage.contracts import get_contracts
from tankplan.storage.ifta import rates_in_force
from tankplan.sync.remote import Remote
from tankplan.sync.session import sync
from tests.support.fleet import ifta_matrix, listed

CARD = {"name": "Card", "brands": ["Roadside"], "off": "0.30/gal", "valid_to": "2026-12-31"}
PRICES = "id,diesel,currency,date\na,1.55,EUR,2025-03-01\n"
LORRY = {"tank": {"fuel": "diesel", "capacity": 600}, "preferences": {"contracts": ["card"]}}


def test_a_contract_is_stored_listed_sent_back_and_deleted(client):
    assert client.put("/v1/contracts/card", json=CARD).status_code == 201
    client.post("/v1/imports?contract=card", content=PRICES).raise_for_status()
    shown = client.get("/v1/contracts/card").json()
    assert shown == CARD | {"id": "card", "listed_prices": 1, "listed_at": "2025-03-01T00:00:00Z"}
    again = client.put("/v1/contracts/card", json=shown)
    assert (again.status_code, again.json()) == (200, shown)

    client.put("/v1/contracts/a/b", json={"valid_from": "2026-01-01T06:00:00+01:00"}).raise_for_status()
    first = client.get("/v1/contracts?limit=1").json()
    second = client.get("/v1/contracts", params={"cursor": first["next_cursor"]}).json()
    assert [it["id"] for it in first["contracts"]] == ["a/b"]
    assert second == {"contracts": [shown], "next_cursor": None}

    assert [client.delete("/v1/contracts/card").status_code for _ in range(2)] == [204, 404]
    assert client.put("/v1/contracts/card", json={}).json()["listed_prices"] == 0


@pytest.mark.parametrize(
    ("terms", "pointer"),
    [
        ({"price": 1, "off": 0.1}, "/off"),
        ({"price": 0}, "/price"),
        ({"off": "0.30/gal", "fuel": "electricity"}, "/off"),
        ({"off": "$0.30"}, "/off"),
        ({"percent_off": 101}, "/percent_off"),
        ({"valid_from": "2026-02-01", "valid_to": "2026-01-31"}, "/valid_to"),
        ({"valid_from": "2026-02-01T00:00:00"}, "/valid_from"),
        ({"valid_from": 0}, "/valid_from"),
    ],
)
def test_a_wrong_contract_is_refused_by_its_field(terms, pointer):
    with pytest.raises(Problem) as refusal:
        parse(NewContract, json.dumps(terms).encode())
    assert [error["pointer"] for error in refusal.value.members["errors"]] == [pointer]


def test_a_region_follows_the_position_until_it_is_stated(client):
    def put(**fields):
        return client.put("/v1/stations/a", json=fields).json()

    shown = put(lon=-90.19, lat=38.627, address="1 Main St")
    assert shown["region"] == "US-MO"
    assert put(**shown | {"lon": -90.16})["region"] == "US-IL"
    put(lon=-90.16, lat=38.627, region="US-MO")
    kept = put(lon=-90.16, lat=38.627)
    assert (kept["region"], kept["address"]) == ("US-MO", "1 Main St")


def test_a_copy_holds_a_contract_while_a_vehicle_names_it(client, catalogue_server, sqlite_database):
    def pull():
        with Remote(catalogue_server.url, None) as server:
            sync(sqlite_database, server, ChangeFilter())
        with sqlite_database.read() as connection:
            return {name: it.off for name, it in get_contracts(connection, ["card", "secret"]).items()}

    for name in ("card", "secret"):
        client.put(f"/v1/contracts/{name}", json=CARD).raise_for_status()
    client.post("/v1/imports", content=ifta_matrix({"OHIO": 0.4})).raise_for_status()
    assert pull() == {}
    with sqlite_database.read() as connection:
        assert rates_in_force(connection, "2026Q1")
    client.put("/v1/vehicles/lorry", json=LORRY).raise_for_status()
    assert pull() == {"card": "0.30/gal"}
    client.post("/v1/imports?contract=card", content=PRICES).raise_for_status()
    assert pull() and listed(sqlite_database, "card") == {"a": 1.55}
    client.delete("/v1/vehicles/lorry").raise_for_status()
    assert pull() == {}


def test_a_released_copy_gets_only_what_it_can_read_and_the_rest_once_upgraded(client):
    client.put("/v1/contracts/card", json=CARD).raise_for_status()
    tank = {"fuel": "diesel", "capacity": "2 x 300 l", "reserve": "1/4", "max_speed_kmh": 90}
    preferences = LORRY["preferences"] | {"discounts": {"Roadside": "5 c/l"}}
    shown = client.put("/v1/vehicles/lorry", json={"tank": tank, "preferences": preferences}).json()
    assert shown["preferences"] == {"contracts": ["card"], "discounts": {"Roadside": 0.05}}
    old = {"User-Agent": "tankplan"}
    page = client.get("/v1/changes", headers=old).json()
    (lorry,) = page["vehicles"]
    assert lorry["tank"] == {"fuel": "diesel", "capacity": "600.000000 l", "reserve": "25.000000%"}
    assert lorry["preferences"]["discounts"] == {"Roadside": 0.05}
    assert "contracts" not in lorry["preferences"] and "contracts" not in page
    since = {"since": page["next_cursor"]}
    assert client.get("/v1/changes", params=since, headers=old).json()["restarted"] is None
    upgraded = client.get("/v1/changes", params=since).json()
    assert upgraded["restarted"] and [it["id"] for it in upgraded["contracts"]] == ["card"]
