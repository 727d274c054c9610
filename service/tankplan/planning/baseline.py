"""The driver that a plan's saving is measured against."""

import numpy as np

from tankplan.planning.clock import is_open
from tankplan.planning.drive import Drive
from tankplan.planning.levels.network import LevelNetwork
from tankplan.planning.network import COST, EARLIEST, LATEST, START, Network
from tankplan.planning.replay import along_levels
from tankplan.planning.tolerances import FUEL_NOISE


def fill_at_last_station_in_reach(network: Network) -> Drive | None:
    """Ignores prices, side rows and backup. It keeps the reserve, and passes shut stops and dead ends."""
    if isinstance(network, LevelNetwork):
        return _at_highest_levels(network)
    need, full = network.need.tolist(), network.full.tolist()
    leads_on = _not_dead_ends(network)
    nodes: list[int] = []
    amounts, reach, totals = [], network.start, network.form({})
    while reach + FUEL_NOISE < need[-1]:
        for place, node in enumerate(leads_on):
            useful = need[node] <= reach + FUEL_NOISE < full[node]
            if useful and is_open(network.windows.get(node), totals[EARLIEST], totals[LATEST]):
                del leads_on[place:]
                break
        else:
            return None
        nodes.append(node)
        amounts.append(full[node] + float(network.detour[node]) - reach)
        totals += network.stop_totals[node]
        totals[COST] += network.price[node] * amounts[-1]
        reach = full[node]
    return Drive(tuple(nodes), tuple(amounts), totals)


def _not_dead_ends(network: Network) -> list[int]:
    """The nodes from which full tanks lead to the end, last first."""
    need, full, idle = network.need.tolist(), network.full.tolist(), network.idle.tolist()
    leads_on, least_need = [], need[-1]
    for node in reversed(range(network.end)):
        if full[node] + FUEL_NOISE >= least_need and not idle[node]:
            leads_on.append(node)
            least_need = min(least_need, need[node])
    return leads_on


def _at_highest_levels(network: LevelNetwork) -> Drive | None:
    """Of the chargers in reach it takes the last that is at least half as fast as the fastest of them."""
    sites = network.sites
    leads_on = np.array([sites.network.end, *_not_dead_ends(sites.network)])
    leads_on = leads_on[network.first_idle[leads_on] > network.first[leads_on]]
    nodes: list[int] = []
    tail = np.array([START])
    while True:
        heads = network.first_idle[leads_on] - 1
        possible, _, backup = sites.arrivals(network.reach[tail], network.tail_site[tail], leads_on)
        possible &= (backup == 0) & (network.full[heads] > network.reach[tail] + FUEL_NOISE)
        drive, _ = along_levels(network, nodes)
        if possible[0]:
            return drive
        lost = drive.totals[EARLIEST], drive.totals[LATEST]
        useful = [site for site in leads_on[possible].tolist() if is_open(network.windows.get(site), *lost)]
        if not useful:
            return None
        pace = sites.times.least_per_kwh[useful] if sites.times else np.zeros(len(useful))
        nodes.append(int(network.first_idle[useful[int((pace <= 2 * pace.min()).argmax())]]) - 1)
        tail = np.array(nodes[-1:])
