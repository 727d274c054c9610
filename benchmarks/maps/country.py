"""Prepares a made-up country on one thread, and plans across it."""

import os
import subprocess
import time

import numpy as np
import psutil

from benchmarks.maps.made_up_country import City, write_country
from tankplan.routing.embedded.extracts import estimated_needs, in_words, open_extract
from tankplan.routing.embedded.folder import prepared_map, remove_map
from tankplan.routing.embedded.router import stop_routers_of_removed_maps
from tankplan.settings import Settings
from tankplan.storage.database import Database
from tankplan.trips.planner import Planner
from tankplan.trips.roads.course import Roads
from tests.support import osrm
from tests.support.roads import course, station, store_stations, trip
from tests.support.servers import COMMAND, environment

PATIENT = {"osrm_timeout_seconds": 60, "max_solve_seconds": 240}
CORRIDOR_KM = 2
# Porto's extract has 65 stations. The catalogue adds chargers, at random points of its roads.
CHARGERS_A_CITY = 135
HEADER = (
    "| Roads | Method | CPU | Clock | Memory (estimate) | Disk (estimate) | First plan: km, detours "
    "measured, CPU, clock |\n|---|---|---|---|---|---|---|"
)


def compare(shared, folder):
    run(shared, folder, 3, [("main", "mld"), ("main", "ch"), ("all", "mld")])


def main(shared, folder):
    run(shared, folder, 10, [("main", "ch")])


def run(shared, folder, across, choices):
    city, extract = (
        City(shared / "data/maps/pt_porto.osm.pbf", folder / "city.opl"),
        folder / "country.osm.pbf",
    )
    shifts = write_country(city, across, extract)
    database = Database(f"sqlite:///{folder}/tankplan.db")
    database.migrate()
    draw = np.random.default_rng(1)
    stations = np.concatenate((city.stations, draw.choice(city.points, CHARGERS_A_CITY)))
    positions = np.concatenate([stations + shift for shift in shifts]).tolist()
    prices = draw.uniform(0.8, 1, len(positions)).round(3).tolist()
    store_stations(
        database, **{f"s{n}": station(*each) for n, each in enumerate(zip(positions, prices, strict=True))}
    )
    # From the south of the first copy to the north of the last in its column.
    ends = city.points[[city.gates["south"] - 1, city.gates["north"] - 1]] + [shifts[0], shifts[across - 1]]
    size = extract.stat().st_size
    print(f"A made-up country of {len(shifts)} cities and {len(positions)} stations, in {in_words(size)}.\n")
    print(HEADER, flush=True)
    for roads, algorithm in choices:
        maps = folder / "maps"
        seconds, memory = prepare(extract, database, maps, "--roads", roads, "--algorithm", algorithm)
        record = prepared_map(maps, "country").record
        needs, _ = estimated_needs([open_extract(extract, "country")], roads)
        print(
            f"| {roads} | {algorithm} | {seconds:.0f} s | {record.seconds:.0f} s "
            f"| {in_words(memory)} ({in_words(needs.memory)}) "
            f"| {in_words(record.disk_bytes)} ({in_words(needs.disk)}) ",
            end="",
            flush=True,
        )
        print(f"| {first_plan(database, maps, ends.tolist())} |", flush=True)
        remove_map(maps, "country", print)
        stop_routers_of_removed_maps()
    database.close()


def prepare(extract, database, maps, *flags):
    """The CPU time of the command and its programs, and the most memory that they held at once."""
    command = [*COMMAND, "maps", "add", extract, "--threads", "1", "--force", *flags]
    env = environment(database.url, maps_folder=maps) | {"OSMIUM_POOL_THREADS": "1"}
    before, memory = sum(os.times()[2:4]), 0
    with subprocess.Popen(command, env=env, stdout=subprocess.DEVNULL) as adding:
        process = psutil.Process(adding.pid)
        while adding.poll() is None:
            try:
                family = [process, *process.children(recursive=True)]
                memory = max(memory, sum(each.memory_info().rss for each in family))
            except psutil.NoSuchProcess:
                continue
            time.sleep(0.2)
    assert adding.returncode == 0
    return sum(os.times()[2:4]) - before, max(memory, prepared_map(maps, "country").record.peak_memory_bytes)


def first_plan(database, maps, ends):
    """With a router that has yet to start, and no detour remembered."""
    settings = Settings(maps_folder=maps, **PATIENT)
    path = {"waypoints": ends, "corridor_km": CORRIDOR_KM}
    # A running service has loaded the solver already.
    Planner(Settings(maps_folder=maps / "none"), database).plan(
        trip(geojson={"type": "LineString", "coordinates": [ends[0], [ends[0][0], ends[0][1] + 0.1]]})
    )
    began, began_by_clock = time.process_time(), time.monotonic()
    plan = Planner(settings, database).plan(trip(**path))
    seconds, by_clock = time.process_time() - began, time.monotonic() - began_by_clock
    seconds += sum(sum(router.cpu_times()[:2]) for router in osrm.routers_of(maps))
    passings = course(Roads(settings, database), **path).passings
    measured = sum(passing.detour.source == "measured" for passing in passings)
    return f"{plan.distance_km:,.0f} km, {measured} of {len(passings)}, {seconds:.2f} s, {by_clock:.2f} s"
