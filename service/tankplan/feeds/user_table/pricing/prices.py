"""The prices of a user's list, held back until all are read: only together do they show their unit."""

import re
from collections import Counter, defaultdict
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

from tankplan.domain.currencies import ROUGH_UNITS_PER_DOLLAR
from tankplan.domain.fuels import FUELS, Fuel
from tankplan.domain.outlets import Outlet
from tankplan.feeds.listing import ImportContext, Listing, Quote
from tankplan.feeds.user_table.pricing.inference import (
    PriceGroup,
    Reading,
    UnstatedTermsError,
    needs_place,
    settle,
    what_was_taken,
    with_default,
)
from tankplan.feeds.user_table.pricing.money import UNSAID, Terms, figure_in, unit_terms
from tankplan.geo.countries import country_at
from tankplan.parsing.cells import shown
from tankplan.parsing.errors import BadValueError, unreadable

PLAIN_OUTLETS = frozenset(map(Outlet, FUELS))
"""Those of which nothing is known but the fuel."""

# What price signs are set to when there is no price. They lose their look once they are converted.
_PLACEHOLDER = re.compile(r"(?:0|9|10|99)\.0[09]9|9+\.999+|99+\.9+|8+\.888+")
_PLACEHOLDER_IN_CENTS = re.compile(r"999\.9+|9999+(?:\.9+)?|888\.8+")


class WrittenPrice(NamedTuple):
    """A price as its row gives it."""

    line: int
    station_id: str
    outlet: Outlet
    figure: str
    stated: Terms
    observed_at: datetime | None


def default_terms(file: str, context: ImportContext, titled: Terms) -> Terms:
    """What holds for the prices that do not say: the options, and then what the list's title says."""
    options = context.options
    try:
        told = Terms(options.currency).joined(
            unit_terms(options.price_unit) if options.price_unit else UNSAID
        )
    except BadValueError:
        raise unreadable(
            file,
            f"--price-unit {shown(options.price_unit)} is unknown, or is not in --currency. Pass a unit such "
            "as l, gal, kg, m3, gge or kwh, with cents or pence before it if need be: p/l, c/gal.",
        ) from None
    return told if options.price_unit else told.or_else(titled)


def add_quotes(
    listing: Listing, prices: list[WrittenPrice], default: Terms, named_countries: dict[str, str]
) -> None:
    """`named_countries` has, by id, the country that a station's row names."""
    groups = _grouped(listing, prices, default, named_countries)
    readings = settle({group: [price.figure for price in members] for group, members in groups.items()})
    doubts = [(group, fault) for group, fault in readings.items() if isinstance(fault, UnstatedTermsError)]
    if 2 * sum(len(groups[group]) for group, _ in doubts) > len(prices):
        group, fault = doubts[0]
        raise unreadable(listing.file, f"line {groups[group][0].line}: {fault}")
    if doubts:
        listing.warnings["price_unit_unknown"] = f"some prices were left out. {doubts[0][1]}"
    taken: Counter[str] = Counter()
    for group, reading in readings.items():
        if isinstance(reading, BadValueError):
            for price in groups[group]:
                listing.skip(price.line, price.station_id, reading)
            continue
        _add_group(listing, groups[group], reading)
        if words := what_was_taken(group, reading):
            taken[words] += len(groups[group])
    listing.quotes.sort(key=lambda quote: quote.line)
    if taken:
        found = ", ".join(
            f"{count:,} {'price' if count == 1 else 'prices'} as {words}"
            for words, count in taken.most_common()
        )
        listing.warnings["price_unit_assumed"] = (
            f"its prices leave their currency or unit unsaid. By place and size, it took {found}. "
            "If that is wrong, pass --currency and --price-unit (currency and price_unit over HTTP)."
        )


@lru_cache(maxsize=256)
def _completed(stated: Terms, default: Terms, fuel: Fuel) -> tuple[Terms, bool]:
    terms = with_default(stated, default, fuel)
    return terms, needs_place(fuel, terms)


def _grouped(
    listing: Listing, prices: list[WrittenPrice], default: Terms, named_countries: dict[str, str]
) -> dict[PriceGroup, list[WrittenPrice]]:
    countries: dict[str, str | None] = dict(named_countries)
    groups: dict[tuple[str | None, Fuel, Terms], list[WrittenPrice]] = defaultdict(list)
    for price in prices:
        terms, is_placed = _completed(price.stated, default, price.outlet.fuel)
        if is_placed and price.station_id not in countries:
            details = listing.stations[price.station_id].details
            countries[price.station_id] = (
                country_at(details["lon"], details["lat"]) if "lat" in details else None
            )
        groups[countries[price.station_id] if is_placed else None, price.outlet.fuel, terms].append(price)
    return {PriceGroup(*group): members for group, members in groups.items()}


def _add_group(listing: Listing, prices: list[WrittenPrice], reading: Reading) -> None:
    amounts = {figure: _amount(figure, reading) for figure in {price.figure for price in prices}}
    for line, station_id, outlet, figure, _, observed_at in prices:
        if (amount := amounts[figure]) is None:
            listing.skip(line, station_id, f"The {outlet.fuel} price {figure} is a placeholder.")
            continue
        described = None if outlet in PLAIN_OUTLETS else outlet
        quote = Quote(line, station_id, outlet.fuel, amount, reading.currency, observed_at, outlet=described)
        listing.quotes.append(quote)


def _amount(figure: str, reading: Reading) -> float | None:
    """For the fuel's own unit, in whole currency. None for a placeholder that the conversion would hide."""
    written = figure_in(figure, reading.currency)
    if reading.divisor == 1:
        return written
    is_like_dollar = ROUGH_UNITS_PER_DOLLAR.get(reading.currency, 100) < 2
    placeholder = _PLACEHOLDER if reading.parts == 1 else _PLACEHOLDER_IN_CENTS
    return (
        None
        if is_like_dollar and placeholder.fullmatch(f"{written:g}")
        else round(written / reading.divisor, 6)
    )
