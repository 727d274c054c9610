"""Whole maps of real extracts: what preparing them takes, and what their detours are worth and cost."""

import json
import multiprocessing
import os
import random
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import fields, replace
from statistics import median

import numpy as np

from tankplan.geo.route import Route
from tankplan.route_files.detection import read_route
from tankplan.routing.embedded.extracts import estimated_needs, in_words, open_extract
from tankplan.routing.embedded.folder import prepared_map
from tankplan.settings import Settings
from tankplan.storage.database import Database
from tankplan.storage.routes import store_route
from tankplan.trips.planner import Planner
from tankplan.trips.roads.course import Roads
from tests.support import osrm
from tests.support.roads import at, line_through, station, store_stations, trip
from tests.support.servers import run_command
from tests.support.true_detours import compare, recorded_routes, shares, store_their_stations

EXTRACTS = ("us_harrisburg", "gb_newport", "pt_porto")
PATIENT = {"osrm_timeout_seconds": 60, "max_solve_seconds": 240}
STATIONS, ROUTES, REPEATS = 300, 7, 5


def prepare(shared, maps):
    print("| Extract | Size | CPU | Clock | Memory (estimate) | Disk (estimate) |\n|---|---|---|---|---|---|")
    for name in EXTRACTS:
        file = shared / f"data/maps/{name}.osm.pbf"
        needs, before = estimated_needs([open_extract(file, name)], "all")[0], sum(os.times()[:4])
        # A process's peak memory starts at its parent's, so the parent is the command, as for a user.
        run_command("sqlite://", "maps", "add", file, maps_folder=maps).check_returncode()
        record = prepared_map(maps, name).record
        print(
            f"| {name} | {in_words(file.stat().st_size)} | {sum(os.times()[:4]) - before:.1f} s "
            f"| {record.seconds} s | {in_words(record.peak_memory_bytes)} ({in_words(needs.memory)}) "
            f"| {in_words(record.disk_bytes)} ({in_words(needs.disk)}) |"
        )


def accuracy(recorded, database, with_maps, without):
    mapped, bare = Roads(with_maps, database), Roads(without, database)
    rows = {"A map": [each for route in recorded for each in compare(mapped, route)]}
    for route in recorded:
        # OSRM's answer as a route file would be: with motorways and junctions, and no router behind it.
        found = mapped.route(trip(waypoints=[route["line"][0], route["line"][-1]]).path)
        as_file = Route(**{field.name: getattr(found, field.name) for field in fields(Route)})
        no_junctions = replace(as_file, exits_km=None, entries_km=None)
        by_line = list(compare(bare, route, as_file))
        doubtful = [
            each.is_beside_a_motorway and not place["service_area"]
            for each, place in zip(by_line, route["stations"], strict=True)
        ]
        for name, comparisons in {
            "Beside a motorway: the straight line": by_line,
            "Beside a motorway: the junctions": compare(bare, route, as_file, "driver"),
            "Beside a motorway: no junctions known": compare(bare, route, no_junctions, "driver"),
        }.items():
            rows.setdefault(name, []).extend(
                each for each, keep in zip(comparisons, doubtful, strict=True) if keep
            )
    print(
        "\n| Detours from | Count | Median error | Within 1 km | Over 2 km too short |\n|---|---|---|---|---|"
    )
    for name, comparisons in rows.items():
        both = [each for each in comparisons if None not in (each.true_km, each.found_km)]
        error = np.median([abs(each.found_km - each.true_km) for each in both])
        within, short = shares(comparisons)
        count = sum(each.true_km is not None for each in comparisons)
        print(f"| {name} | {count} | {error:.2f} km | {within:.1%} | {short:.1%} |")


def stored(database, lines):
    routes = [read_route(json.dumps(line).encode(), Settings()) for line in lines]
    with database.write() as connection:
        for route in routes:
            store_route(connection, route.id, route.packed())
    return [{"route_id": route.id} for route in routes]


def work(database_url, with_router, without, paths, capacity, min_on_arrival):
    """The median CPU time of a plan against one with no router: the first on each path, and later ones."""
    database = Database(database_url)
    planners = Planner(without, database), Planner(with_router, database)

    def ratio(path):
        asked, spent = trip(**path, level=6, capacity=capacity), []
        asked.tank.min_on_arrival = min_on_arrival
        for planner in planners:
            began = time.process_time()
            planner.plan(asked).model_dump_json()
            spent.append(time.process_time() - began)
        return spent[1] / spent[0]

    # The first path only warms the process up.
    ratio(paths[0])
    first = median(ratio(path) for path in paths[1:])
    return first, median(ratio(path) for _ in range(REPEATS) for path in paths[1:])


def speed(name, *arguments):
    """Each worker is a process of its own, on one database."""
    ratios = []
    for _ in range(2):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            ratios.append(pool.submit(work, *arguments).result())
    (first, again), (elsewhere, _) = ratios
    print(f"| {name} | {first:.2f} | {again:.2f} | {elsewhere:.2f} |")


def on_the_small_map(folder, database, without):
    """Stations along its lane and its through road. The routes differ by metres, so each is measured anew."""
    draw = random.Random(1)
    places = [draw.uniform(*draw.choice([(30, 42), (70, 90)])) for _ in range(STATIONS)]
    store_stations(
        database,
        **{f"s{n}": station(at(x, -0.3), round(draw.uniform(0.8, 1), 3)) for n, x in enumerate(places)},
    )
    lines = (
        line_through(*((x / 10, -osrm.HALF_WIDTH) for x in range(1 + n, 1000))) for n in range(ROUTES + 1)
    )
    paths = stored(database, lines)
    osrm.add(folder / "small", osrm.write_extract(folder))
    with_map = Settings(maps_folder=folder / "small", **PATIENT)
    speed(f"A map, {STATIONS} stations, by route_id", database.url, with_map, without, paths, 8, 0)
    with osrm.serve(osrm.prepare(folder)) as url:
        with_server = Settings(osrm_url=url, **PATIENT)
        speed(f"A server, {STATIONS} stations, by route_id", database.url, with_server, without, paths, 8, 0)


def main(shared, folder):
    database = Database(f"sqlite:///{folder}/tankplan.db")
    database.migrate()
    with_maps, without = (Settings(maps_folder=folder / name, **PATIENT) for name in ("maps", "none"))
    has_extracts = (shared / "data/maps").is_dir()
    if has_extracts:
        prepare(shared, with_maps.maps_folder)
        recorded = [route for name in EXTRACTS for route in recorded_routes(shared, name)]
        store_their_stations(database, recorded)
        accuracy(recorded, database, with_maps, without)
    else:
        print(f"There are no extracts in {shared / 'data/maps'}, so only a made-up map is used.")
    print("\n| CPU against no router | First | Second | Second, elsewhere |\n|---|---|---|---|")
    if has_extracts:
        # Less their first point, so that none of their detours is remembered.
        porto = [route["line"][1:] for route in recorded_routes(shared, "pt_porto")]
        lines = [{"type": "LineString", "coordinates": line} for line in porto]
        speed("Porto, by route_id", database.url, with_maps, without, stored(database, lines[::2]), 40, 20)
        speed(
            "Porto, inline",
            database.url,
            with_maps,
            without,
            [{"geojson": x} for x in lines[1::2]],
            40,
            20,
        )
    on_the_small_map(folder, database, without)
    database.close()
