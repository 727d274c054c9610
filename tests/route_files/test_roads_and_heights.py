"""What a route knows beyond its line: elevation, motorways and junctions."""

import base64
import json
from dataclasses import replace

import numpy as np
import pytest

from tankplan.geo.route import Route, adds_to
from tankplan.route_files.detection import read_route
from tankplan.route_files.elevation import smoothed
from tankplan.settings import Settings
from tests.support.roads import at, flexible_polyline, polyline
from tests.support.route_files import as_bytes, line, tcx, time_of

POINTS = [at(0, km) for km in range(0, 101, 10)]
# As the encoders of the tests write them.
HEIGHTS = [210 + 1.3 * index for index in range(11)]
RAISED = [[*point, height] for point, height in zip(POINTS, HEIGHTS, strict=True)]


def read(content):
    route = read_route(as_bytes(content), Settings())
    stored = Route.unpacked(route.packed())
    for name in ("line", "km", "minutes", "elevation_m", "motorway", "exits_km", "entries_km"):
        np.testing.assert_array_equal(getattr(stored, name), getattr(route, name))
    return route


def kml(mode):
    text = " ".join(",".join(map(str, point)) for point in RAISED)
    body = f"<altitudeMode>{mode}</altitudeMode><coordinates>{text}</coordinates>"
    return f"<kml><LineString>{body}</LineString></kml>"


def valhalla(units, heights):
    return {"trip": {"units": units, "legs": [{"shape": polyline(POINTS, 6), "elevation": heights}]}}


WITH_HEIGHTS = {
    "gpx": "<gpx><trk>"
    + "".join(f'<trkpt lat="{y}" lon="{x}"><ele>{z}</ele></trkpt>' for x, y, z in RAISED)
    + "</trk></gpx>",
    "kml": kml("absolute"),
    "tcx": tcx(RAISED),
    "geojson": line(RAISED),
    "geojson with a gap": line([*RAISED[:4], POINTS[4], *RAISED[5:]]),
    "wkt": f"LINESTRING Z ({', '.join(' '.join(map(str, point)) for point in RAISED)})",
    "csv": "lon,lat,Altitude (m)\n" + "".join(f"{x},{y},{z}\n" for x, y, z in RAISED),
    "csv in feet": "lon,lat,elevation_ft\n" + "".join(f"{x},{y},{z / 0.3048}\n" for x, y, z in RAISED),
    "graphhopper": {"paths": [{"points": polyline(POINTS, elevation=True), "distance": 100_000}]},
    "graphhopper, not encoded": {"paths": [{"points": line(RAISED)}]},
    "openrouteservice": {
        "routes": [{"geometry": polyline(POINTS, elevation=True), "summary": {"ascent": 13}}]
    },
    "here": {"routes": [{"sections": [{"polyline": flexible_polyline(POINTS, elevation=True)}]}]},
    "here, version 7": {"response": {"route": [{"shape": [f"{y},{x},{z}" for x, y, z in RAISED]}]}},
    "valhalla": valhalla("kilometers", [210, 216.5, 223]),
    "valhalla, in feet": valhalla("miles", [210 / 0.3048, 223 / 0.3048]),
}


@pytest.mark.parametrize("form", WITH_HEIGHTS)
def test_heights_are_read_from_every_format_that_has_them(form):
    assert read(WITH_HEIGHTS[form]).elevation_m == pytest.approx(HEIGHTS, abs=0.02)


@pytest.mark.parametrize(
    "content",
    [
        line(POINTS),
        line([[*point, 0] for point in POINTS]),
        line([[*point, -32768] for point in POINTS]),
        line([*RAISED[:2], *POINTS[2:]]),
        kml("relativeToGround"),
        WITH_HEIGHTS["wkt"].replace(" Z ", " M "),
    ],
    ids=["none", "zeros", "placeholders", "only at the start", "above the ground", "measures"],
)
def test_missing_heights_are_no_elevation(content):
    assert read(content).elevation_m is None


def climb(heights):
    return np.diff(heights).clip(0).sum()


@pytest.mark.parametrize("step_km", [0.02, 0.2, 1])
@pytest.mark.parametrize("memory", [0, 0.9])
def test_noise_adds_next_to_no_climb_and_a_pass_keeps_its_height(step_km, memory):
    """A receiver's error of 4 m either comes afresh at each point or drifts."""
    rng, km = np.random.default_rng(1), np.arange(0, 100.001, step_km)
    noise = [0.0]
    for _ in km[1:]:
        noise.append(memory * noise[-1] + rng.normal(0, 4 * np.sqrt(1 - memory**2)))
    road = np.interp(km, [0, 40, 55, 70, 100], [200, 200, 1100, 300, 300])
    profile = smoothed(km, road + noise)
    assert climb(profile) == pytest.approx(900, rel=0.06)
    assert profile.max() == pytest.approx(1100, abs=15)


def test_spikes_and_a_loggers_zeros_are_no_hills():
    km = np.arange(0, 20, 0.05)
    heights = np.full(len(km), 800.0)
    heights[:30], heights[100:120], heights[200], heights[300:302] = 0, 0, 1500, 100
    assert smoothed(km, heights) == pytest.approx(800)


def test_a_sparse_profile_from_the_sea_and_back_keeps_its_hills():
    heights = np.array([0, 0, 1000, 0, 500, 40, 0, 0.0])
    assert smoothed(np.arange(8) * 20.0, heights) == pytest.approx(heights, abs=7)


def motorways(route):
    return None if route.motorway is None else route.spans_km(route.motorway).round(1).tolist()


WHOLE = {"distance": 100_000, "duration": 6000}
MARKED = {
    "tomtom": {
        "routes": [
            {
                "legs": [{"encodedPolyline": polyline(POINTS)}],
                "sections": [{"startPointIndex": 2, "endPointIndex": 8, "sectionType": "MOTORWAY"}],
            }
        ]
    },
    "valhalla": {
        "trip": {
            "legs": [
                {
                    "shape": polyline(POINTS, 6),
                    "maneuvers": [{"begin_shape_index": 2, "end_shape_index": 8, "highway": True}],
                }
            ]
        }
    },
    "graphhopper": {
        "paths": [{"points": line(POINTS), "details": {"road_class": [[0, 2, "trunk"], [2, 8, "motorway"]]}}]
    },
    "openrouteservice": {
        "routes": [
            {"geometry": line(POINTS), "summary": WHOLE, "extras": {"waycategory": {"values": [[2, 8, 3]]}}}
        ]
    },
    "here": {
        "routes": [
            {
                "sections": [
                    {
                        "polyline": flexible_polyline(POINTS),
                        "spans": [
                            {"offset": 0},
                            {"offset": 2, "streetAttributes": ["motorway"]},
                            {"offset": 8},
                        ],
                    }
                ]
            }
        ]
    },
    "by a router's speed": {
        "routes": [
            {
                "geometry": line(POINTS),
                "legs": [
                    {"distance": km * 1000, "duration": km * 3600 / kmh}
                    for km, kmh in [(20, 79), (60, 80), (20, 50)]
                ],
            }
        ]
    },
    "by a recorded speed": "lon,lat,time\n"
    + "".join(
        f"{x},{y},{time_of(minute)}\n"
        for (x, y), minute in zip(POINTS, [0, 10, 20, 25, 30, 35, 40, 45, 50, 60, 70], strict=True)
    ),
}


@pytest.mark.parametrize("form", MARKED)
def test_motorways_are_as_marked_or_else_by_speed(form):
    route = read(MARKED[form])
    assert (motorways(route), route.junctions_km) == ([[20, 80]], None)


def test_no_timings_or_one_low_average_say_nothing_of_motorways():
    assert motorways(read(line(POINTS))) is None
    assert motorways(read({"routes": [{"geometry": line(POINTS), **WHOLE}]})) is None


def test_osrms_intersections_show_the_exits_and_the_entries():
    def crossing(point, *others, classes=("motorway",), **fields):
        return {
            "location": POINTS[point],
            "in": 0,
            "out": 1,
            "entry": [False, True, *others],
            "classes": classes,
            **fields,
        }

    crossings = [
        crossing(1, True, classes=()),
        crossing(2),
        crossing(3, True),
        crossing(4, False),
        crossing(5, True, rest_stop={"type": "service_area"}),
        crossing(6),
        crossing(8, classes=()),
    ]
    step = {"geometry": polyline(POINTS), "intersections": crossings}
    route = read({"routes": [{"legs": [{"steps": [step]}], **WHOLE}]})
    assert motorways(route) == [[20, 80]]
    assert [km.round(1).tolist() for km in (route.exits_km, route.entries_km, route.junctions_km)] == [
        [20, 30, 80],
        [20, 40, 80],
        [20, 30, 40, 80],
    ]


def test_a_real_routes_junctions_lie_where_its_router_says(shared):
    content = (shared / "data/routes/mapbox_overview-simplified_sf-san-jose.json").read_bytes()
    route, steps = read(content), json.loads(content)["routes"][0]["legs"][0]["steps"]
    crossings = [
        each for step in steps for each in step["intersections"] if "motorway" in each.get("classes", [])
    ]
    exits = np.array([each["location"] for each in crossings if sum(each["entry"]) > 1])
    assert len(exits) > 40
    assert np.abs(exits[:, None] - route.positions_at(route.exits_km)).max(axis=2).min(axis=1).max() < 2e-5


def test_a_route_that_the_first_release_stored_unpacks_with_its_id():
    route = Route.unpacked(
        base64.b64decode("AXica2iRY6AFOKB5lglE+8QzMlCThoGGaTOoSsPAWg2IPeug9A8V0ugDV1BpWgEAfbUl5A==")
    )
    assert route.id == "d3eabd159b49d8330d5aec5710ed8a41" == read(MARKED["by a router's speed"]).id
    assert (motorways(route), route.elevation_m, route.pauses) == ([[20, 80]], None, ())


def test_heights_leave_the_id_as_it_is_but_add_to_a_stored_route():
    plain, raised = read(line(POINTS)), read(line(RAISED))
    assert plain.id == raised.id
    others = [plain, replace(plain, motorway=~plain.ferry), raised]
    assert [adds_to(raised.packed(), other.packed()) for other in others] == [True, False, False]
    assert not adds_to(plain.packed(), raised.packed())


@pytest.mark.parametrize(
    ("before", "after", "kmh", "marked"),
    [
        (10, 20, 83, [False] * 3 + [True] * 7),
        (18, 10, 83, [True] * 7 + [False] * 3),
        (10, 10, 83, [False] * 2 + [True] * 6 + [False] * 2),
        (18, 20, 83, [True] * 10),
        (10, 10, 120, [True] * 10),
    ],
)
def test_valhallas_highway_is_only_the_part_of_a_manoeuvre_that_its_speed_allows(before, after, kmh, marked):
    """Types 10, 18 and 20 are a turn, a ramp and an exit."""
    points = [[9, 45 + step / 111.195] for step in range(13)]
    maneuvers = [
        {"type": before, "begin_shape_index": 0, "end_shape_index": 1, "length": 1, "time": 90},
        {"type": 8, "begin_shape_index": 1, "end_shape_index": 11, "length": 10, "time": 36_000 / kmh},
        {"type": after, "begin_shape_index": 11, "end_shape_index": 12, "length": 1, "time": 90},
    ]
    maneuvers[1]["highway"] = True
    route = read({"trip": {"legs": [{"shape": polyline(points, 6), "maneuvers": maneuvers}]}})
    assert route.motorway.tolist() == [False, *marked, False]
