"""Chooses the ways of a thin map, one tile at a time."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from tankplan.domain.arrays import Ints
from tankplan.geo.places.gazetteer import town_positions
from tankplan.routing.embedded.side_roads import append_side_roads, save_reached, tiles_at
from tankplan.routing.embedded.thinning.access import AccessRoads
from tankplan.routing.embedded.thinning.gateways import gateways, quickest_ways
from tankplan.routing.embedded.thinning.job import Job
from tankplan.routing.embedded.thinning.network import Network
from tankplan.routing.embedded.thinning.road_rules import MAIN, RoadRules
from tankplan.routing.embedded.thinning.survey import Survey
from tankplan.routing.embedded.thinning.tiles import Tile, TileFiles

# How many junctions the search from each kind of place covers, after it has met a main road.
_STATION_JUNCTIONS = 500
_TOWN_JUNCTIONS = 2500
_LOOSE_END_JUNCTIONS = 200


def choose_ways(job: Job, data: Path, progress: Callable[[str], None]) -> Ints:
    """The ids of the ways to keep, rising.

    Writes the table of side roads to the folder `data`, and uses its `work` folder for what does not fit in
    memory.
    """
    tiles = TileFiles(data / "work/tiles")
    survey = Survey(RoadRules(job.lorry), tiles)
    for number, extract in enumerate(job.extracts, start=1):
        progress(f"Reading extract {number} of {len(job.extracts)}")
        survey.add(extract, data / "work/positions")
    places = [
        (np.unique(np.concatenate((survey.stations, job.stations)), axis=0), _STATION_JUNCTIONS),
        (town_positions(), _TOWN_JUNCTIONS),
        (survey.forced_turns, _LOOSE_END_JUNCTIONS),
    ]
    tiles_of_places = [tiles_at(points) for points, _ in places]
    barriers, way_ids, reached = survey.barriers, [np.empty(0, np.int64)], []
    for done, tile in enumerate(tiles):
        progress(f"Finding the ways to stations and towns: {done / len(tiles):.0%}")
        network = Network(tile.ways, barriers)
        if _has_remote_roads(tile, network):
            network = Network(tiles.with_neighbours(tile).ways, barriers)
        access = AccessRoads(network)
        for (points, junctions), numbers in zip(places, tiles_of_places, strict=True):
            reached += [point for point in points[numbers == tile.number] if access.connect(point, junctions)]
        ends = network.loose_ends()
        for vertex in ends[tile.holds(network.vertex_points[ends])].tolist():
            access.connect_vertex(vertex, _LOOSE_END_JUNCTIONS)
        kept = access.kept_edges()
        way_ids.append(np.unique(network.way_id[kept]))
        points, gateway, km = gateways(network, kept)
        inside = tile.holds(points)
        append_side_roads(data, points[inside], gateway[inside], km[inside])
    save_reached(data, np.array(reached).reshape(-1, 2))
    return _with_forced_turns(np.unique(np.concatenate(way_ids)), survey.must_follow)


def _has_remote_roads(tile: Tile, network: Network) -> bool:
    """Whether the tile has roads that are reached only from beyond its margin."""
    is_main = network.has(MAIN)
    from_main, from_beyond = (
        np.isfinite(quickest_ways(network, sources, is_main)[0])
        for sources in (network.touched_by(is_main), tile.lies_beyond_margin(network.vertex_points))
    )
    is_remote = (from_beyond & ~from_main)[network.start] & ~from_main[network.end]
    samples = network.samples
    return bool(tile.holds(samples.points[is_remote[network.edge_of_step[samples.step]]]).any())


def _with_forced_turns(way_ids: Ints, must_follow: dict[int, list[int]]) -> Ints:
    """A restriction such as "only right turn" is lost with the way to the right, so that way stays too."""
    added = way_ids
    while len(added):
        starts = np.intersect1d(added, list(must_follow)).tolist()
        forced = np.array([way for start in starts for way in must_follow[start]], np.int64)
        added = np.setdiff1d(forced, way_ids)
        way_ids = np.union1d(way_ids, added)
    return way_ids
