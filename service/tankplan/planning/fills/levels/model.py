"""Levels: both ends of an arc have a known level, so its energy, money and minutes are constants."""

from dataclasses import dataclass

import numpy as np

from tankplan.domain.arrays import Floats, Ints
from tankplan.planning.clock import is_open
from tankplan.planning.drive import EARLIEST, LATEST, START, Decisions, Drive
from tankplan.planning.fills.levels.bounds import LevelBounds
from tankplan.planning.fills.levels.moves import LevelMoves
from tankplan.planning.fills.levels.network import LevelNetwork
from tankplan.planning.fills.protocol import Bounds, FillModel, Mover
from tankplan.planning.tolerances import FUEL_NOISE


@dataclass
class LevelFills(FillModel):
    """The fill model in which a stop leaves at one of a few fixed levels."""

    network: LevelNetwork
    has_levels = True

    def mover(self, stops_pass_time: bool) -> Mover:
        return LevelMoves(self.network)

    def bounds(self, weights: Floats) -> Bounds:
        return LevelBounds(self.network, weights)

    def arc_totals(self, tails: Ints, heads: Ints) -> Floats:
        return self.network.totals(heads, self.network.arcs(tails, heads))

    def replay(self, plan: Decisions, idle_stops: bool = False) -> Drive | None:
        drive, is_possible = self._drive(list(plan.nodes))
        return drive if is_possible else None

    def _drive(self, stops: list[int]) -> tuple[Drive, bool]:
        network = self.network
        path = np.array([START, *stops, network.end])
        arcs = network.arcs(path[:-1], path[1:])
        drive = Drive(
            tuple(stops),
            tuple(arcs.amount[:-1].tolist()),
            network.totals(path[1:], arcs).sum(axis=0),
            tuple(arcs.minutes[:-1].tolist()) if network.sites.times else (),
            tuple(arcs.backup.tolist()) if network.backup else (),
        )
        return drive, bool(arcs.exists.all())

    def baseline(self) -> Drive | None:
        """Of the chargers in reach it takes the last that is at least half as fast as the fastest of them."""
        network, sites, windows = self.network, self.network.sites, self.network.clock.windows
        leads_on = np.array([sites.network.end, *sites.network.not_dead_ends()])
        leads_on = leads_on[network.first_idle[leads_on] > network.first[leads_on]]
        nodes: list[int] = []
        tail = np.array([START])
        while True:
            heads = network.first_idle[leads_on] - 1
            possible, _, backup = sites.arrivals(network.reach[tail], network.tail_site[tail], leads_on)
            possible &= (backup == 0) & (network.full[heads] > network.reach[tail] + FUEL_NOISE)
            drive, _ = self._drive(nodes)
            if possible[0]:
                return drive
            lost = drive.totals[EARLIEST], drive.totals[LATEST]
            useful = [site for site in leads_on[possible].tolist() if is_open(windows.get(site), *lost)]
            if not useful:
                return None
            pace = sites.times.least_per_kwh[useful] if sites.times else np.zeros(len(useful))
            nodes.append(int(network.first_idle[useful[int((pace <= 2 * pace.min()).argmax())]]) - 1)
            tail = np.array(nodes[-1:])
