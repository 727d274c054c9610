"""The stations in reach, with no map. tests/journeys/test_on_a_map.py has those by road."""

import json
from datetime import UTC, datetime

import pytest

from tankplan.schemas.catalogue.status import NewStatus
from tankplan.waits.status.sent import store_sent_statuses
from tankplan.workers.jobs.journeys import reachable
from tests.support.journeys import context_on
from tests.support.library_plans import refused
from tests.support.roads import at, polyline, station, store_stations

CAR = {"vehicle": "electric-car", "tank": {"level": "8%", "connectors": ["ccs2", "type2"]}}


def charger(position, plug="ccs2", kw=150, currency="EUR", **fields):
    prices = {"electricity": {"amount": 0.5, "currency": currency}}
    outlets = [{"fuel": "electricity", "connector": plug, "power_kw": kw}]
    return station(position, prices=prices, outlets=outlets, **fields)


def in_reach(database, position, **fields):
    return json.loads(
        reachable(context_on(database), json.dumps(CAR | {"position": position} | fields).encode())
    )


def ids(stations):
    return [own["station_id"] for own in stations]


def test_only_those_that_fit_are_open_and_are_in_range_are_listed_the_best_first(catalogue):
    store_stations(
        catalogue,
        behind=charger(at(-1.3)),
        abroad=charger(at(5, 5), currency="CHF"),
        slow=charger(at(0.5), "type2", 11),
        unpriced={"lon": at(3)[0], "lat": 47, "outlets": [{"fuel": "electricity", "power_kw": 150}]},
        other_plug=charger(at(1), "chademo"),
        never_open=charger(at(1, 1), opening_hours="off"),
        private=charger(at(1, -1), unavailable="private"),
        broken=charger(at(-1, 1)),
        avoided=charger(at(-1, -1)),
        too_far=charger(at(40)),
    )
    report = NewStatus(station_id="broken", status="out_of_order", observed_at=datetime.now(UTC))
    store_sent_statuses(catalogue, [report])
    found = in_reach(catalogue, at(0), preferences={"avoid": ["avoided"]})
    assert ids(found["stations"]) == ["behind", "unpriced", "abroad", "slow"]
    best = found["stations"][0]
    assert (best["distance_km"], best["distance_source"]) == (pytest.approx(3.9, abs=0.05), "estimated")
    assert 3 < best["fuel_on_arrival"] < 4.5


def test_a_fast_charger_beyond_many_slow_ones_is_found(catalogue):
    slow = {f"slow{n}": charger(at(n / 10), "type2", 11) for n in range(12)}
    store_stations(catalogue, fast=charger(at(14)), **slow)
    assert ids(in_reach(catalogue, at(0), tank={"level": "20%"})["stations"])[0] == "fast"


def test_the_service_area_across_the_motorway_is_not_next_door(catalogue):
    store_stations(
        catalogue, here=charger(at(0, -0.03), motorway=True), across=charger(at(0, 0.1), motorway=True)
    )
    assert [round(own["distance_km"]) for own in in_reach(catalogue, at(0))["stations"]] == [0, 10]


def test_where_nothing_fits_for_the_plugs_it_says_so(catalogue):
    store_stations(catalogue, american=charger(at(1), "nacs"))
    found = in_reach(catalogue, at(0))
    assert found["stations"] == [] and "They have nacs" in found["warnings"][0]["message"]


def test_out_of_range_names_the_stations_behind(catalogue):
    store_stations(catalogue, behind=charger(at(48.7)), ahead=charger(at(150)))
    path = {"polyline": polyline([at(km) for km in range(301)]), "start_position": at(50)}
    problem = refused(CAR | {"path": path}, catalogue)
    assert (problem["code"], ids(problem["nearest"])) == ("out_of_range", ["behind"])
    assert problem["nearest"] == in_reach(catalogue, at(50))["stations"]


def test_on_a_path_of_nodes_they_lie_back_along_it():
    nodes = [
        {},
        {"id": "far", "leg_km": 10, "price": 1},
        {"id": "near", "leg_km": 80, "price": 1},
        {"leg_km": 200},
    ]
    tank = {"fuel": "lpg", "capacity": 40, "level": 2, "consumption_per_100km": 10}
    (near,) = refused({"path": {"nodes": nodes, "start_km": 100}, "tank": tank})["nearest"]
    assert (near["station_id"], near["distance_km"], near["fuel_on_arrival"]) == ("near", 10, 1)
