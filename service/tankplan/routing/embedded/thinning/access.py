"""Finds the minor roads that a thin map needs: those on the ways between a place and the main roads."""

from heapq import heappop, heappush
from math import inf

import numpy as np

from tankplan.domain.arrays import Flags, Floats
from tankplan.routing.embedded.thinning.network import Network
from tankplan.routing.embedded.thinning.road_rules import BACKWARD, FORWARD, MAIN

# A place further than this from its road is not reached, though the road is kept.
_FURTHEST_ENTRANCE_KM = 0.2
_FURTHEST_ROAD_KM = 2.0
# The forecourt's other ways in and out. The search knows no turn restrictions, and OSRM may need them.
_FORECOURT_KM = 0.04


class _ArcLists(dict[int, list[tuple[int, float, int]]]):
    """By vertex, the target, hours and edge of each of its arcs. A list is made when it is first needed."""

    def __init__(self, network: Network, *, reverse: bool) -> None:
        first, target, edge = network.arcs(reverse=reverse)
        self._first = first.tolist()
        self._arcs = list(zip(target.tolist(), network.hours[edge].tolist(), edge.tolist(), strict=True))

    def __missing__(self, vertex: int) -> list[tuple[int, float, int]]:
        arcs = self[vertex] = self._arcs[self._first[vertex] : self._first[vertex + 1]]
        return arcs


class AccessRoads:
    """Collects the edges to keep in one tile.

    From each place, Dijkstra's search runs once with the traffic and once against it. It goes on for a number
    of junctions after it first meets a main road. The quickest ways to the main roads at its rim are then
    kept, since any longer trip starts or ends with one of them. So are those to the places connected earlier.
    """

    def __init__(self, network: Network) -> None:
        self._network = network
        self._kept: set[int] = set()
        self._is_main = network.touched_by(network.has(MAIN) & network.has(FORWARD | BACKWARD)).tolist()
        self._entrances: set[int] = set()
        self._junctions_from: dict[int, int] = {}
        """By edge that is connected, how far the search from it went. Many stations share their road."""
        self._arcs = {reverse: _ArcLists(network, reverse=reverse) for reverse in (False, True)}
        self._best = [inf] * len(self._is_main)

    def kept_edges(self) -> Flags:
        """Ways are kept whole, so that the turn restrictions that name them still hold."""
        network = self._network
        return network.has(MAIN) | np.isin(network.way_id, network.way_id[list(self._kept)])

    def connect(self, point: Floats, junctions: int) -> bool:
        """Keeps the ways to and from the nearest road that has both. Says whether they reach the point."""
        cut_off: set[int] = set()
        for within_km in (_FURTHEST_ENTRANCE_KM, _FURTHEST_ROAD_KM):
            entrance_km = inf
            for edge, km in self._network.edges_near(point, within_km):
                if km > max(entrance_km, _FORECOURT_KM):
                    break
                if self._connect_edge(edge, junctions if entrance_km == inf else 0, cut_off):
                    entrance_km = min(entrance_km, km)
            if entrance_km < inf:
                return entrance_km <= _FURTHEST_ENTRANCE_KM
        return False

    def connect_vertex(self, vertex: int, junctions: int) -> None:
        for reverse in (False, True):
            self._kept.update(self._search([vertex], reverse, junctions, set()) or ())

    def _connect_edge(self, edge: int, junctions: int, cut_off: set[int]) -> bool:
        network = self._network
        start, end, flags = int(network.start[edge]), int(network.end[edge]), int(network.flags[edge])
        if self._junctions_from.get(edge, -1) >= junctions:
            return True
        if start in cut_off and end in cut_off:
            return False
        ahead = [end] * bool(flags & FORWARD) + [start] * bool(flags & BACKWARD)
        behind = [start] * bool(flags & FORWARD) + [end] * bool(flags & BACKWARD)
        way_out = self._search(ahead, False, junctions, cut_off)
        way_in = None if way_out is None else self._search(behind, True, junctions, cut_off)
        if way_out is None or way_in is None:
            return False
        self._kept.update((edge,), way_out, way_in)
        self._entrances.update((start, end))
        self._junctions_from[edge] = junctions
        return True

    def _search(
        self, sources: list[int], reverse: bool, junctions: int, cut_off: set[int]
    ) -> set[int] | None:
        """The edges of the ways found. If none leads to a main road, adds what was searched to `cut_off`."""
        arcs, is_main, best = self._arcs[reverse], self._is_main, self._best
        for vertex in sources:
            best[vertex] = 0
        came_from: dict[int, int] = {}
        came_by: dict[int, int] = {}
        queue = [(0.0, vertex) for vertex in sorted(sources)]
        met: list[int] = []
        while queue:
            so_far, vertex = heappop(queue)
            if so_far > best[vertex]:
                continue
            if is_main[vertex]:
                met.append(vertex)
            for target, hours, edge in arcs[vertex]:
                if (total := so_far + hours) < best[target]:
                    best[target], came_from[target], came_by[target] = total, vertex, edge
                    heappush(queue, (total, target))
            if met and (junctions := junctions - 1) <= 0:
                break
        seen = [*sources, *came_by]
        for vertex in seen:
            best[vertex] = inf
        if not met:
            cut_off.update(seen)
            return None
        # A search that ran out of roads has no rim.
        rim = [vertex for _, vertex in queue if is_main[vertex]] or met
        found = set()
        for vertex in (met[0], *rim, *self._entrances.intersection(seen)):
            while vertex in came_by:
                found.add(came_by.pop(vertex))
                vertex = came_from[vertex]
        return found
