"""Drops each label whose every continuation another label at its node can take, at no greater value."""

import numpy as np

from tankplan.domain.arrays import Flags, Floats, Ints
from tankplan.planning.drive import COST, EARLIEST, LATEST
from tankplan.planning.effort import Effort
from tankplan.planning.labels import HIGH, LOW, MARGIN, NODE, SLOPE, TOTALS, nodes_of
from tankplan.planning.network import Network
from tankplan.planning.rests.legs import DUE, KEPT_IN_LABEL, TAKEN
from tankplan.planning.search.goal import Enforced, Goal
from tankplan.planning.tolerances import FUEL_NOISE, TOLERANCE

_BLOCK = 96
_FEW_LABELS = 16


class Dominance:
    """Compares labels by the goal's forms, and by all that decides their ways on."""

    def __init__(self, network: Network, goal: Goal, enforced: Enforced, effort: Effort) -> None:
        self._network, self._goal, self._enforced, self._effort = network, goal, enforced, effort
        self._open_amounts = network.fill.open_amounts
        self._slopes_differ = self._open_amounts and bool(network.least.any() or network.exempt[:-1].any())
        """A stop may buy just what it has to, and leave the amount of an earlier one open."""
        self._order = np.concatenate((goal.forms, goal.ties))[::-1] / TOLERANCE
        self._resources = [TOTALS + cap.column for cap in enforced.caps] + [
            TOTALS + LATEST
        ] * enforced.closings
        if enforced.openings:
            # Time lost can be a gain, up to the last opening ahead.
            self._worth_losing = np.zeros(network.end + 1)
            for site in enforced.openings:
                before = self._worth_losing[: network.site.searchsorted(site)]
                np.maximum(before, network.clock.windows[site][-1][0], out=before)

    def survivors(self, labels: Floats) -> Ints:
        """The indexes of the labels that no other beats, by node. Of equal labels the first survives."""
        if len(labels) < _FEW_LABELS and len(set(labels[:, NODE].tolist())) == len(labels):
            return labels[:, NODE].argsort()
        backup = self._network.backup
        if backup and (understated := labels[:, TOTALS + backup.dear_column] > 0).any():
            # The cost of a way through a stop that is dearer than the backup is only a bound.
            (exact,) = (~understated).nonzero()
            kept: Ints = np.append(
                exact[self.survivors(labels[exact])] if len(exact) else exact, understated.nonzero()
            )
            self._effort.spend(1000 * len(labels))
            in_order: Ints = kept.take(labels[kept, NODE].argsort(kind="stable"))
            return in_order
        # Labels of one slope are compared by what they would cost at one and the same reach.
        totals = labels[:, TOTALS:].copy()
        totals[:, COST] += labels[:, SLOPE] * (labels[0, LOW] - labels[:, LOW])
        values = np.rint(self._order @ totals.T)
        if self._slopes_differ and labels[0, NODE] != self._network.end:
            # Only labels that leave their amount open alike are compared.
            alike = np.rint(labels[:, [HIGH, SLOPE, NODE]].T / FUEL_NOISE)
            order = np.lexsort((*values, *alike))
            groups = np.append(0, np.diff(alike[:, order]).any(axis=0).cumsum())
        else:
            order = np.lexsort((*values, labels[:, NODE]))
            groups = labels[order, NODE]
        # The sorting has dealt with the first form.
        keys = values[len(self._goal.ties) : -1]
        if labels[0, NODE] != self._network.end and (state := self._state(labels)):
            keys = np.concatenate((keys, np.rint(np.array(state) / FUEL_NOISE)))
        kept, work = undominated(groups, keys.take(order, axis=1))
        self._effort.spend(work + 100 * len(labels))
        return order[kept]

    def _state(self, labels: Floats) -> list[Floats]:
        """What decides the ways on. In each, less is at least as good."""
        state = [labels[:, column] for column in self._resources]
        if self._open_amounts:
            state += [labels[:, LOW], np.sign(labels[:, MARGIN])]
        if self._network.clock.has_rests:
            driver = labels[:, -KEPT_IN_LABEL:].T
            # A break that is over is no longer there to charge in, so neither mask beats the other.
            state += [*-driver[DUE], driver[TAKEN], -driver[TAKEN]]
        if self._enforced.openings:
            state.append(-np.minimum(labels[:, TOTALS + EARLIEST], self._worth_losing[nodes_of(labels)]))
        return state


def undominated(groups: Floats, keys: Floats) -> tuple[Ints, int]:
    """The columns that no earlier one of their group matches or beats in every row, and the work it took."""
    together = groups[1:] == groups[:-1]
    keys = keys[((keys[:, 1:] < keys[:, :-1]) & together).any(axis=1)]
    if len(keys) == 0:
        return np.flatnonzero(np.append(True, ~together)), 0
    if len(keys) == 1:
        ranks = _falling_ranks(groups, keys[0])
        return np.flatnonzero(np.append(True, ranks[1:] < np.minimum.accumulate(ranks[:-1]))), 0

    if len(keys) == 2:
        return _undominated_in_two(groups, together, *keys)

    keys = np.vstack((keys, -groups))
    kept, work = np.zeros(0, dtype=np.intp), 0
    for begin in range(0, len(groups), _BLOCK):
        block = np.arange(begin, min(begin + _BLOCK, len(groups)))
        rivals = kept[groups[kept].searchsorted(groups[begin]) :]
        work += (len(rivals) + len(block)) * len(block)
        if len(rivals):
            block = block[~(keys[:, rivals, None] <= keys[:, None, block]).all(axis=0).any(axis=0)]
        own = keys[:, block]
        beaten = (own[:, :, None] <= own[:, None, :]).all(axis=0) & (block[:, None] < block)
        kept = np.append(kept, block[~beaten.any(axis=0)])
    return kept, work * len(keys) // 8


def _falling_ranks(groups: Floats, key: Floats) -> Ints:
    """Lowered from group to group, so that one running minimum serves all groups."""
    ranks: Ints = np.sort(key).searchsorted(key) - groups.astype(np.intp) * len(groups)
    return ranks


def _undominated_in_two(groups: Floats, together: Flags, fine: Floats, coarse: Floats) -> tuple[Ints, int]:
    """A running minimum of `fine` for each value of `coarse`, of which a group has few as a rule."""
    ranks = _falling_ranks(groups, fine)
    order = np.lexsort((coarse, groups))
    rises = np.append(0, np.diff(coarse[order]) > 0).cumsum()
    levels = np.empty_like(order)
    levels[order] = rises - np.maximum.accumulate(np.where(np.append(True, ~together), rises, 0))

    # Most are beaten on their own level, which is quicker to see.
    beaten = np.zeros(len(order), dtype=bool)
    on_level = ranks[order] - rises * (2 * len(order))
    beaten[order[1:]] = on_level[1:] >= np.minimum.accumulate(on_level[:-1])
    (left,) = (~beaten).nonzero()
    ranks, levels = ranks[left], levels[left]

    count, kept = int(levels.max()) + 1, np.ones(len(left), dtype=bool)
    for begin in range(0, count, _BLOCK):
        rows = np.arange(begin, min(begin + _BLOCK, count))[:, None]
        least = np.minimum.accumulate(np.where(levels <= rows, ranks, len(order) * 2), axis=1)
        (own,) = ((levels[1:] >= begin) & (levels[1:] < begin + _BLOCK)).nonzero()
        kept[own + 1] = ranks[own + 1] < least[levels[own + 1] - begin, own]
    return left[kept], count * len(left) // 2
