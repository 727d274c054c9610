import json

import pytest

from tankplan.route_files.detection import read_route
from tankplan.settings import Settings
from tankplan.storage.routes import store_route
from tankplan.trips.roads.course import Roads
from tests.support.roads import at, course, gpx, ids, line_through, station, store_stations, trip_json

LINE = line_through((0, 0), (150, 0), (300, 0))
FILE = gpx(LINE["coordinates"])


def stored(database, geojson):
    route = read_route(json.dumps(geojson).encode(), Settings())
    with database.write() as connection:
        store_route(connection, route.id, route.packed())
    return route.id


def test_a_route_gets_one_id_whatever_its_content_type_or_format(server):
    kinds = [
        "application/x-www-form-urlencoded",
        "application/json",
        "application/gpx+xml",
        "multipart/form-data",
    ]
    answers = [
        server.client.post("/v1/routes", content=FILE, headers={"Content-Type": kind}) for kind in kinds
    ]
    answers.append(server.client.post("/v1/routes", json=LINE))
    assert {answer.status_code for answer in answers} == {200}
    assert len({answer.text for answer in answers}) == 1
    summary = answers[0].json()
    assert summary["length_km"] == pytest.approx(300, abs=0.01)

    shown = server.client.get(f"/v1/routes/{summary['id']}").json()
    assert shown.pop("geometry") == {
        "type": "LineString",
        "coordinates": [[round(x, 6), y] for x, y in LINE["coordinates"]],
    }
    assert shown == summary


def test_the_summary_shows_ferries_timings_and_a_box_across_the_antimeridian(server):
    steps = [
        {"geometry": {"coordinates": [[179.8, -16.8], [179.9, -16.8]]}, "duration": 600},
        {"geometry": {"coordinates": [[179.9, -16.8], [-179.9, -16.8]]}, "duration": 3600, "mode": "ferry"},
    ]
    summary = server.client.post(
        "/v1/routes", json={"routes": [{"distance": 0, "legs": [{"steps": steps}]}]}
    ).json()
    assert summary["ferries"] == [{"from_km": 10.645, "to_km": 31.935}]
    assert (summary["driving_minutes"], summary["bbox"]) == (70, [179.8, -16.8, -179.9, -16.8])


def test_the_listed_stations_are_those_that_a_plan_chooses_among(server):
    stations = {
        "dear": station(at(100, 0.5), 1.1),
        "cheap": station(at(150, -1), 0.8),
        "opposite": station(at(160, 0.1), 0.7, motorway=True),
        "shut": station(at(170), 0.7, unavailable="closed"),
        "unpriced": {"lon": at(50)[0], "lat": 47, "fuels": ["lpg"]},
        "diesel": {"lon": at(60)[0], "lat": 47, "fuels": ["diesel"]},
        "wide": station(at(200, 3), 0.7),
    }
    for station_id, fields in stations.items():
        server.client.put(f"/v1/stations/{station_id}", json=fields).raise_for_status()
    route_id = server.client.post("/v1/routes", content=FILE).json()["id"]

    listed = server.client.get(f"/v1/routes/{route_id}/stations?fuel=lpg").json()
    rows = [
        (each["station_id"], round(each["km"]), each["detour_km"], each["price"])
        for each in listed["stations"]
    ]
    assert rows == [("unpriced", 50, 0, None), ("dear", 100, 0.7, 1.1), ("cheap", 150, 1.4, 0.8)]
    assert [(each["station_id"], each["reason"][-11:]) for each in listed["left_out"]] == [
        ("opposite", "carriageway"),
        ("shut", "closed"),
    ]
    wider = server.client.get(f"/v1/routes/{route_id}/stations?fuel=lpg&corridor_km=4").json()
    assert wider["stations"][-1]["station_id"] == "wide"

    by_id, inline = (
        server.client.post("/v1/plans", json=trip_json(**path)).json()
        for path in ({"route_id": route_id}, {"geojson": LINE})
    )
    assert [stop["station_id"] for stop in by_id["stops"]] == ["cheap"]
    assert by_id["cost"] == inline["cost"] == pytest.approx(0.8 * (30.28 - 20), abs=0.01)


@pytest.mark.parametrize(
    ("path", "status", "code"),
    [
        ("0" * 32, 404, "not_found"),
        ("%00/stations?fuel=lpg", 404, "not_found"),
        ("x/stations", 422, "invalid_request"),
        ("x/stations?fuel=coal", 422, "invalid_request"),
        ("x/stations?fuel=lpg&corridor_km=nan", 422, "invalid_request"),
        ("x/stations?fuel=lpg&corridor_km=101", 422, "invalid_request"),
    ],
)
def test_a_wrong_id_or_query_is_refused(server, path, status, code):
    answer = server.client.get(f"/v1/routes/{path}")
    assert (answer.status_code, answer.json()["code"]) == (status, code)


@pytest.mark.parametrize(
    ("content", "words"), [("", "empty"), (gpx([[48.85, 2.35], [45.76, 4.83]]), "swapped")]
)
def test_an_unusable_file_is_refused(server, content, words):
    answer = server.client.post("/v1/routes", content=content)
    assert (answer.status_code, answer.json()["code"]) == (422, "unreadable_file")
    assert words in answer.json()["detail"]


def test_a_stored_route_is_kept_in_memory_but_its_stations_are_read_afresh(database):
    roads, route_id = Roads(Settings(), database), stored(database, LINE)
    assert stored(database, LINE) == route_id
    store_stations(database, one=station(at(50), 1.0))
    before = course(roads, route_id=route_id)
    store_stations(database, one=station(at(80), 0.9), two=station(at(20)))
    after = course(roads, route_id=route_id)
    assert after.line is before.line
    assert (ids(after.passings), after.passings[1].offer.price, round(after.passings[1].km)) == (
        ["two", "one"],
        0.9,
        80,
    )


def test_a_routes_stations_have_their_plugs_take_filters_and_show_a_drivers_detour(server):
    def charger(km, brand, *outlets):
        plugs = [{"fuel": "electricity", "connector": plug, "power_kw": kw} for plug, kw in outlets]
        prices = {"electricity": {"amount": 0.5, "currency": "EUR"}}
        return station(at(km, 50.3), brand=brand, prices=prices, outlets=plugs)

    sites = {
        "fast": charger(100, "Volt", ("ccs2", 150), ("type2", 22)),
        "slow": charger(120, "Amp", ("type2", 11)),
    }
    for station_id, fields in sites.items():
        server.client.put(f"/v1/stations/{station_id}", json=fields).raise_for_status()
    # An OSRM answer whose speed makes it a motorway.
    geometry = line_through(*((km, 50) for km in range(301)))
    motorway = {
        "code": "Ok",
        "routes": [{"geometry": geometry, "distance": 297e3, "duration": 9000, "legs": []}],
    }
    route_id = server.client.post("/v1/routes", json=motorway).json()["id"]

    def listed(query=""):
        found = server.client.get(f"/v1/routes/{route_id}/stations?fuel=electricity&{query}").json()
        return {own["station_id"]: own for own in found["stations"]}

    fast = listed()["fast"]
    assert (fast["power_kw"], fast["connectors"], len(fast["outlets"])) == (150, ["ccs2", "type2"], 2)
    assert listed("connector=type2")["fast"]["power_kw"] == 22
    near = "near={},{}&radius_km=5".format(*at(120, 50))
    assert [list(listed(query)) for query in ("min_power_kw=50", "brand=amp", near)] == [
        ["fast"],
        ["slow"],
        ["slow"],
    ]
    trip = {"path": {"route_id": route_id}, "vehicle": "electric-car", "tank": {"level": "80%"}}
    (stop,) = server.client.post("/v1/plans", json=trip).json()["stops"]
    assert fast["detour_minutes"] == pytest.approx(stop["detour_minutes"], abs=0.01)
    assert listed("defaults=practical")["fast"]["detour_minutes"] < 2 < fast["detour_minutes"]
