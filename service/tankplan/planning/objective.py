"""What is minimised, and the methods that weigh cost against wait."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from tankplan.domain.arrays import Floats
from tankplan.planning.drive import COST, STOPS, WAIT, Drive
from tankplan.planning.network import Network
from tankplan.planning.tolerances import TOLERANCE

Method = Literal["ferdowsi", "torabi_hassini", "demirli_yimer", "value_of_time"]
Scale = Literal["feasible", "efficient"]
Solver = Literal["reduced", "whole"]

SCORE_PER_HOUR = 120
# Beside a unit of money or wait: above any tolerance, and little else.
_WEIGHT_OF_A_STOP = 1e-3


@dataclass(frozen=True)
class Choice:
    """How one plan is chosen among the efficient ones."""

    method: Method = "ferdowsi"
    scale: Scale = "efficient"
    wait_weight: float = 0.4
    gamma: float = 0.4
    value_per_hour: float = 0.0
    solver: Solver = "reduced"
    rate_band: tuple[float, float] | None = None
    """The least and the most that an hour may be worth to `ferdowsi`, whatever the scale."""

    def implied_rate(self, ideal: "Ideal") -> float | None:
        """What the weights make an hour worth on this scale. None if they or the scale set no rate."""
        cost, wait = ideal
        if cost.is_flat or wait.is_flat or self.wait_weight == 1:
            return None
        odds = self.wait_weight / (1 - self.wait_weight)
        return odds * (cost.worst - cost.best) / (wait.worst - wait.best) * SCORE_PER_HOUR

    def in_band(self, rate: float) -> float:
        if self.rate_band is None or self.method != "ferdowsi":
            return rate
        return min(max(rate, self.rate_band[0]), self.rate_band[1])

    def on_scale(self, ideal: "Ideal") -> "Choice":
        """The choice with its weight moved just so far that the implied rate lies in the band."""
        rate = self.implied_rate(ideal)
        if not rate or (held := self.in_band(rate)) == rate:
            return self
        odds = self.wait_weight / (1 - self.wait_weight) * held / rate
        return replace(self, wait_weight=odds / (1 + odds), rate_band=None)


class Span(NamedTuple):
    """The ends of one objective's scale."""

    best: float
    worst: float

    @property
    def is_flat(self) -> bool:
        return self.worst - self.best <= TOLERANCE

    def satisfaction(self, value: float) -> float:
        if self.is_flat:
            return float(value <= self.best + TOLERANCE)
        return min(max((self.worst - value) / (self.worst - self.best), 0.0), 1.0)


class Ideal(NamedTuple):
    """The scales of both objectives."""

    cost: Span
    wait: Span


@dataclass(frozen=True)
class Objective:
    """The greatest of some affine forms of a plan's totals."""

    forms: Floats
    offsets: Floats
    ties: Floats
    """Minimised in turn among plans of equal value."""

    def value(self, drive: Drive) -> float:
        return float((self.forms @ drive.totals + self.offsets).max())

    def best(self, drives: Iterable[Drive]) -> Drive:
        """A full tie goes to the first."""
        ranked = [((self.value(drive), *(self.ties @ drive.totals).tolist()), drive) for drive in drives]
        for place in range(1 + len(self.ties)):
            lowest = min(rank[place] for rank, _ in ranked)
            ranked = [(rank, drive) for rank, drive in ranked if rank[place] <= lowest + TOLERANCE]
        return ranked[0][1]


def least(network: Network, *columns: int, sign: float = 1.0) -> Objective:
    """The greatest of these totals; with a `sign` of -1, one total maximised."""
    forms = np.array([network.form({column: sign}) for column in columns])
    return Objective(forms, np.zeros(len(columns)), _plain_ties(network))


def _plain_ties(network: Network) -> Floats:
    driver = network.clock.driver_at_start
    # The first of the driver's columns says how awkward the rests are.
    return np.eye(network.clock.width)[[COST, WAIT, STOPS, *([] if driver is None else [-len(driver)])]]


def tie_breaker(objective: Objective) -> Floats:
    """One form: the first of the objective's ties that tells equal plans apart, and a little for a stop."""
    forms = objective.forms
    tie = next(
        own
        for own in objective.ties
        if own.any() and (len(forms) > 1 or np.linalg.matrix_rank([forms[0], own]) > 1)
    )
    form: Floats = tie / np.abs(tie).max()
    form[STOPS] += _WEIGHT_OF_A_STOP
    return form


def compromise(network: Network, choice: Choice, ideal: Ideal) -> Objective:
    """The method's own objective, negated.

    The degrees need no clipping here: every method is monotone, so it has an efficient optimum, and the
    degrees of efficient plans lie in [0, 1] on either scale.
    """
    choice = choice.on_scale(ideal)
    # A degree is an affine form, kept as its weights followed by its constant.
    degrees = []
    for column, span in ((COST, ideal.cost), (WAIT, ideal.wait)):
        width = 1.0 if span.is_flat else span.worst - span.best
        degrees.append(np.append(network.form({column: -1 / width}), 1 + span.best / width))
    weights = (1 - choice.wait_weight, choice.wait_weight)
    overall = weights[0] * degrees[0] + weights[1] * degrees[1]

    if choice.method == "ferdowsi":
        # (42) sets λ0 to S − max θ, so it ranks plans as S does.
        gains = [overall]
    elif choice.method == "torabi_hassini":
        gains = [choice.gamma * degree + (1 - choice.gamma) * overall for degree in degrees]
    elif choice.method == "demirli_yimer":
        gains = [
            degree / max(weight, 1e-9) for degree, weight in zip(degrees, weights, strict=True) if weight > 0
        ]
    else:
        gains = [np.append(network.form({COST: -1, WAIT: -choice.value_per_hour / SCORE_PER_HOUR}), 0)]
    losses = -np.array(gains)
    return Objective(losses[:, :-1], losses[:, -1], np.vstack((-overall[:-1], _plain_ties(network))))
