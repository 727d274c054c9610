"""Numbers that are plainly in the wrong unit: meant by the gallon, or an exchange rate upside down."""

import math
from collections.abc import Iterator

from tankplan.domain.currencies import ROUGH_UNITS_PER_DOLLAR
from tankplan.domain.fuels import UNITS
from tankplan.domain.units import LITRES_PER_US_GALLON
from tankplan.schemas.plan import Notice
from tankplan.schemas.preferences import Preferences
from tankplan.trips.prepare.candidates import Candidates

# No litre of road fuel costs this many US dollars, and every gallon does.
_DEAREST_LITRE_USD = 2.2
# A price this many times the path's median is nearer to a gallon's than to a litre's.
_GALLON_FACTOR = 2.2
# Few discounts or refunds in the US are a larger share of the price.
_LARGE_SHARE = 0.12
# The rough worths of currencies are good to about this factor.
_RATE_FACTOR = 1.3


def unit_warnings(candidates: Candidates) -> Iterator[Notice]:
    trip = candidates.trip
    if UNITS[trip.tank.fuel] == "l":
        for field, value, is_amount in _meant_by_the_gallon(candidates):
            taken, remedy = ("litres", f"{value:g} gal") if is_amount else ("for a litre", f"{value:g}/gal")
            message = f'{field} is {value:g}, and a bare number is {taken}. For gallons, write "{remedy}".'
            yield Notice(code="unit_doubtful", message=message)
        if trip.words.system == "us" and _has_nodes_by_the_gallon(candidates):
            message = (
                "The prices in path.nodes look like a gallon's, but they are taken for a litre. "
                f"Divide them by {LITRES_PER_US_GALLON:.4f}."
            )
            yield Notice(code="unit_doubtful", message=message)
    yield from _inverted_rates(trip.preferences)


def _meant_by_the_gallon(candidates: Candidates) -> Iterator[tuple[str, float, bool]]:
    """Each such field, with its number and whether that is an amount."""
    trip, contracts, prices = candidates.trip, candidates.course.stored_terms.bare, candidates.offers.prices
    if not trip.prices.bare and not contracts:
        return
    in_gallons = trip.words.system == "us"
    is_american = in_gallons or prices.currency == "USD"

    def is_gallon_price(price: float) -> bool:
        if prices.usual_at_pumps:
            return is_american and price > _GALLON_FACTOR * prices.usual_at_pumps
        return is_american and prices.currency in (None, "USD") and price > _DEAREST_LITRE_USD

    def is_gallon_discount(off: float) -> bool:
        # A discount that was converted to litres is hardly ever a round number of cents.
        is_round = off >= 0.1 and round(off * 100, 6) % 5 == 0
        return is_american and (
            off > _LARGE_SHARE * (prices.usual_at_pumps or 1) or (in_gallons and is_round)
        )

    for name, value in trip.prices.bare.items():
        if name == "min_purchase":
            is_doubtful = in_gallons and value % 5 == 0
        else:
            is_doubtful = is_gallon_discount(value) if "." in name else is_gallon_price(value)
        if is_doubtful:
            yield f"preferences.{name}", value, name == "min_purchase"
    for name, deal in contracts.items():
        if deal.currency not in (None, prices.currency):
            continue
        if deal.price is not None and is_gallon_price(deal.price):
            yield f"The `price` of the contract {name}", deal.price, False
        elif is_gallon_discount(deal.off):
            yield f"The `off` of the contract {name}", deal.off, False


def _has_nodes_by_the_gallon(candidates: Candidates) -> bool:
    own = [passing.offer.price for passing in candidates.course.passings if passing.trusted]
    is_in_dollars = candidates.offers.prices.currency in (None, "USD")
    return is_in_dollars and min(filter(None, own), default=0) > _DEAREST_LITRE_USD


def _inverted_rates(preferences: Preferences) -> Iterator[Notice]:
    target = preferences.currency
    for currency, rate in preferences.exchange_rates.items():
        if target in ROUGH_UNITS_PER_DOLLAR and currency in ROUGH_UNITS_PER_DOLLAR:
            expected = ROUGH_UNITS_PER_DOLLAR[target] / ROUGH_UNITS_PER_DOLLAR[currency]
            miss, miss_if_inverted = abs(math.log(rate / expected)), abs(math.log(rate * expected))
            if miss > max(math.log(_RATE_FACTOR), 2 * miss_if_inverted):
                message = (
                    f"preferences.exchange_rates.{currency} says that 1 {currency} is worth {rate:g} "
                    f"{target}, which looks upside down. The other way round it is {1 / rate:.4g}."
                )
                yield Notice(code="exchange_rate_inverted", message=message)
