"""The queue of labels that a search has yet to follow."""

import numpy as np

from tankplan.domain.arrays import Floats
from tankplan.planning.labels import NODE
from tankplan.planning.network import Network

_BATCH = 192
_RUNS_MERGED = 12


def _by_node(labels: Floats) -> Floats:
    return labels.take(labels[:, NODE].argsort(kind="stable"), axis=0)


class Agenda:
    """The labels that have yet to be followed."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._runs: list[Floats] = []
        self._merged = 0
        """How many of the runs, from the first on, are made of several."""
        self.arrived: list[Floats] = []
        """Those that have come to the end."""

    def add(self, labels: Floats) -> None:
        if len(labels) > 1:
            labels = _by_node(labels)
        cut = labels[:, NODE].searchsorted(self._network.end)
        if cut:
            self._runs.append(labels[:cut])
        if cut < len(labels):
            self.arrived.append(labels[cut:])
        if len(self._runs) - self._merged >= _RUNS_MERGED:
            self._runs[self._merged :] = [_by_node(np.concatenate(self._runs[self._merged :]))]
            self._merged += 1

    def __len__(self) -> int:
        return sum(map(len, self._runs))

    def take(self) -> Floats:
        """Those of the earliest nodes. Few labels go together, as an array call costs more than its entries.

        Many go node by node, so that each has met all of its rivals before it is followed.
        """
        runs = self._runs
        if len(runs) == 1 and len(runs[0]) == 1:
            self._merged = 0
            return runs.pop()
        first = np.sort(np.concatenate([run[:_BATCH, NODE] for run in runs]))[:_BATCH]
        last = min(first[-1], max(first[0], self._network.beyond[int(first[0])] - 1))
        cuts = [run[:, NODE].searchsorted(last, side="right") for run in runs]
        self._merged = sum(cut < len(run) for run, cut in zip(runs[: self._merged], cuts, strict=False))
        self._runs = [run[cut:] for run, cut in zip(runs, cuts, strict=True) if cut < len(run)]
        return np.concatenate([run[:cut] for run, cut in zip(runs, cuts, strict=True)])
