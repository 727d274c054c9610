"""The second fuel of a bi-fuel vehicle, which is burnt only while the main tank is down to its reserve.

It is counted in the amount of the main fuel that would drive as far, so it adds reach as a purchase does.
"""

from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from math import inf
from typing import NamedTuple

import numpy as np

from tankplan.domain.arrays import Flags, Floats
from tankplan.planning.amounts import Limits
from tankplan.planning.tolerances import FUEL_NOISE


@dataclass(frozen=True)
class Backup:
    """How much of the second fuel is on board, and its price."""

    amount: float
    price: float


class BackupFuel(NamedTuple):
    """The second fuel in a network."""

    amount: float
    price: float
    column: int
    """The total that holds the amount burnt."""
    dear_column: int
    """The total that counts the stops at which the main fuel costs more than this one."""
    to_end: bool
    """It may be burnt after the last stop. It cannot where more than the reserve must be left."""

    def allowed(self, end: int) -> Floats:
        """The most that may be burnt on the way to each node."""
        return np.append(np.full(end, self.amount), self.amount * self.to_end)

    def needed(self, need: Floats, reach: Floats, from_start: Flags | bool, allowed: Floats) -> Floats:
        """The amount that makes up what the reach lacks on each leg. Infinite if that is not allowed."""
        # A tank that starts below its reserve is on the backup from the first metre.
        lacking = need - np.where(from_start, np.maximum(reach, 0), reach)
        bridged = np.where((allowed > 0) & (lacking <= allowed + FUEL_NOISE), np.maximum(lacking, 0), np.inf)
        return np.where(need <= reach + FUEL_NOISE, 0.0, bridged)

    def search_price(self, price: Floats, idle: Flags) -> Floats:
        """The prices, but none above this fuel's, which a plan might burn in place of a dearer one."""
        return np.append(np.where(idle, price, np.minimum(price, self.price))[:-1], price[-1])

    def least_on_legs(self, start: float, stops: "StopReaches") -> list[float] | None:
        """What each leg lacks when every stop buys all that it can. None if one lacks too much."""
        lacking, reach, burns_from = [], start, max(start, 0)
        for place, need in enumerate(stops.need):
            is_end = place == len(stops.full)
            allowed = self.amount * (self.to_end or not is_end)
            if need > (burns_from + allowed if allowed else reach) + FUEL_NOISE:
                return None
            lacking.append(need - burns_from if need > burns_from + FUEL_NOISE else 0.0)
            if is_end:
                break
            if stops.idle[place]:
                reach += lacking[-1] - stops.detour[place]
                burns_from = max(need, burns_from) - stops.detour[place]
            else:
                reach = burns_from = stops.full[place]
        return lacking

    def less_burnt(self, limits: Limits, on_legs: list[float]) -> Limits:
        """The limits on the main fuel, once these amounts are burnt on the legs."""
        burnt = list(accumulate(on_legs[1:], initial=0.0))
        lowest = [low - total for low, total in zip(limits.lowest, burnt[1:], strict=True)]
        highest = [high - total for high, total in zip(limits.highest, burnt, strict=False)]
        if (limits.end or not self.to_end) and burnt[-1] > FUEL_NOISE:
            # The last leg that burns any must end at the reserve, however much a fuller tank would be worth.
            last = max(leg for leg, amount in enumerate(on_legs[1:]) if amount > FUEL_NOISE / len(on_legs))
            highest[last] = min(highest[last], lowest[last])
        end = limits.end and limits.end._replace(filled=limits.end.filled - burnt[-1])
        return replace(limits, lowest=lowest, highest=highest, end=end)


class StopReaches(NamedTuple):
    """A network's arrays at the stops of one plan. `need` also has an entry for the end."""

    need: list[float]
    full: list[float]
    detour: list[float]
    idle: list[bool]


def only_at_the_reserve(backup: list[float], amounts: list[float], lowest: list[float]) -> list[float]:
    """The backup that these amounts leave to be burnt, on each leg after the first."""
    lacking = (low - bought for low, bought in zip(lowest, accumulate(amounts), strict=True))
    totals = accumulate(lacking, max, initial=0.0)
    return [backup[0], *(b - a if b - a > FUEL_NOISE else 0.0 for a, b in pairwise(totals))]


def cheapest_on_legs(
    fuel: BackupFuel, stops: StopReaches, limits: Limits, first_leg: float
) -> list[float] | None:
    """The backup to burn on each leg, where it is cheaper than the fuel at some of the stops.

    It acts as a pump on each leg. Its price is raised until no more of it is burnt than there is. The plans
    on either side of that price are both cheapest there, so a blend of the two uses it up.
    """
    left, count = fuel.amount - first_leg, len(stops.full)
    ends_at_reserve = limits.end or not fuel.to_end
    rivals = [*limits.price, limits.end.price] if limits.end else limits.price
    prices = sorted({fuel.price, *(price for price in rivals if price > fuel.price)})
    # A stop that is followed by a leg on the backup leaves with its reserve, as the backup adds none to it.
    at_reserve = [
        -inf if idle else high - full + need - detour
        for high, need, full, detour, idle in zip(limits.highest, *stops, strict=False)
    ]

    def at_price(price: float, legs: int) -> list[float] | None:
        """Purchases and backup in turn. Only the first `legs` may burn any."""

        def in_turn(at_stops: list[float], on_legs: list[float]) -> list[float]:
            return [
                value for pair in zip(at_stops[:legs], on_legs, strict=False) for value in pair
            ] + at_stops[legs:]

        ceilings = [inf] * count
        if legs and ends_at_reserve:
            ceilings[legs - 1] = limits.lowest[legs - 1]
        both = Limits(
            in_turn(at_reserve[:legs] + limits.lowest[legs:], limits.lowest),
            in_turn(limits.highest, ceilings),
            in_turn(limits.least, [0.0] * count),
            in_turn(limits.price, [price] * count),
            limits.end,
        )
        return both.cheapest(buy_early=False, sparing=range(1, 2 * legs, 2))

    def best(legs: int) -> tuple[float, list[float]] | None:
        too_much = None
        bought: list[float] = []
        for price in (*(low / 2 + high / 2 for low, high in pairwise(prices)), 2 * prices[-1] + 1):
            if not (bought := at_price(price, legs) or []):
                return None
            if (burnt := sum(bought[1 : 2 * legs : 2])) <= left + FUEL_NOISE:
                if too_much:
                    share = max(left - burnt, 0) / (sum(too_much[1 : 2 * legs : 2]) - burnt)
                    bought = [
                        own + share * (other - own) for own, other in zip(bought, too_much, strict=True)
                    ]
                break
            too_much = bought
        backup, amounts = bought[1 : 2 * legs : 2], bought[: 2 * legs : 2] + bought[2 * legs :]
        over = max(sum(backup) - left - FUEL_NOISE, 0)
        return limits.cost(amounts, sum(backup)) + prices[0] * sum(backup) + 1e30 * over, backup + [0.0] * (
            count - legs
        )

    # Where fuel is left at the end, any leg may be the last that burns backup, and it ends at the reserve.
    found = [
        own for legs in (range(count + fuel.to_end) if ends_at_reserve else [count]) if (own := best(legs))
    ]
    return [first_leg, *min(found)[1]] if found else None
