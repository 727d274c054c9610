"""The price that a fleet pays at one outlet: the lowest of the pump's and those of its contracts."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from tankplan.trips.fleet.terms import Deal


class Paid(NamedTuple):
    """A price in the plan's currency, and the deal that set it."""

    price: float
    deal: Deal | None = None

    @property
    def is_fixed(self) -> bool:
        """It is a contract's own, and so holds whatever the pump's price is."""
        return self.deal is not None and self.deal.price is not None


def best_price(
    pump: float | None,
    discount: float,
    deals: Iterable[Deal],
    rates: Mapping[str | None, float],
    *,
    pump_currency: str | None,
    pump_is_sure: bool,
) -> Paid | None:
    """`pump` is in the plan's currency. Discounts and contracts never add up. None if there is no price.

    Where the pump's price is assumed or in doubt, a fixed price is taken even if it is higher.
    """
    fixed = []
    from_pump = [] if pump is None else [Paid(max(pump - discount, 0.0))]
    for deal in deals:
        rate = rates.get(deal.currency or pump_currency)
        # Only a station that is ruled out may lack an exchange rate.
        if rate is None:
            continue
        if deal.price is not None:
            fixed.append(Paid(deal.price * rate, deal))
        elif pump is not None:
            from_pump.append(Paid(max(pump * (1 - deal.share_off) - deal.off * rate, 0.0), deal))
    prices = fixed if fixed and not pump_is_sure else from_pump + fixed
    return min(prices, key=lambda paid: paid.price, default=None)
