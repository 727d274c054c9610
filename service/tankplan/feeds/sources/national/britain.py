"""The United Kingdom's prices: Fuel Finder's CSV and API, and the JSON that each large retailer publishes."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from tankplan.domain.outlets import Outlet
from tankplan.feeds.feed import Feed, one_by_one
from tankplan.feeds.listing import Entry, ImportContext, Listing, MergePolicy, Pump, Quote
from tankplan.feeds.positions import Extent, place
from tankplan.parsing.cells import address_line, identifier, is_blank, key, label, number, text, yes_or_no
from tankplan.parsing.dates import DateOrder, day_order, moment
from tankplan.parsing.documents import Document, Json, Record, as_list, as_record
from tankplan.parsing.errors import BadValueError
from tankplan.parsing.hours.daily import hours_of, period
from tankplan.parsing.tables import Sheet, Table, has_columns

Forecourt = dict[str, str]
"""By the keys of the CSV's column names, less their common `forecourts.`."""

_SOME_FORECOURTS = MergePolicy("uk", extent="part", fuels=frozenset(("petrol", "diesel")))
_ZONE = ZoneInfo("Europe/London")
_KINGDOM = Extent("the United Kingdom", -8.7, 49.1, 1.9, 61)
# Since 2021, E5 is the dearer super grade. B10 and HVO are left out: not every diesel engine takes them.
_GRADES = {
    "e10": (Outlet("petrol", "e10"), False),
    "e5": (Outlet("petrol", "e5"), True),
    "b7s": (Outlet("diesel", "b7"), False),
    "b7p": (Outlet("diesel", "b7-premium"), True),
}
_OTHER_SPELLINGS = {"b7": "b7s", "b7standard": "b7s", "sdv": "b7p", "b7premium": "b7p"}
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY_COLUMNS = (*(f"openingtimesusualdays{day}" for day in _DAYS), "openingtimesbankholidaystandard")
_ROW_DATES = ("latestupdatetimestamp", "forecourtupdatetimestamp")
_PRICE_DATES = ("pricesubmissiontimestamp", "pricechangeeffectivetimestamp")
# Pump prices in pence span less than a factor of ten, so a figure in another unit cannot pass for one.
_PENCE = (80, 400)
_POSTCODE = re.compile(r"(?i)[a-z]{1,2}\d[a-z\d]? ?\d[a-z]{2}")

_is_fuel_finder_table = has_columns("forecourtsnodeid")


def _recognises(document: Document) -> bool:
    if isinstance(document, Sheet):
        return bool(document.table(_is_fuel_finder_table))
    return isinstance(document, Json) and (bool(_api_records(document)) or _is_retailers(document))


def _read(document: Document, context: ImportContext) -> Listing | None:
    if isinstance(document, Sheet) and (table := document.table(_is_fuel_finder_table)):
        return _fuel_finder_table(table, context)
    if not isinstance(document, Json):
        return None
    records = _api_records(document)
    return _fuel_finder_api(document.file, records, context) if records else _retailer(document)


def _fuel_finder_table(table: Table, context: ImportContext) -> Listing:
    listing = Listing(
        table.sheet.file, "britain", MergePolicy("uk", fuels=frozenset(("petrol", "diesel", "lpg")))
    )
    names = [name.removeprefix("forecourts") for name in table.keys]
    rows = [(line, dict(zip(names, cells, strict=True))) for line, cells in table.even_rows(listing)]
    dated = [name for name in names if name.startswith(_ROW_DATES + _PRICE_DATES)]
    dates = {row[name]: line for line, row in reversed(rows) for name in dated}
    order = day_order(listing.file, ((n, date) for date, n in dates.items()), context.options.date_order)
    _add_forecourts(listing, rows, order)
    listing.date_by(_readable(dates, order), context)
    return listing


def _readable(dates: Iterable[str], order: DateOrder) -> Iterator[datetime]:
    for date in filter(None, dates):
        try:
            yield moment(date, order, UTC)
        except BadValueError:
            continue


def _add_forecourts(listing: Listing, rows: Iterable[tuple[int, Forecourt]], order: DateOrder) -> None:
    for line, row in rows:
        try:
            station_id = f"uk:{identifier(row.get('nodeid', ''), 'station id')}"
        except BadValueError as fault:
            listing.skip(line, None, fault)
            continue
        listing.stations[station_id] = Entry(line, area="Fuel Finder")
        if listing.policy.describes_stations:
            _describe(listing, station_id, row)
        for grade in _GRADES:
            if is_blank(price := row.get(f"fuelprice{grade}", "")):
                continue
            dates = (row.get(name) for name in (*(date + grade for date in _PRICE_DATES), *_ROW_DATES))
            date = next((date for date in dates if date and not is_blank(date)), None)
            try:
                _add_price(listing, station_id, grade, price, moment(date, order, UTC) if date else None)
            except BadValueError as fault:
                listing.skip(line, station_id, fault)


def _describe(listing: Listing, station_id: str, row: Forecourt) -> None:
    def says(name: str) -> bool:
        return bool(yes_or_no(row.get(name, "")))

    periods = (
        period(day, "00:00", "24:00")
        if says(f"{column}is24hours")
        else (day, row.get(f"{column}opentime", ""), row.get(f"{column}closetime", ""))
        for day, column in enumerate(_DAY_COLUMNS)
    )
    closed = (
        "closed" if says("permanentclosure") else "temporarily closed" if says("temporaryclosure") else None
    )
    entry = listing.stations[station_id]
    entry.details = {
        "name": label(row.get("tradingname")),
        "brand": label(row.get("brandname")),
        "address": address_line(
            *(row.get(f"location{part}") for part in ("addressline1", "city", "postcode"))
        ),
        # With pumps that take cards all night, the days' hours are those of the shop.
        "opening_hours": "24/7" if says("amenitiestwentyfourhourfuel") else hours_of(periods),
        "motorway": says("ismotorwayservicestation"),
        "unavailable": closed,
    }
    if says("amenitiesfuelandenergyserviceslpgpumps") or says("amenitieslpgpumps"):
        entry.pumps["lpg"] = Pump()
    place(listing, station_id, row.get("locationlatitude"), row.get("locationlongitude"), _KINGDOM)


def _add_price(listing: Listing, station_id: str, grade: str, cell: str, time: datetime | None) -> None:
    """Prices are meant to be in pence. Some stations type pounds, and some leave out the point."""
    if not (figure := number(cell.lstrip("'"), "price")):
        return
    factor = next((it for it in (100, 0.1) if _PENCE[0] <= figure * it <= _PENCE[1]), 1)
    if factor != 1:
        listing.warnings["price_unit_assumed"] = (
            "prices are in pence, but some such as 1.399 were taken as pounds, and 1399 as tenths of a penny."
        )
    (outlet, premium), line = _GRADES[grade], listing.stations[station_id].line
    pounds = round(figure * factor / 100, 6)
    listing.quotes.append(Quote(line, station_id, outlet.fuel, pounds, "GBP", time, premium, outlet=outlet))


def _grade(name: object) -> str:
    return _OTHER_SPELLINGS.get(spelt := key(text(name)), spelt)


def _api_records(document: Json) -> list[Record]:
    """A batch of forecourts or of their prices: a bare array, or one under `data`. Empty for another file."""
    content = document.content
    for _ in range(3):
        if isinstance(content, dict):
            content = content.get("data") or content.get("pfs") or content.get("fuel_prices")
    first = as_record(next(iter(as_list(content)), None))
    is_batch = "node_id" in first and ("trading_name" in first or "fuel_prices" in first)
    return list(map(as_record, content)) if is_batch else []


def _fuel_finder_api(file: str, records: list[Record], context: ImportContext) -> Listing:
    if "location" in records[0]:
        policy = replace(_SOME_FORECOURTS, fuels=frozenset(("lpg",)))
    else:
        policy = replace(_SOME_FORECOURTS, register="Fuel Finder's list of forecourts")
    listing = Listing(file, "britain", policy)
    _add_forecourts(listing, enumerate(map(_as_forecourt, records), 1), "dmy")
    listing.date_by((quote.observed_at for quote in listing.quotes), context)
    return listing


def _as_forecourt(record: Record) -> Forecourt:
    row = {key(name): text(value) for name, value in record.items()}
    row |= {f"location{key(name)}": text(value) for name, value in as_record(record.get("location")).items()}
    row |= {f"amenities{key(text(name))}": "true" for name in as_list(record.get("amenities"))}
    times = as_record(record.get("opening_times"))
    days = (*map(as_record(times.get("usual_days")).get, _DAYS), times.get("bank_holiday"))
    for column, day in zip(_DAY_COLUMNS, map(as_record, days), strict=True):
        row[f"{column}is24hours"] = text(day.get("is_24_hours"))
        for end in ("open", "close"):
            row[f"{column}{end}time"] = text(day.get(end) or day.get(f"{end}_time"))
    for price in map(as_record, as_list(record.get("fuel_prices"))):
        grade = _grade(price.get("fuel_type"))
        row[f"fuelprice{grade}"] = text(price.get("price"))
        row[f"pricesubmissiontimestamp{grade}"] = text(price.get("price_last_updated"))
        row[f"pricechangeeffectivetimestamp{grade}"] = text(price.get("price_change_effective_timestamp"))
    return row


def _is_retailers(document: Json) -> bool:
    return any(
        {"site_id", "location", "prices"} <= station.keys() and _POSTCODE.match(text(station.get("postcode")))
        for station in document.listed("stations")[:20]
    )


def _retailer(document: Json) -> Listing:
    listing = Listing(document.file, "britain_retailer", _SOME_FORECOURTS)
    try:
        if date := text(document.member("last_updated")):
            listing.taken_at = moment(date, "dmy", _ZONE)
    except BadValueError as fault:
        listing.skip(1, None, fault)
    for line, station in enumerate(document.listed("stations"), 1):
        try:
            station_id = f"uk:{identifier(text(station.get('site_id')), 'station id')}"
        except BadValueError as fault:
            listing.skip(line, None, fault)
            continue
        # The feed has no names, so the address stands in.
        address = label(station.get("address"))
        details = {"name": address, "address": address, "brand": label(station.get("brand"))}
        listing.stations[station_id] = Entry(line, details)
        location = as_record(station.get("location"))
        place(listing, station_id, location.get("latitude"), location.get("longitude"), _KINGDOM)
        for name, price in as_record(station.get("prices")).items():
            try:
                if _grade(name) in _GRADES and not is_blank(text(price)):
                    _add_price(listing, station_id, _grade(name), text(price), None)
            except BadValueError as fault:
                listing.skip(line, station_id, fault)
    return listing


FEED = Feed(
    name="britain",
    title="the United Kingdom's stations and prices",
    formats=("britain", "britain_retailer"),
    recognises=_recognises,
    read=one_by_one(_read),
    homepage="https://www.developer.fuel-finder.service.gov.uk",
    licence="Fuel Finder: Open Government Licence 3.0. A retailer's file: that retailer's terms",
)
