"""Germany's prices from the Markttransparenzstelle, as Tankerkönig publishes them.

There is a file of stations, a file of each day's price changes, and the API's list, detail and prices.
"""

import contextlib
import re
from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import lru_cache
from zoneinfo import ZoneInfo

from tankplan.domain.outlets import Closure, Outlet
from tankplan.feeds.feed import Feed
from tankplan.feeds.listing import Entry, ImportContext, Listing, MergePolicy, Quote
from tankplan.feeds.positions import Extent, place
from tankplan.parsing.cells import is_blank, key, label, number, shown, street_address, text
from tankplan.parsing.dates import day_order, moment
from tankplan.parsing.documents import Document, Json, Record, as_list, as_record
from tankplan.parsing.errors import BadValueError, MalformedError, unreadable
from tankplan.parsing.hours.daily import Period, hours_of, period
from tankplan.parsing.hours.local import days_named
from tankplan.parsing.hours.osm_syntax import HOLIDAY
from tankplan.parsing.json_guard import parse_json
from tankplan.parsing.tables import Sheet, Table, has_columns

_ZONE = ZoneInfo("Europe/Berlin")
_GERMANY = Extent("Germany", 5.8, 47.2, 15.1, 55.1)
_GRADES = {"diesel": Outlet("diesel", "b7"), "e5": Outlet("petrol", "e5"), "e10": Outlet("petrol", "e10")}
_FUELS = frozenset(outlet.fuel for outlet in _GRADES.values())
_STATIONS = MergePolicy("de", extent="part", keeps_unstated=True)
# A station that changed no price is not in the file, so its absence means nothing.
_PRICES = MergePolicy(
    "de", extent="part", fuels=_FUELS, register="Tankerkönig's file of stations", adds_unknown_stations=True
)
_UUID = re.compile(r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}")
_REMOVED = "2"
_MAX_HOURS_NESTING = 8
# An Autohof stands beside an exit, and serves both directions.
_SERVICE_AREA = re.compile(
    r"(?i)^(?!.*autohof).*(?:\bBAT\b|autobahntank|autobahnrast|rastanlage|\|B?AB? ?\d+\b)"
)

_is_station_list = has_columns("uuid", "brand", "postcode", "latitude", "longitude")
_is_price_list = has_columns("date", "stationuuid", "diesel", "e5", "e10")


def _recognises(document: Document) -> bool:
    if isinstance(document, Sheet):
        return bool(document.table(_is_station_list) or document.table(_is_price_list))
    if not isinstance(document, Json):
        return False
    first = next(iter(_api_stations(document)), {})
    is_station = {"place", "postCode", "lat", "lng"} <= first.keys() and _UUID.fullmatch(
        text(first.get("id"))
    )
    return bool(is_station) or (document.member("data") == "MTS-K" and "coords" not in first)


def _read(documents: Sequence[Document], context: ImportContext) -> Iterator[Listing]:
    for document in documents:
        if isinstance(document, Json):
            yield _api_answer(document, context)
        elif isinstance(document, Sheet) and (table := document.table(_is_station_list)):
            yield _stations(table)
        elif isinstance(document, Sheet) and (table := document.table(_is_price_list)):
            yield _price_changes(table, context)


def _station_id(uuid: object) -> str:
    if not _UUID.fullmatch(written := text(uuid).lower()):
        raise BadValueError(f"The station id {shown(uuid)} is not a UUID.")
    return f"de:{written}"


def _entry(
    line: int, name: object, brand: object, street: object, house_number: object, town: object
) -> Entry:
    address = f"{text(name)}|{text(street)}|{text(house_number)}"
    details = {"name": label(name), "brand": label(brand), "motorway": bool(_SERVICE_AREA.match(address))}
    return Entry(line, details | {"address": street_address(street, house_number, town)})


def _stations(table: Table) -> Listing:
    """The file has no date and keeps stations that have closed, so one that it lacks is newer, not gone."""
    listing = Listing(table.sheet.file, "germany_stations", _STATIONS)
    for line, row in table.records(listing):
        try:
            station_id = _station_id(row["uuid"])
        except BadValueError as fault:
            listing.skip(line, None, fault)
            continue
        entry = _entry(line, *map(row.get, ("name", "brand", "street", "housenumber", "city")))
        listing.stations[station_id] = entry
        place(listing, station_id, row["latitude"], row["longitude"], _GERMANY)
        if "openingtimesjson" in row:
            try:
                entry.details["opening_hours"], entry.closures = _opening_times(row["openingtimesjson"])
            except BadValueError as fault:
                listing.skip(line, station_id, fault)
    return listing


@lru_cache(maxsize=4096)
def _opening_times(cell: str) -> tuple[str | None, tuple[Closure, ...]]:
    """`applicable_days` has a bit for each day, from 1 for Monday to 128 for holidays."""
    try:
        times = as_record(None if is_blank(cell) else parse_json(cell, _MAX_HOURS_NESTING))
    except MalformedError:
        raise BadValueError(f"The opening hours {shown(cell)} cannot be read.") from None
    periods = (
        period(day, span.get("startp"), span.get("endp"))
        for rule in map(as_record, as_list(times.get("openingTimes")))
        for day in range(HOLIDAY + 1)
        if isinstance(mask := rule.get("applicable_days"), int) and mask >> day & 1
        for span in map(as_record, as_list(rule.get("periods")))
    )
    closures = []
    for override in map(as_record, as_list(times.get("overrides"))):
        if override.get("is_close"):
            with contextlib.suppress(BadValueError):
                begins, ends = (moment(text(override.get(end)), "dmy", _ZONE) for end in ("startp", "endp"))
                closures.append(Closure(begins, ends, "temporarily closed"))
    return hours_of(periods), tuple(closures)


def _price_changes(table: Table, context: ImportContext) -> Listing:
    """Each row has all three prices after a change, so a station's latest row is all that counts."""
    listing = Listing(table.sheet.file, "germany_prices", _PRICES)
    date_at, uuid_at = table.keys.index("date"), table.keys.index("stationuuid")
    rows = list(table.even_rows(listing))
    first_lines = {cells[date_at]: line for line, cells in reversed(rows)}
    order = day_order(
        listing.file, ((n, date) for date, n in first_lines.items()), context.options.date_order
    )
    latest: dict[str, tuple[datetime, int, list[str]]] = {}
    for line, cells in rows:
        try:
            change = moment(cells[date_at], order, _ZONE), line, cells
        except BadValueError as fault:
            listing.skip(line, None, fault)
            continue
        uuid = cells[uuid_at].lower()
        latest[uuid] = max(change, latest.get(uuid, change))
    for uuid, (time, line, cells) in latest.items():
        row = dict(zip(table.keys, cells, strict=True))
        try:
            station_id = _station_id(uuid)
        except BadValueError as fault:
            listing.skip(line, None, fault)
            continue
        listing.stations[station_id] = Entry(line)
        prices = {grade: "" if row.get(f"{grade}change") == _REMOVED else row[grade] for grade in _GRADES}
        _add_prices(listing, station_id, prices, time)
    listing.date_by((time for time, _, _ in latest.values()), context)
    return listing


def _add_prices(listing: Listing, station_id: str, prices: dict[str, str], time: datetime | None) -> None:
    """A grade that is not sold is blank, false or 0."""
    entry, sold = listing.stations[station_id], set()
    for grade, cell in prices.items():
        outlet = _GRADES[grade]
        try:
            amount = 0 if is_blank(cell) or cell == "False" else number(cell, "price")
        except BadValueError as fault:
            listing.skip(entry.line, station_id, fault)
            sold.add(outlet.fuel)
            continue
        if amount:
            sold.add(outlet.fuel)
            listing.quotes.append(
                Quote(entry.line, station_id, outlet.fuel, amount, "EUR", time, outlet=outlet)
            )
    if len(sold) < len(_FUELS):
        entry.unsold = tuple(sorted(_FUELS - sold))


def _api_stations(document: Json) -> list[Record]:
    if isinstance(one := document.member("station"), dict):
        return [one]
    return document.listed("stations")


def _api_answer(document: Json, context: ImportContext) -> Listing:
    if isinstance(prices := document.member("prices"), dict):
        listing = Listing(document.file, "germany_prices", _PRICES)
        # A station that is shut at the moment shows no prices.
        stations = [it | {"id": uuid} for uuid, it in prices.items() if as_record(it).get("status") == "open"]
    else:
        listing = Listing(document.file, "germany", _STATIONS)
        stations = _api_stations(document)
    for line, station in enumerate(stations, 1):
        try:
            station_id = _station_id(station.get("id"))
        except BadValueError as fault:
            listing.skip(line, None, fault)
            continue
        listing.stations[station_id] = Entry(line)
        if listing.policy.describes_stations:
            _describe(listing, line, station_id, station)
        if "price" in station:
            _add_searched_price(listing, station_id, station["price"], context)
        elif any(station.get(grade) for grade in _GRADES):
            _add_prices(listing, station_id, {grade: text(station.get(grade)) for grade in _GRADES}, None)
    return listing


def _describe(listing: Listing, line: int, station_id: str, station: Record) -> None:
    entry = _entry(line, *map(station.get, ("name", "brand", "street", "houseNumber", "place")))
    listing.stations[station_id] = entry
    place(listing, station_id, station.get("lat"), station.get("lng"), _GERMANY)
    if station.get("wholeDay") is True:
        entry.details["opening_hours"] = "24/7"
    elif rules := as_list(station.get("openingTimes")):
        try:
            entry.details["opening_hours"] = hours_of(
                it for rule in rules for it in _periods(as_record(rule))
            )
        except BadValueError as fault:
            listing.skip(line, station_id, fault)


def _periods(rule: Record) -> list[Period]:
    """The days are in words: "Mo-Fr", "Sonntag, Feiertag" or "täglich ausser Feiertag"."""

    def days_in(words: str) -> frozenset[int]:
        if (days := days_named(words)) is None:
            raise BadValueError(f"The days {shown(rule.get('text'))} in the opening hours cannot be read.")
        return days | {HOLIDAY} if "feiertag" in key(words) else days

    named, _, excepted = text(rule.get("text")).replace("außer", "ausser").partition("ausser")
    days = days_in(named) - days_in(excepted)
    return [period(day, rule.get("start"), rule.get("end")) for day in sorted(days)]


def _add_searched_price(listing: Listing, station_id: str, price: object, context: ImportContext) -> None:
    """The answer to a search for one grade does not say which that was."""
    fuel, line = context.options.fuel, listing.stations[station_id].line
    if fuel not in _FUELS:
        raise unreadable(
            listing.file,
            "its prices are for one fuel, which it does not name. Pass --fuel diesel or --fuel petrol "
            "(fuel over HTTP), or ask Tankerkönig for type=all.",
        )
    try:
        if price:
            listing.quotes.append(Quote(line, station_id, fuel, number(text(price), "price"), "EUR", None))
    except BadValueError as fault:
        listing.skip(line, station_id, fault)


FEED = Feed(
    name="germany",
    title="Germany's stations and prices",
    formats=("germany_stations", "germany_prices", "germany"),
    recognises=_recognises,
    read=_read,
    homepage="https://creativecommons.tankerkoenig.de",
    licence="The files CC BY-NC-SA 4.0, the API CC BY 4.0; Tankerkönig, from the Markttransparenzstelle",
)
