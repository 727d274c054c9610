"""One tile's roads as a graph, whose vertices are junctions and whose edges are the roads between them."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tankplan.domain.arrays import Flags, Floats, Ints
from tankplan.geo.sphere import KM_PER_DEGREE, running, steps_km
from tankplan.routing.embedded.thinning.road_rules import BACKWARD, FORWARD, MAIN
from tankplan.routing.embedded.thinning.tiles import Ways, ranges

_SAMPLE_KM = 0.08
_GRID_DEGREES = 0.002
_GRID_COLUMNS = 1 << 20


class Arcs(NamedTuple):
    """The edges, each in every direction in which it may be driven, grouped by the vertex that they leave."""

    first: Ints
    """Vertex v has the arcs from first[v] up to first[v + 1]."""
    target: Ints
    edge: Ints


class Samples(NamedTuple):
    """Points along all edges, close enough together to stand for the roads."""

    points: Floats
    step: Ints
    """The straight step that each lies on, as the number of that step's first point."""
    km: Floats
    """From the start of its edge."""


class Network:
    """Ways meet where they have a point at the same position. No arc passes a barrier."""

    def __init__(self, ways: Ways, barriers: Floats) -> None:
        self.points = points = ways.points
        way = np.repeat(np.arange(len(ways.table)), ways.table["points"])
        is_last = np.diff(way, append=-1) != 0
        keys = _position_keys(points)
        _, node, uses = np.unique(keys, return_inverse=True, return_counts=True)
        is_near = ((barriers >= points.min(axis=0)) & (barriers <= points.max(axis=0))).all(axis=1)
        is_barrier = np.isin(keys, _position_keys(barriers[is_near]))
        is_junction = (uses[node] > 1) | is_last | np.roll(is_last, 1) | is_barrier
        at = np.flatnonzero(is_junction)
        _, one_of_each, vertex = np.unique(node[at], return_index=True, return_inverse=True)
        self.vertex_points: Floats = points[at[one_of_each]]
        self._is_barrier = is_barrier[at[one_of_each]]

        begins = np.flatnonzero(~is_last[at])
        self.start, self.end = vertex[begins], vertex[begins + 1]
        self._first_point = at[begins]
        self._km = running(steps_km(points))
        self.km: Floats = self._km[at[begins + 1]] - self._km[self._first_point]
        table = ways.table[way[self._first_point]]
        self.way_id, self.flags = table["id"], table["flags"]
        self.hours: Floats = self.km / table["kmh"]
        self.edge_of_step: Ints = np.cumsum(is_junction & ~is_last) - 1
        self._steps = np.flatnonzero(~is_last & self.has(FORWARD | BACKWARD)[self.edge_of_step])

    def has(self, flags: int) -> Flags:
        """For each edge, whether it has any of these flags."""
        return np.asarray(self.flags & flags != 0)

    def touched_by(self, edges: Flags) -> Flags:
        """For each vertex, whether one of these edges starts or ends there."""
        return np.asarray(self._degrees(edges) > 0)

    def arcs(self, *, reverse: bool) -> Arcs:
        """With `reverse`, each arc points against the traffic."""
        is_open = ~(self._is_barrier[self.start] | self._is_barrier[self.end])
        forward, backward = (np.flatnonzero(self.has(flag) & is_open) for flag in (FORWARD, BACKWARD))
        source = np.concatenate((self.start[forward], self.end[backward]))
        target = np.concatenate((self.end[forward], self.start[backward]))
        if reverse:
            source, target = target, source
        order = np.argsort(source, kind="stable")
        first = np.searchsorted(source[order], np.arange(len(self.vertex_points) + 1))
        return Arcs(first, target[order], np.concatenate((forward, backward))[order])

    def loose_ends(self) -> Ints:
        """The vertices at which a main road or a ferry goes on only by a minor road."""
        main, forward, backward = self.has(MAIN), self.has(FORWARD), self.has(BACKWARD)
        driven = main & (forward | backward)
        leaves, arrives = (np.zeros(len(self.vertex_points), bool) for _ in range(2))
        leaves[self.start[main & forward]] = leaves[self.end[main & backward]] = True
        arrives[self.end[main & forward]] = arrives[self.start[main & backward]] = True
        is_end = (self._degrees(driven) == 1) | ~leaves | ~arrives
        return np.flatnonzero(is_end & self.touched_by(main) & self.touched_by(~main))

    @cached_property
    def samples(self) -> Samples:
        steps = self._steps
        km = self._km[steps + 1] - self._km[steps]
        counts = (km // _SAMPLE_KM).astype(np.int64) + 1
        which = np.repeat(np.arange(len(steps)), counts)
        share, step = (ranges(np.zeros_like(counts), counts) + 0.5) / counts[which], steps[which]
        start = self.points[step]
        along = self._km[step] - self._km[self._first_point[self.edge_of_step[step]]] + share * km[which]
        return Samples(start + share[:, None] * (self.points[step + 1] - start), step, along)

    def edges_near(self, point: Floats, within_km: float) -> Iterator[tuple[int, float]]:
        """Each edge that may be driven and its distance from the point, the nearest first."""
        cells, steps = self._grid
        scale = KM_PER_DEGREE * np.array([np.cos(np.radians(point[1])), 1])
        corner = (within_km + _SAMPLE_KM) / scale
        (west, south), (east, north) = _grid_places(np.array([point - corner, point + corner])).tolist()
        rows = np.arange(south, north + 1) * _GRID_COLUMNS
        first, last = np.searchsorted(cells, (rows + west, rows + east + 1))
        near = steps[ranges(first, last - first)]
        start = (self.points[near] - point) * scale
        along = (self.points[near + 1] - point) * scale - start
        share = (-(start * along).sum(axis=1) / np.maximum((along**2).sum(axis=1), 1e-18)).clip(0, 1)
        km = np.hypot(*(start + share[:, None] * along).T)
        seen = set()
        for index in np.argsort(km, kind="stable")[: np.count_nonzero(km <= within_km)].tolist():
            if (edge := int(self.edge_of_step[near[index]])) not in seen:
                seen.add(edge)
                yield edge, float(km[index])

    @cached_property
    def _grid(self) -> tuple[Ints, Ints]:
        """The samples' cells, rising, and their steps."""
        column, row = _grid_places(self.samples.points).T
        cells = row * _GRID_COLUMNS + column
        order = np.argsort(cells)
        return cells[order], self.samples.step[order]

    def _degrees(self, edges: Flags) -> Ints:
        ends = np.concatenate((self.start[edges], self.end[edges]))
        return np.bincount(ends, minlength=len(self.vertex_points))


def _position_keys(points: Floats) -> Ints:
    """One number for each position, at OpenStreetMap's precision."""
    lon, lat = np.rint(points * 1e7).astype(np.int64).T
    return np.asarray((lat << 32) + lon)


def _grid_places(points: Floats) -> Ints:
    return np.asarray(np.floor(points / _GRID_DEGREES), dtype=np.int64)
