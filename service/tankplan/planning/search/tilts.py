"""Tilts an objective toward its tie-breakers, so that a search need not follow every way that ties."""

from dataclasses import replace

import numpy as np

from tankplan.planning.levels.network import LevelNetwork
from tankplan.planning.network import COST, Network
from tankplan.planning.objective import Objective, tie_breaker
from tankplan.planning.tolerances import TOLERANCE

_MANY_TIES = 16


def tilted_by_cost(network: Network, objective: Objective) -> Objective | None:
    """Where the objective has no weight on cost, amounts are free, and many stations look alike to it."""
    if isinstance(network, LevelNetwork) or network.fills_up:
        return None
    if network.end <= _MANY_TIES or objective.forms[:, COST].any():
        return None
    values = np.sort(network.stop_totals @ objective.forms[0])
    if (values[_MANY_TIES:] - values[:-_MANY_TIES]).min() > TOLERANCE:
        return None
    full_tank = float((network.price * (network.full - network.need))[:-1].mean())
    if full_tank <= 0 or values[0] < 0:
        return None
    tilt = 1e-3 * (float(values[values > 0].mean()) if values[-1] else 1.0) / full_tank
    return replace(objective, forms=objective.forms + network.form({COST: tilt}))


def is_likely_to_tie(network: Network) -> bool:
    """Many chargers at few prices. A wrong guess costs a pass, never exactness."""
    if not isinstance(network, LevelNetwork) or network.fills_up:
        return False
    return len(np.unique(network.sites.network.price)) < network.station_count / 4


def tilted_by_ties(objective: Objective, weight: float) -> Objective:
    """The objective at this weight, plus what breaks its ties.

    Leaving levels make ties by the thousand: at one price or power, energy can move freely between two stops.
    """
    return Objective(
        weight * objective.forms + tie_breaker(objective), weight * objective.offsets, objective.ties
    )
