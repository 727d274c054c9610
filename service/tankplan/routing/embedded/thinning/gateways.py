"""Finds, for each point of a road, the gateway from which it is reached on a thin map."""

import numpy as np

from tankplan.domain.arrays import Flags, Floats, Ints
from tankplan.routing.embedded.thinning.network import Network
from tankplan.routing.embedded.thinning.road_rules import BACKWARD, FORWARD, MOTORWAY
from tankplan.routing.embedded.thinning.tiles import ranges


def gateways(network: Network, kept: Flags) -> tuple[Floats, Floats, Floats]:
    """Points along the roads other than motorways, their gateways, and the km from these.

    A point of a kept road is its own gateway. A road that only a motorway leads to has none.
    """
    is_gateway = network.touched_by(kept & network.has(FORWARD | BACKWARD) & ~network.has(MOTORWAY))
    hours, km, origin = quickest_ways(network, is_gateway, kept)
    samples = network.samples
    edge = network.edge_of_step[samples.step]
    start, end = network.start[edge], network.end[edge]
    share = samples.km / np.maximum(network.km[edge], 1e-9)
    by_start = np.where(network.has(FORWARD)[edge], hours[start] + share * network.hours[edge], np.inf)
    by_end = np.where(network.has(BACKWARD)[edge], hours[end] + (1 - share) * network.hours[edge], np.inf)
    is_by_start, is_kept = by_start <= by_end, kept[edge]
    entered = np.where(is_by_start, start, end)
    road_km = km[entered] + np.where(is_by_start, samples.km, network.km[edge] - samples.km)
    gateway = np.where(is_kept[:, None], samples.points, network.vertex_points[origin[entered]])
    usable = ~network.has(MOTORWAY)[edge] & (is_kept | np.isfinite(np.minimum(by_start, by_end)))
    return samples.points[usable], gateway[usable], np.where(is_kept, 0, road_km)[usable]


def quickest_ways(network: Network, is_source: Flags, avoided: Flags) -> tuple[Floats, Floats, Ints]:
    """For each vertex, the hours and km of the quickest way to it from any source, and that source.

    The hours are infinite where there is no way without the `avoided` edges.
    """
    arcs = network.arcs(reverse=False)
    hours, km, origin = np.where(is_source, 0, np.inf), np.zeros(len(is_source)), np.arange(len(is_source))
    edge_hours = np.where(avoided, np.inf, network.hours)
    improved = np.flatnonzero(is_source)
    # Bellman and Ford's method, which NumPy can run on all the vertices of a round at once.
    while len(improved):
        counts = arcs.first[improved + 1] - arcs.first[improved]
        arc, source = ranges(arcs.first[improved], counts), np.repeat(improved, counts)
        target, edge = arcs.target[arc], arcs.edge[arc]
        total = hours[source] + edge_hours[edge]
        better = np.flatnonzero(total < hours[target])
        better = better[np.argsort(total[better], kind="stable")]
        improved, first = np.unique(target[better], return_index=True)
        best = better[first]
        hours[improved] = total[best]
        km[improved], origin[improved] = km[source[best]] + network.km[edge[best]], origin[source[best]]
    return hours, km, origin
