"""A straight motorway of 300 km, driven east with traffic on the right, and chargers beside it."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support.library_plans import plan, read
from tests.support.roads import at, line_through, store_stations
from tests.support.small_trips import stops, warnings

TRIP = {
    "path": {"geojson": line_through(*((km, 0) for km in range(301)))},
    "tank": {"fuel": "electricity", "capacity": 60, "level": 45, "consumption_per_100km": 20},
    "schedule": {"departure": "2026-07-01T09:00:00+02:00"},
    "preferences": {"defaults": "driver"},
}
OURS, FAR = -0.1, 0.1


def charger(km, north_km, price=0.5, **fields):
    lon, lat = at(km, north_km)
    return {
        "lat": lat,
        "lon": lon,
        "fuels": ["electricity"],
        "outlets": [{"fuel": "electricity", "connector": "ccs2", "power_kw": 150}],
        "prices": {"electricity": {"amount": price, "currency": "EUR"}},
    } | fields


@pytest.fixture
def motorway(roads):
    route = roads.route(read(TRIP).path)
    return replace(route, minutes=route.km * 0.6, motorway=~route.ferry)


def with_junctions(route, *km):
    return replace(route, exits_km=np.array(km, float), entries_km=np.array(km, float))


@pytest.mark.parametrize(
    "evidence",
    [
        {"name": "Aire de la Forêt"},
        {"name": "Raststätte Tal"},
        {"name": "A6 Nord"},
        {"parking_type": "ALONG_MOTORWAY"},
        {},
    ],
    ids=str,
)
def test_an_area_has_no_detour_on_our_side_and_is_a_last_resort_on_the_other(catalogue, motorway, evidence):
    """With no evidence of its own, a charger has a service area's pumps next door."""
    store_stations(
        catalogue, ours=charger(150, OURS, 0.7, **evidence), far=charger(150, FAR, 0.3, **evidence)
    )
    if not evidence:
        pumps = {"fuels": ["diesel"], "outlets": [], "prices": {}, "motorway": True}
        store_stations(catalogue, a=charger(150.1, OURS) | pumps, b=charger(150.1, FAR) | pumps)
    found = plan(TRIP, catalogue, motorway)
    assert (stops(found), found["stops"][0]["detour_km"]) == (["ours"], pytest.approx(0.1, abs=0.01))

    needed = plan(TRIP | {"preferences": {"defaults": "driver", "avoid": ["ours"]}}, catalogue, motorway)
    assert (stops(needed), needed["stops"][0]["detour_km"], "far_side" in warnings(needed)) == (
        ["far"],
        10,
        True,
    )


@pytest.mark.parametrize(
    ("junctions", "north_km", "fields", "stop"),
    [
        pytest.param((), FAR, {}, "dear", id="no junction is known"),
        pytest.param((100, 140, 160), FAR, {}, "dear", id="far from a junction"),
        pytest.param((100, 140, 150.3), FAR, {}, "cheap", id="at a junction"),
        pytest.param((), 0.4, {}, "cheap", id="too far off"),
        pytest.param((), FAR, {"parking_type": "parking_garage"}, "cheap", id="in a garage"),
        pytest.param((), 1.2, {"name": "Aire de Beauce"}, "dear", id="on another motorway"),
        pytest.param((), 0.4, {"name": "Aire de covoiturage"}, "cheap", id="a car park"),
    ],
)
def test_a_site_that_may_be_an_area_on_the_far_side_is_avoided(
    catalogue, motorway, junctions, north_km, fields, stop
):
    store_stations(catalogue, cheap=charger(150, north_km, 0.3, **fields), dear=charger(140, -0.4, 0.7))
    route = with_junctions(motorway, *junctions) if junctions else motorway
    assert stops(plan(TRIP, catalogue, route)) == [stop]


def test_the_way_round_to_the_far_side_goes_by_the_known_junctions(catalogue, motorway):
    store_stations(catalogue, far=charger(150, FAR, name="Aire de la Forêt"))
    (stop,) = plan(TRIP, catalogue, with_junctions(motorway, 100, 143, 154))["stops"]
    assert stop["detour_km"] == pytest.approx((2 * 4 + 2 * 7) / 2, abs=0.1)


def test_the_other_defaults_keep_their_plans(catalogue, motorway):
    store_stations(
        catalogue, ours=charger(150, OURS, 0.7), far=charger(150, FAR, 0.3, name="Aire de la Forêt")
    )
    assert stops(plan(TRIP | {"preferences": {}}, catalogue, motorway)) == ["far"]


@pytest.mark.parametrize(("name", "is_area"), [("Lac Sud", True), ("Lac Est", False), ("IONITY Lac", True)])
def test_a_site_named_for_its_side_or_a_motorway_operator_is_an_area(catalogue, motorway, name, is_area):
    store_stations(catalogue, site=charger(150, OURS, name=name))
    assert (plan(TRIP, catalogue, motorway)["stops"][0]["detour_km"] < 0.5) == is_area


def test_after_a_broken_charger_the_one_just_behind_in_its_car_park_is_used(catalogue, motorway):
    store_stations(
        catalogue, behind=charger(149.95, -0.4), broken=charger(150, -0.4, 0.3), on=charger(160, -0.4, 0.6)
    )
    (broken,) = plan(TRIP, catalogue, motorway)["stops"]
    again = TRIP | {
        "path": TRIP["path"] | {"start_km": broken["km"]},
        "tank": TRIP["tank"] | {"level": broken["fuel_on_arrival"]},
        "preferences": {"defaults": "driver", "avoid": [broken["station_id"]]},
    }
    assert stops(plan(again, catalogue, motorway)) == ["behind"]
