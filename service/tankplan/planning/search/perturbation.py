"""Perturbs an objective by its tie-breakers, so that a search need not follow every way that ties."""

from dataclasses import replace

import numpy as np

from tankplan.planning.drive import COST
from tankplan.planning.network import Network
from tankplan.planning.objective import Objective, tie_breaker
from tankplan.planning.tolerances import TOLERANCE

_MANY_TIES = 16


def perturbed_by_cost(network: Network, objective: Objective) -> Objective | None:
    """The objective plus a little of the cost, if it ignores cost and many stations look alike to it."""
    if not network.fill.open_amounts:
        return None
    if network.end <= _MANY_TIES or objective.forms[:, COST].any():
        return None
    values = np.sort(np.append(network.stop_totals[:-1] @ objective.forms[0], 0))
    if (values[_MANY_TIES:] - values[:-_MANY_TIES]).min() > TOLERANCE:
        return None
    full_tank = float((network.price * (network.full - network.need))[:-1].mean())
    if full_tank <= 0 or values[0] < 0:
        return None
    weight = 1e-3 * (float(values[values > 0].mean()) if values[-1] else 1.0) / full_tank
    return replace(objective, forms=objective.forms + network.form({COST: weight}))


def has_ties(network: Network) -> bool:
    """Whether plans may differ only in their leaving levels, which often makes them tie."""
    return network.fill.has_levels and not network.fills_up


def is_likely_to_tie(network: Network) -> bool:
    """Whether there are many chargers at few prices. A wrong guess costs a pass, never exactness."""
    if not has_ties(network):
        return False
    return len(np.unique(network.by_site.price)) < network.station_count / 4


def perturbed_by_ties(objective: Objective, weight: float) -> Objective:
    """The objective at this weight, plus what breaks its ties.

    Leaving levels make ties by the thousand: at one price or power, energy can move freely between two stops.
    """
    return Objective(
        weight * objective.forms + tie_breaker(objective), weight * objective.offsets, objective.ties
    )
