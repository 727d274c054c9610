"""Thin maps of the real extracts against whole ones: their size, their detours and their routes."""

import tarfile
from itertools import permutations

import numpy as np

from tankplan.geo.places.gazetteer import town_positions
from tankplan.routing.embedded.router import EmbeddedRouter
from tankplan.routing.router import TimeLimit
from tankplan.settings import Settings
from tankplan.storage.database import Database
from tankplan.trips.roads.course import Roads
from tests.support import osrm
from tests.support.true_detours import compare, recorded_routes, shares, store_their_stations

EXTRACTS = ("maps/us_harrisburg", "maps/gb_newport", "maps/pt_porto", "more-maps/liechtenstein")
PATIENT = {"osrm_timeout_seconds": 60, "max_solve_seconds": 240}
ADDRESSES = 200


def points_of(prepared):
    with tarfile.open(prepared.data / "map.osrm.nbg_nodes") as archive:
        packed = archive.extractfile("/common/nbn_data/coordinates").read()
    return np.frombuffer(packed, np.int32).reshape(-1, 2) / 1e6


def tables(maps, points):
    limit = TimeLimit(Settings(**PATIENT))
    return [EmbeddedRouter(each, 10**6).table(points, np.full(len(points), np.nan), limit) for each in maps]


def town_routes(thin, whole):
    """For each pair of towns on the map: the whole map's km, and the thin map's as a share of that."""
    towns = town_positions()
    west, south, east, north = whole.record.bbox
    towns = towns[((towns > (west, south)) & (towns < (east, north))).all(axis=1)]
    ours, theirs = tables((thin, whole), towns)
    pairs = tuple(np.array(list(permutations(np.flatnonzero(theirs.snap_km < 0.2), 2))).T)
    km = theirs.km[pairs]
    found = (ours.km + ours.last_stretch_km + ours.last_stretch_km[:, None])[pairs]
    return km[km > 0], found[km > 0] / km[km > 0]


def address_errors(thin, whole):
    """The thin map's km less the whole map's, between random points of roads that nothing was kept for."""
    points = np.random.default_rng(1).permutation(points_of(whole))[:ADDRESSES]
    ours, theirs = tables((thin, whole), points)
    errors = ours.km + ours.last_stretch_km + ours.last_stretch_km[:, None] - theirs.km
    return errors[np.isfinite(errors) & (ours.last_stretch_km > 0)]


def main(shared, folder):
    database = Database(f"sqlite:///{folder}/tankplan.db")
    database.migrate()
    comparisons = {"main": [], "all": []}
    print(
        "| Extract | Points kept | Town routes | Within 2% | All together | Addresses: median error, ", end=""
    )
    print("over 2 km short |\n|---|---|---|---|---|---|")
    for extract in EXTRACTS:
        file, name = shared / f"data/{extract}.osm.pbf", extract.partition("/")[2]
        recorded, maps = recorded_routes(shared, name), []
        store_their_stations(database, recorded)
        for roads, found in comparisons.items():
            # The catalogue's stations are not passed on: the extract's own must do.
            maps.append(osrm.add(folder / name / roads, file, roads=roads))
            planner = Roads(Settings(maps_folder=folder / name / roads, **PATIENT), database)
            found += [each for route in recorded for each in compare(planner, route)]
        (km, ratios), errors = town_routes(*maps), address_errors(*maps)
        print(
            f"| {name} | {len(points_of(maps[0])) / len(points_of(maps[1])):.0%} | {len(km)} "
            f"| {np.mean(abs(ratios - 1) <= 0.02):.1%} | {np.average(ratios, weights=km) - 1:+.1%} "
            f"| {np.median(errors):+.1f} km, {np.mean(errors < -2):.1%} |"
        )
    print("\n| Roads | Detours | Measured | Within 1 km | Over 2 km too short |\n|---|---|---|---|---|")
    for roads, found in comparisons.items():
        reachable = [each for each in found if each.true_km is not None]
        measured, (within, short) = sum(each.source == "measured" for each in reachable), shares(found)
        print(f"| {roads} | {len(reachable)} | {measured} | {within:.1%} | {short:.1%} |")
    database.close()
