"""How labels go on in a network of levels: first to a site, and only then to each of its levels.

Most sites in reach are ruled out whatever the level, so their levels are never looked at.
"""

import numpy as np

from tankplan.domain.arrays import Floats
from tankplan.planning.drive import COST
from tankplan.planning.fills.levels.network import LevelNetwork
from tankplan.planning.fills.protocol import Mover
from tankplan.planning.labels import SLOPE, TOTALS, Moves, nodes_of


class LevelMoves(Mover):
    """Moves to the lowest level that each site allows. They lack that node's own F until `to_levels`."""

    def __init__(self, network: LevelNetwork) -> None:
        self._network = network
        self._with_idle_nodes = np.flatnonzero(network.first_idle < network.first[1:])

    def __call__(self, labels: Floats) -> Moves:
        network, sites = self._network, self._network.sites
        tails = nodes_of(labels)[:, None]
        left = network.tail_site[tails]
        heads = np.arange(left.min() + 1, sites.beyond[left].max())
        arrivals = sites.arrivals(network.reach[tails], left, heads)
        label, column = arrivals.possible.nonzero()
        site, level, backup = heads[column], arrivals.level[label, column], arrivals.backup[label, column]

        node = network.lowest_node(site, level)
        ways = [np.flatnonzero(node < network.first_idle[site])]
        nodes = [node[ways[0]]]
        for own in self._with_idle_nodes.tolist():
            if len(there := np.flatnonzero(site == own)):
                stays, node = network.idle_node(own, level[there])
                ways.append(there[stays])
                nodes.append(node[stays])
        way, node = np.concatenate(ways), np.concatenate(nodes)

        money, minutes = sites.from_empty(site[way], level[way])
        values = np.zeros((5, len(way)))
        values[-1] = labels[label[way], TOTALS + COST] - money
        if network.backup:
            values[-1] += network.backup.price * backup[way]
        return Moves(label[way], node, values, level[way], -minutes, backup[way] if network.backup else None)

    def to_levels(self, moves: Moves) -> Moves:
        """Each move, to its own node and to every higher one of the site."""
        network = self._network
        counts = np.where(
            network.idle[moves.node], 1, network.first_idle[network.site[moves.node]] - moves.node
        )
        way = np.repeat(np.arange(len(counts)), counts)
        moves = moves.keep(way)
        node = moves.node + np.arange(len(way)) - (counts.cumsum() - counts)[way]
        money, minutes = network.filled
        assert moves.minutes is not None
        moves.values[:SLOPE] = network.full[node]
        moves.values[-1] += money[node]
        charging = moves.minutes + minutes[node]
        if surcharges := network.sites.surcharges:
            extra = surcharges(network.site[node], moves.at, network.level[node], charging, 0 * charging)
            moves.values[-1] += extra * ~network.idle[node]
        return moves._replace(node=node, minutes=charging)
