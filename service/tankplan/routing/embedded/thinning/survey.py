"""Reads what thinning needs from an extract: the roads into tiles, and the places that they must reach."""

from array import array
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import osmium
from osmium.filter import KeyFilter
from osmium.osm import NODE, RELATION, WAY

from tankplan.domain.arrays import Floats
from tankplan.parsing.osm_pbf import id_filters
from tankplan.routing.embedded.extracts import Extract
from tankplan.routing.embedded.thinning import tiles
from tankplan.routing.embedded.thinning.osm_files import read, restrictions
from tankplan.routing.embedded.thinning.road_rules import MAIN, RoadRules, Tag

_WAYS_AT_ONCE = 50_000
# Well-known binary starts a line with its byte order, its type and its number of points.
_WKB_HEADER_DIGITS = 18


class Survey:
    """What some extracts hold, apart from the roads, which go to the tiles on disk."""

    def __init__(self, rules: RoadRules, roads: tiles.TileFiles) -> None:
        self._rules, self._roads = rules, roads
        self._stations, self._barriers, self._forced_turns = array("d"), array("d"), array("d")
        self._ways: list[tuple[int, int, float, int]] = []
        self._lines: list[str] = []
        self._wkb = osmium.geom.WKBFactory()
        self.must_follow: dict[int, list[int]] = defaultdict(list)
        """By way, the ways into which a restriction such as "only right turn" forces its traffic."""

    @property
    def stations(self) -> Floats:
        return _points(self._stations)

    @property
    def barriers(self) -> Floats:
        return _points(self._barriers)

    @property
    def forced_turns(self) -> Floats:
        """A point on each minor road into which a restriction forces traffic."""
        return _points(self._forced_turns)

    def add(self, extract: Extract, scratch: Path) -> None:
        """`scratch` is a file for the positions of all nodes, which would not fit in memory."""
        outlines = self._read_relations(extract)
        forced = {way for ways in self.must_follow.values() for way in ways}
        positions = osmium.index.create_map(f"sparse_file_array,{scratch}")
        with_positions = osmium.NodeLocationsForWays(positions)
        with_positions.ignore_errors()
        node_keys = KeyFilter("amenity", "barrier", "maxheight", "maxwidth", "maxweight")
        way_keys = KeyFilter("amenity", "highway", "route")
        node_keys.enable_for(NODE)
        way_keys.enable_for(WAY)
        for found in read(extract, NODE | WAY, with_positions, node_keys, way_keys):
            if found.is_way():
                self._add_way(found, forced)
            elif found.location.valid():
                self._add_node(found)
        self._flush()
        for ids in id_filters(np.unique(np.array(outlines, np.int64))):
            for way in read(extract, WAY, ids, with_positions):
                self._add_centre(self._stations, way)
        scratch.unlink()

    def _read_relations(self, extract: Extract) -> list[int]:
        """Notes the forced turns. Returns the ways that outline a station."""
        for relation in restrictions(extract):
            if any(tag.k.startswith("restriction") and tag.v.startswith("only_") for tag in relation.tags):
                ways = [(member.role, member.ref) for member in relation.members if member.type == "w"]
                for role, way in ways:
                    if role == "from":
                        self.must_follow[way] += [other for _, other in ways if other != way]
        return [
            member.ref
            for relation in read(extract, RELATION, KeyFilter("amenity"))
            if _is_station(relation.tags.get)
            for member in relation.members
            if member.type == "w"
        ]

    def _add_node(self, node: Any) -> None:
        tag = node.tags.get
        if _is_station(tag):
            self._stations.extend((node.lon, node.lat))
        elif self._rules.blocks(tag):
            self._barriers.extend((node.lon, node.lat))

    def _add_way(self, way: Any, forced: set[int]) -> None:
        tag = way.tags.get
        flags, kmh = self._rules.road(tag)
        if not flags:
            if _is_station(tag) or tag("highway") == "services":
                self._add_centre(self._stations, way)
            return
        try:
            line = self._wkb.create_linestring(way)[_WKB_HEADER_DIGITS:]
        except (osmium.InvalidLocationError, RuntimeError):
            # The extract's edge cuts the way.
            line = _known_points(way).tobytes().hex()
        if (points := len(line) // 32) < 2:
            return
        self._ways.append((way.id, flags, kmh, points))
        self._lines.append(line)
        if way.id in forced and not flags & MAIN:
            self._forced_turns.extend(_known_points(way)[:2].mean(axis=0))
        if len(self._ways) == _WAYS_AT_ONCE:
            self._flush()

    def _add_centre(self, points: "array[float]", way: Any) -> None:
        if len(outline := _known_points(way)):
            points.extend((outline.min(axis=0) + outline.max(axis=0)) / 2)

    def _flush(self) -> None:
        if self._ways:
            points = np.frombuffer(bytes.fromhex("".join(self._lines))).reshape(-1, 2)
            self._roads.add(tiles.Ways(np.array(self._ways, tiles.WAY), points))
        self._ways, self._lines = [], []


def _is_station(tag: Tag) -> bool:
    return tag("amenity") in ("fuel", "charging_station")


def _known_points(way: Any) -> Floats:
    return np.array([(node.lon, node.lat) for node in way.nodes if node.location.valid()]).reshape(-1, 2)


def _points(numbers: "array[float]") -> Floats:
    return np.array(numbers).reshape(-1, 2)
