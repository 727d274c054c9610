"""Prices that cannot be true: placeholders, slipped decimal marks, cents, and dates in the future."""

import re
from collections import defaultdict
from collections.abc import Iterator
from statistics import median

from tankplan.domain.fuels import FUELS, Fuel
from tankplan.feeds.listing import ImportContext, Listing, Quote

# A slipped decimal mark is a factor of ten. Milder outliers are stored, and plans treat them as suspect.
_ABSURD_FACTOR = 8
# Their units are worth within a factor of about two of each other, so one range serves them all.
_HARD_CURRENCIES = frozenset(("AUD", "CAD", "CHF", "EUR", "GBP", "NZD", "USD"))
_MAX_IN_HARD_CURRENCY: dict[Fuel, float] = dict.fromkeys(FUELS, 15) | {"hydrogen": 100, "electricity": 5}
_FEED_RANGE = (0.2, 6.0)
_FEED_RANGE_FOR_HYDROGEN = (1.0, 50.0)
_FILLED_IN = re.compile(r"9{4,}|8{4,}")


def sound_quotes(listing: Listing, context: ImportContext) -> Iterator[Quote]:
    """The listing's quotes that may be true. It notes each of the others as skipped."""
    amounts: dict[tuple[Fuel, str | None], list[float]] = defaultdict(list)
    for quote in listing.quotes:
        if 0.01 < quote.amount <= _ceiling(quote) and not _is_filled_in(quote.amount):
            amounts[quote.fuel, quote.currency].append(quote.amount)
    usual = {kind: median(values) for kind, values in amounts.items() if len(values) >= 3}

    # A feed repeats a few hundred amounts and dates, so each is judged once.
    amount_faults: dict[tuple[Fuel, str | None, float], str | None] = {}
    for quote in listing.quotes:
        kind = quote.fuel, quote.currency, quote.amount
        if kind not in amount_faults:
            amount_faults[kind] = _fault(quote, usual.get(kind[:2]), in_feed=bool(listing.policy.feed))
        fault = amount_faults[kind]
        if not fault and quote.observed_at and context.is_future(quote.observed_at):
            fault = f"is dated {quote.observed_at:%Y-%m-%d}, in the future"
        if fault:
            grade = f"premium {quote.fuel}" if quote.premium else quote.fuel
            listing.skip(quote.line, quote.station_id, f"The {grade} price {quote.amount:g} {fault}.")
        else:
            yield quote


def _fault(quote: Quote, usual: float | None, *, in_feed: bool) -> str | None:
    amount = quote.amount
    if quote.fuel == "electricity":
        return _fault_of_electricity(quote, usual)
    if amount <= 0:
        return "is not above zero"
    has_range = in_feed and quote.currency in _HARD_CURRENCIES
    is_usual = not has_range and usual and usual / 2 < amount < usual * 2
    if amount <= 0.01 or (_is_filled_in(amount) and not is_usual):
        return "is a placeholder"
    if has_range:
        # A round euro is what gets typed into a form that demands a price.
        if amount == 1 and usual and amount < 0.6 * usual:
            return "is a placeholder"
        low, high = _FEED_RANGE_FOR_HYDROGEN if quote.fuel == "hydrogen" else _FEED_RANGE
        if not low <= amount <= high:
            return f"is absurd: prices lie between {low:g} and {high:g} {quote.currency}"
    elif amount > _ceiling(quote):
        return f"is absurd in {quote.currency}, and may be in cents; if so, pass --price-unit"
    elif usual and not usual / _ABSURD_FACTOR <= amount <= usual * _ABSURD_FACTOR:
        return f"is absurd beside the file's median of {usual:g}"
    return None


def _fault_of_electricity(quote: Quote, usual: float | None) -> str | None:
    """Some chargers are free and others nearly so. Only a price that is too high can be told to be wrong."""
    if quote.amount < 0:
        return "is below zero"
    if quote.amount > _ceiling(quote):
        return f"is absurd in {quote.currency}, and may be in cents; if so, pass --price-unit"
    if _is_filled_in(quote.amount) and not (usual and quote.amount < usual * 2):
        return "is a placeholder"
    return None


def _ceiling(quote: Quote) -> float:
    return _MAX_IN_HARD_CURRENCY[quote.fuel] if quote.currency in _HARD_CURRENCIES else 1e7


def _is_filled_in(amount: float) -> bool:
    return amount > 8 and bool(_FILLED_IN.fullmatch(f"{amount:.12g}".replace(".", "")))
