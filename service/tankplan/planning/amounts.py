"""The cheapest amounts to buy at a given set of stops."""

from dataclasses import dataclass, replace
from itertools import accumulate
from math import inf
from typing import NamedTuple

from tankplan.planning.tolerances import FUEL_NOISE

# What a stop buys when others of its price could buy its share: the least that a plan prints.
_DROP = 1e-4


class End(NamedTuple):
    """The end of a trip at which leftover fuel has a price."""

    price: float
    filled: float
    """The sum of the purchases that would leave the tank full there."""


@dataclass(frozen=True)
class Limits:
    """After each purchase, all that has been bought so far must lie between `lowest` and `highest`."""

    lowest: list[float]
    highest: list[float]
    least: list[float]
    price: list[float]
    end: End | None = None

    def cost(self, amounts: list[float], other_fuel: float = 0.0) -> float:
        """What the amounts cost, with the price of what the tank lacks at the end."""
        paid = sum(p * q for p, q in zip(self.price, amounts, strict=True))
        return paid + self.end.price * (self.end.filled - sum(amounts) - other_fuel) if self.end else paid

    def cheapest(self, buy_early: bool, sparing: range = range(0)) -> list[float] | None:
        """The cheapest amounts. Beyond its least purchase, each stop buys what lasts to the next cheaper one.

        Those of `sparing` buy only what they must.
        """
        lowest, highest, least, price = self.lowest, self.highest, self.least, self.price
        forced = list(accumulate(least))
        floor = list(accumulate((low - m for low, m in zip(lowest, forced, strict=True)), max, initial=0.0))[
            1:
        ]
        ceiling = list(
            accumulate((high - m for high, m in zip(highest[::-1], forced[::-1], strict=True)), min)
        )
        ceiling.reverse()
        if any(low > high + FUEL_NOISE for low, high in zip(floor, ceiling, strict=True)):
            return None

        next_cheaper, cheaper_ahead = [0] * len(price), [len(price)]
        for stop in reversed(range(len(price))):
            while len(cheaper_ahead) > 1 and (
                price[cheaper_ahead[-1]] > price[stop]
                or (buy_early and price[cheaper_ahead[-1]] == price[stop])
            ):
                cheaper_ahead.pop()
            next_cheaper[stop] = cheaper_ahead[-1]
            cheaper_ahead.append(stop)

        amounts, bought, leftover_price = [], 0.0, self.end.price if self.end else 0.0
        for stop, cheaper in enumerate(next_cheaper):
            wanted = floor[stop if stop in sparing else cheaper - 1]
            if cheaper == len(price) and price[stop] < leftover_price and stop not in sparing:
                wanted = inf
            extra = max(min(wanted, ceiling[stop]) - bought, 0.0)
            amounts.append(least[stop] + extra)
            bought += extra
        return amounts

    def cheapest_that_all_buy(self, exempt: list[bool]) -> list[float] | None:
        """Cheapest amounts at which every stop but the exempt ones buys something, if there are any."""

        def all_buy(amounts: list[float]) -> bool:
            return all(q > FUEL_NOISE or free for q, free in zip(amounts, exempt, strict=True))

        # Of equal prices, buying at the earlier one leaves more in the tank if a later pump is dry.
        early = self.cheapest(buy_early=True)
        if early is None or all_buy(early):
            return early
        if (late := self.cheapest(buy_early=False)) is not None and all_buy(late):
            return late
        drops = [q if free else max(q, _DROP) for q, free in zip(self.least, exempt, strict=True)]
        shared = replace(self, least=drops).cheapest(buy_early=True)
        return None if shared is None or self.cost(shared) > self.cost(early) * (1 + 1e-13) else shared
