"""From all the prices that a file quotes to one for each outlet, and one for each station and fuel."""

from collections import defaultdict
from datetime import UTC, datetime, timedelta

from tankplan.domain.fuels import FUELS, Fuel
from tankplan.domain.outlet_prices import is_premium
from tankplan.domain.outlets import Outlet
from tankplan.feeds.listing import ImportContext, Listing, Pump, Quote
from tankplan.feeds.merge.price_checks import sound_quotes

# A price this far behind the file's newest is stale to a plan, by default.
_FRESH_SECONDS = timedelta(days=30).total_seconds()
_UNKNOWN = Pump()
_UNDESCRIBED = {fuel: Outlet(fuel) for fuel in FUELS}
_PRICE = Outlet._fields.index("price")


def choose_prices(listing: Listing, context: ImportContext) -> None:
    """Turns the listing's quotes into the prices of its stations' pumps and outlets."""
    by_pump: dict[tuple[str, Fuel], list[Quote]] = defaultdict(list)
    for quote in sound_quotes(listing, context):
        by_pump[quote.station_id, quote.fuel].append(quote)
    dates = {quote.observed_at for quotes in by_pump.values() for quote in quotes}
    fresh_since = max(map(_seconds, dates), default=0) - _FRESH_SECONDS
    for (station_id, fuel), quotes in by_pump.items():
        if len(quotes) > 1:
            quotes = (
                _ranked_in_feed(quotes, fresh_since)
                if listing.policy.feed
                else _ranked_in_own_table(listing, quotes)
            )
        pumps, best = listing.stations[station_id].pumps, quotes[0]
        known = pumps.get(fuel, _UNKNOWN)
        outlets = _priced_outlets(known.outlets, quotes)
        pumps[fuel] = Pump(
            best.amount, best.currency, best.observed_at, best.unavailable, outlets, known.closures
        )
    listing.quotes = []


def _priced_outlets(listed: tuple[Outlet, ...], ranked: list[Quote]) -> tuple[Outlet, ...]:
    """Each outlet takes the best of its quotes that is in the currency of the station's price."""
    best: dict[Outlet, Quote] = {}
    for quote in ranked:
        if quote.currency == ranked[0].currency:
            best.setdefault(quote.outlet or _UNDESCRIBED[quote.fuel], quote)
    undescribed = _UNDESCRIBED[ranked[0].fuel]
    if len(best) == 1 and undescribed in best:
        # The station's price says all that there is to say, and holds for any listed outlets.
        return listed
    if len(listed) > 1 and len(set(listed)) < len(listed):
        return _priced_in_turn(listed, ranked, best)
    outlets = (*listed, *(outlet for outlet in best if outlet not in listed)) if listed else best
    return tuple([_priced(outlet, best[outlet]) if outlet in best else outlet for outlet in outlets])


def _priced_in_turn(
    listed: tuple[Outlet, ...], ranked: list[Quote], best: dict[Outlet, Quote]
) -> tuple[Outlet, ...]:
    """Outlets that differ only in their price each take the next of their quotes."""
    left, outlets = [quote for quote in ranked if quote.currency == ranked[0].currency], []
    for outlet in (*listed, *(outlet for outlet in best if outlet not in listed)):
        quote = next((own for own in left if own.outlet == outlet), best.get(outlet))
        left = [own for own in left if own is not quote]
        outlets.append(_priced(outlet, quote) if quote else outlet)
    return tuple(outlets)


def _priced(outlet: Outlet, quote: Quote) -> Outlet:
    if quote.unavailable:
        outlet = outlet._replace(unavailable=quote.unavailable)
    # `_replace` takes four times as long, and Italy has 60,000 of these.
    return Outlet._make((*outlet[:_PRICE], quote.amount, quote.observed_at, *outlet[_PRICE + 2 :]))


def _ranked_in_feed(quotes: list[Quote], fresh_since: float) -> list[Quote]:
    """A fresh price comes first. A premium grade stands in only where the plain one cannot be had."""

    def rank(quote: Quote) -> tuple[float, ...]:
        seconds = _seconds(quote.observed_at)
        lacking = bool(quote.unavailable) or quote.is_short
        return lacking, seconds < fresh_since, quote.premium, quote.amount, -seconds

    return sorted(quotes, key=rank)


def _ranked_in_own_table(listing: Listing, quotes: list[Quote]) -> list[Quote]:
    """The latest comes first, because a table may be a history of prices. A dearer premium grade does not."""
    ranked = sorted(quotes, key=lambda quote: (-_seconds(quote.observed_at), quote.amount))
    plain = next((quote for quote in ranked if not is_premium(quote.outlet)), ranked[0])
    if plain.amount <= ranked[0].amount:
        ranked.insert(0, ranked.pop(ranked.index(plain)))
    lowest: dict[tuple[Outlet | None, datetime | None], Quote] = {}
    for quote in ranked:
        winner = lowest.setdefault((quote.outlet, quote.observed_at), quote)
        if winner.line != quote.line and winner.amount != quote.amount:
            reason = f"Line {winner.line} has a lower {quote.fuel} price for the same station and date."
            listing.skip(quote.line, quote.station_id, reason)
    return ranked


def _seconds(time: datetime | None) -> float:
    if time is None:
        return 0
    return (time if time.tzinfo else time.replace(tzinfo=UTC)).timestamp()
