"""Austria's Spritpreisrechner, by E-Control: the answers to a search by address or by region.

An answer is for one fuel, has no date, and by law shows only the five lowest prices.
"""

from collections.abc import Sequence

from tankplan.domain.fuels import Fuel
from tankplan.domain.outlets import Outlet
from tankplan.feeds.feed import Feed
from tankplan.feeds.listing import Entry, ImportContext, Listing, MergePolicy, Pump, Quote
from tankplan.feeds.positions import Extent, place
from tankplan.parsing.cells import address_line, feed_id, label, number, shown, text
from tankplan.parsing.documents import Document, Json, Record, as_list, as_record
from tankplan.parsing.errors import BadValueError
from tankplan.parsing.hours.daily import hours_of, period

_AUSTRIA = Extent("Austria", 9.4, 46.3, 17.3, 49.1)
_FUELS: dict[str, Fuel] = {"DIE": "diesel", "SUP": "petrol", "GAS": "cng"}
_DAYS = ("MO", "DI", "MI", "DO", "FR", "SA", "SO", "FE")


def _recognises(document: Document) -> bool:
    first = next(iter(document.listed()), {}) if isinstance(document, Json) else {}
    has_own_members = {"offerInformation", "paymentArrangements"} & first.keys() or any(
        text(as_record(price).get("fuelType")) in _FUELS for price in as_list(first.get("prices"))
    )
    return bool(has_own_members) and {"id", "location"} <= first.keys()


def _read(documents: Sequence[Document], context: ImportContext) -> list[Listing]:
    listings = [_answer(document) for document in documents if isinstance(document, Json)]
    # Answers overlap, and one may hide a price that another shows.
    priced = {(quote.station_id, quote.fuel) for listing in listings for quote in listing.quotes}
    for listing in listings:
        for station_id, entry in listing.stations.items():
            entry.pumps = {fuel: it for fuel, it in entry.pumps.items() if (station_id, fuel) not in priced}
    return listings


def _answer(document: Json) -> Listing:
    listing = Listing(document.file, "austria", MergePolicy("at", extent="part"))
    stations = {}
    for line, station in enumerate(document.listed(), 1):
        try:
            station_id = feed_id("at", station.get("id"))
        except BadValueError as fault:
            listing.skip(line, None, fault)
            continue
        stations[station_id] = station
        _describe(listing, line, station_id, station)
        for price in map(as_record, as_list(station.get("prices"))):
            try:
                listing.quotes.append(_quote(line, station_id, station, price))
            except BadValueError as fault:
                listing.skip(line, station_id, fault)
    # Few stations have CNG, so that one is believed only where it has a price.
    searched = {quote.fuel for quote in listing.quotes}
    if len(searched) == 1 and (fuel := searched.pop()) != "cng":
        for station_id, station in stations.items():
            outlet = _outlet(fuel, station)
            listing.stations[station_id].pumps[fuel] = Pump(outlets=(outlet,) if outlet else ())
    return listing


def _describe(listing: Listing, line: int, station_id: str, station: Record) -> None:
    location = as_record(station.get("location"))
    periods = (
        period(_DAYS.index(hours["day"]), hours.get("from"), hours.get("to"))
        for hours in map(as_record, as_list(station.get("openingHours")))
        if hours.get("day") in _DAYS
    )
    details = {
        "name": label(station.get("name")) or label(location.get("address")),
        "address": address_line(location.get("address"), location.get("city")),
        "opening_hours": hours_of(periods),
    }
    listing.stations[station_id] = Entry(line, details)
    place(listing, station_id, location.get("latitude"), location.get("longitude"), _AUSTRIA)


def _quote(line: int, station_id: str, station: Record, price: Record) -> Quote:
    if not (fuel := _FUELS.get(text(price.get("fuelType")))):
        raise BadValueError(f"The fuel {shown(price.get('fuelType'))} is unknown.")
    amount = number(text(price.get("amount")), "price")
    return Quote(line, station_id, fuel, amount, "EUR", None, outlet=_outlet(fuel, station))


def _outlet(fuel: Fuel, station: Record) -> Outlet | None:
    offer = as_record(station.get("offerInformation"))
    served_only = offer.get("service") and not offer.get("selfService") and not offer.get("unattended")
    return Outlet(fuel, needs_staff=True) if served_only else None


FEED = Feed(
    name="austria",
    title="Austria's lowest prices around a place",
    formats=("austria",),
    recognises=_recognises,
    read=_read,
    homepage="https://api.e-control.at/sprit/1.0/doc/index.html",
    licence="The terms of its site; E-Control, Spritpreisrechner",
)
