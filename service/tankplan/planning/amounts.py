"""The cheapest amounts to buy at a given set of stops."""

from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from math import inf
from typing import NamedTuple

from tankplan.planning.network import START, Network
from tankplan.planning.tolerances import FUEL_NOISE

# What a stop buys when others of its price could buy its share: the least that a plan prints.
_DROP = 1e-4


class Purchases(NamedTuple):
    """What a plan buys."""

    amounts: list[float]
    backup: list[float]
    """Burnt on the way to each stop, and then to the end."""
    cost: float


@dataclass(frozen=True)
class _Limits:
    """After each purchase, all that has been bought so far must lie between `lowest` and `highest`."""

    lowest: list[float]
    highest: list[float]
    least: list[float]
    price: list[float]

    def cost(self, amounts: list[float]) -> float:
        return sum(p * q for p, q in zip(self.price, amounts, strict=True))

    def cheapest(self, buy_early: bool, sparing: range = range(0)) -> list[float] | None:
        """Beyond the least purchases, each buys what lasts to the next cheaper one, as far as it fits.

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

        amounts, bought = [], 0.0
        for stop, cheaper in enumerate(next_cheaper):
            extra = max(min(floor[stop if stop in sparing else cheaper - 1], ceiling[stop]) - bought, 0.0)
            amounts.append(least[stop] + extra)
            bought += extra
        return amounts


def cheapest_purchases(network: Network, stops: list[int], idle_stops: bool) -> Purchases | None:
    """None if the tank does not allow these stops.

    Unless `idle_stops`, they are no plan either if their cheapest amounts leave one with nothing to buy.
    """
    need, full = network.need[[*stops, network.end]].tolist(), network.full[stops].tolist()
    detour, price = network.detour[stops].tolist(), network.price[stops].tolist()
    idle, exempt = network.idle[stops].tolist(), (network.exempt[stops] | idle_stops).tolist()
    backup = _least_backup(network, stops) if network.backup else [0.0] * len(need)
    if backup is None or (need[0] > network.start + FUEL_NOISE and not network.backup):
        return None

    used = [total - network.start - backup[0] for total in accumulate(detour)]
    lowest = [reach + total for reach, total in zip(need[1:], used, strict=True)]
    highest = [reach + total for reach, total in zip(full, used, strict=True)]
    if network.fills_up:
        lowest = [max(pair) for pair in zip(lowest, highest, strict=True)]
    limits = _Limits(lowest, highest, network.least[stops].tolist(), price)

    def is_plan(amounts: list[float]) -> bool:
        return all(q > FUEL_NOISE or free for q, free in zip(amounts, exempt, strict=True))

    if network.backup and network.stop_totals[stops, network.backup.dear_column].any():
        backup = _with_cheap_backup(network, stops, limits, backup[0])
        if backup is None:
            return None
    if network.backup:
        burnt = list(accumulate(backup[1:], initial=0.0))
        limits = replace(
            limits,
            lowest=[low - total for low, total in zip(lowest, burnt[1:], strict=True)],
            highest=[high - total for high, total in zip(highest, burnt, strict=False)],
        )
        if not network.backup.to_end and burnt[-1] > FUEL_NOISE:
            last = max(leg for leg, amount in enumerate(backup[1:]) if amount > FUEL_NOISE / len(backup))
            limits.highest[last] = min(limits.highest[last], limits.lowest[last])

    # Of equal prices, buying at the earlier one leaves more in the tank if a later pump is dry.
    amounts = limits.cheapest(buy_early=True)
    if amounts is None or any(q > FUEL_NOISE for q, none in zip(amounts, idle, strict=True) if none):
        return None
    if not is_plan(amounts):
        cheapest = limits.cost(amounts)
        amounts = limits.cheapest(buy_early=False)
        if amounts is None or not is_plan(amounts):
            drops = [q if free else max(q, _DROP) for q, free in zip(limits.least, exempt, strict=True)]
            amounts = replace(limits, least=drops).cheapest(buy_early=True)
            if amounts is None or limits.cost(amounts) > cheapest * (1 + 1e-13):
                return None
    if not network.backup:
        return Purchases(amounts, [], limits.cost(amounts))
    backup = _only_at_the_reserve(backup, amounts, lowest)
    return Purchases(amounts, backup, limits.cost(amounts) + network.backup.price * sum(backup))


def _least_backup(network: Network, stops: list[int]) -> list[float] | None:
    """What each leg lacks when every stop buys all that it can. None if one lacks more than it may burn."""
    lacking, reach, burns_from = [], network.start, network.backup_from.item(START)
    for node in (*stops, network.end):
        allowed, need = network.backup_allowed.item(node), network.need.item(node)
        if need > (burns_from + allowed if allowed else reach) + FUEL_NOISE:
            return None
        lacking.append(need - burns_from if need > burns_from + FUEL_NOISE else 0.0)
        if network.idle.item(node):
            reach, burns_from = (
                reach + lacking[-1] - network.detour.item(node),
                max(need, burns_from) - network.detour.item(node),
            )
        else:
            reach = burns_from = network.full.item(node)
    return lacking


def _only_at_the_reserve(backup: list[float], amounts: list[float], lowest: list[float]) -> list[float]:
    """The backup that these amounts leave to be burnt, on each leg after the first."""
    lacking = (low - bought for low, bought in zip(lowest, accumulate(amounts), strict=True))
    totals = accumulate(lacking, max, initial=0.0)
    return [backup[0], *(b - a if b - a > FUEL_NOISE else 0.0 for a, b in pairwise(totals))]


def _with_cheap_backup(
    network: Network, stops: list[int], limits: _Limits, first_leg: float
) -> list[float] | None:
    """The backup to burn on each leg, where it is cheaper than the fuel at some of the stops.

    It acts as a pump on each leg. Its price is raised until no more of it is burnt than there is. The plans
    on either side of that price are both cheapest there, so a blend of the two uses it up.
    """
    assert network.backup
    left, count, to_end = network.backup.amount - first_leg, len(stops), network.backup.to_end
    prices = sorted(
        {network.backup.price, *(price for price in limits.price if price > network.backup.price)}
    )
    # A stop that is followed by a leg on the backup leaves with its reserve, as the backup adds none to it.
    at_reserve = [
        high - network.full.item(node) + network.need.item(node) - network.detour.item(node)
        for node, high in zip(stops, limits.highest, strict=True)
    ]

    def at_price(price: float, legs: int) -> list[float] | None:
        """Purchases and backup in turn. Only the first `legs` may burn any."""

        def in_turn(at_stops: list[float], on_legs: list[float]) -> list[float]:
            return [
                value for pair in zip(at_stops[:legs], on_legs, strict=False) for value in pair
            ] + at_stops[legs:]

        floors = [
            -inf if network.idle.item(node) else low for node, low in zip(stops, at_reserve, strict=True)
        ]
        ceilings = [inf] * count
        if legs and not to_end:
            ceilings[legs - 1] = limits.lowest[legs - 1]
        both = _Limits(
            in_turn(floors[:legs] + limits.lowest[legs:], limits.lowest),
            in_turn(limits.highest, ceilings),
            in_turn(limits.least, [0.0] * count),
            in_turn(limits.price, [price] * count),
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
        return limits.cost(amounts) + prices[0] * sum(backup) + 1e30 * over, backup + [0.0] * (count - legs)

    # Where the last leg may burn none, any leg before it may be the last that does, and ends at the reserve.
    found = [own for legs in ([count] if to_end else range(count)) if (own := best(legs))]
    return [first_leg, *min(found)[1]] if found else None
