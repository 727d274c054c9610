"""The plan with the greatest wait under opening hours, which only sets the paper's scale.

It stops at nearly every station that is open, so the tank hardly matters and the choice is only which
to take. One sweep then does for all arcs: at each station, every plan so far either stops or does not.
"""

import numpy as np

from tankplan.domain.arrays import Floats, Ints
from tankplan.planning.drive import EARLIEST, LATEST, WAIT, Decisions, Drive
from tankplan.planning.network import Network
from tankplan.planning.replay import is_feasible
from tankplan.planning.search.dominance import undominated
from tankplan.planning.tolerances import TOLERANCE

_MAX_PLANS = 6000
_SCORE, _EARLIEST, _LATEST, _REACH = range(4)


def slowest_under_hours(network: Network) -> tuple[Drive, bool] | None:
    """The slowest plan with full fills, and whether it is proved. None if it breaks a rule left out here."""
    adds, least_fill = network.stop_totals[:, [WAIT, EARLIEST, LATEST]], network.least_fill
    # Up to these, more time lost can still open a station ahead, or shut one.
    opens, closes = np.zeros((2, network.end + 1))
    for node, windows in network.clock.windows.items():
        opens[node], closes[node] = (
            windows[-1][0],
            max((end for _, end in windows if end < np.inf), default=0),
        )
    opens, closes = (np.maximum.accumulate(times[::-1])[::-1] for times in (opens, closes))
    # With no more reach than this, a plan has enough to buy at every station ahead.
    most_reach = network.full + network.detour - least_fill
    harmless = np.minimum.accumulate(most_reach[::-1])[::-1]

    plans, proved = np.array([[0.0], [0.0], [0.0], [network.start]]), True
    steps: list[tuple[Ints, int]] = []
    for node in range(network.end):
        is_open = network.clock.are_open(node, plans[_EARLIEST], plans[_LATEST])
        (stopping,) = (is_open & (plans[_REACH] <= most_reach[node])).nonzero()
        passing = np.arange(0 if network.required[node] else plans.shape[1])
        parents = np.concatenate((passing, stopping))
        if not len(parents):
            return None
        plans = plans.take(parents, axis=1)
        plans[:_REACH, len(passing) :] += adds[node, :, None]
        plans[_REACH, len(passing) :] = network.full[node]

        keys = np.array(
            [
                np.minimum(plans[_LATEST], closes[node + 1] + 1),
                -np.minimum(plans[_EARLIEST], opens[node + 1]),
                np.maximum(plans[_REACH], harmless[node + 1]),
            ]
        )
        kept, is_all = _best_plans(plans[_SCORE], np.rint(keys / TOLERANCE))
        plans, proved = plans.take(kept, axis=1), proved and is_all
        # The sign says whether the plan stops here.
        steps.append((np.where(kept < len(passing), parents[kept], ~parents[kept]).astype(np.int32), node))

    plan, stops = int(plans[_SCORE].argmax()), []
    for parents, node in reversed(steps):
        if (plan := int(parents[plan])) < 0:
            plan = ~plan
            stops.append(node)
    drive = network.fill.replay(Decisions(tuple(stops[::-1])))
    return (drive, proved) if drive and is_feasible(network, drive) else None


def _best_plans(scores: Floats, keys: Floats) -> tuple[Ints, bool]:
    """Those that no plan of a greater score beats in every key, or some of them; and whether it is all."""
    order = np.argsort(np.rint(-scores / TOLERANCE), kind="stable")
    keys = keys.take(order, axis=1)
    # Plans are compared within each value of the last two keys, and with those that have the best of both.
    is_best = (keys[1:] == keys[1:].min(axis=1, keepdims=True)).all(axis=0)
    least = np.minimum.accumulate(np.where(is_best, keys[0], np.inf))
    (left,) = np.append(True, keys[0, 1:] < least[:-1]).nonzero()
    if not is_best[left].all():
        others = left[np.lexsort(keys[1:, left])]
        groups = np.append(0, np.diff(keys[1:, others]).any(axis=0).cumsum())
        left = np.sort(others[undominated(groups, keys[:1, others])[0]])
    if len(left) <= _MAX_PLANS:
        return order[left], True
    # Of plans whose scores are close, the one that has lost the least time.
    chunks = left[: len(left) // 4 * 4].reshape(-1, 4)
    return order[np.append(left[0], chunks[np.arange(len(chunks)), keys[0, chunks].argmin(axis=1)])], False
