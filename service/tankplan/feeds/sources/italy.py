"""Italy's daily pair from MIMIT: the register of stations, and their prices at 8 o'clock."""

import html
import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from functools import lru_cache
from operator import itemgetter
from zoneinfo import ZoneInfo

from tankplan.domain.fuels import FUELS, Fuel
from tankplan.domain.outlets import Outlet
from tankplan.feeds.feed import Feed, one_by_one
from tankplan.feeds.listing import Entry, ImportContext, Listing, MergePolicy, Quote, by_number
from tankplan.feeds.positions import Extent, place
from tankplan.parsing.cells import address_line, feed_id, key, label, number, shown, text, yes_or_no
from tankplan.parsing.dates import moment
from tankplan.parsing.documents import Document
from tankplan.parsing.errors import BadValueError, cut_short
from tankplan.parsing.tables import Row, Sheet, Table, has_columns

_ZONE = ZoneInfo("Europe/Rome")
_ITALY = Extent("Italy", 6.5, 35.3, 18.7, 47.2)
_PRICE_COLUMNS = ("idimpianto", "desccarburante", "prezzo", "dtcomu")
_ROAD_KINDS = frozenset(("Stradale", "Autostradale", "Strada Statale", "Altro"))
# L-GNC is compressed gas made on the spot from the liquid. The gases are priced by the kilogram.
_PLAIN: dict[str, Fuel] = {
    "benzina": "petrol",
    "gasolio": "diesel",
    "gpl": "lpg",
    "metano": "cng",
    "lgnc": "cng",
    "gnl": "lng",
    "idrogeno": "hydrogen",
}


_is_register = has_columns("idimpianto", "bandiera", "latitudine", "longitudine")
_is_price_list = has_columns(*_PRICE_COLUMNS)


def _recognises(document: Document) -> bool:
    return isinstance(document, Sheet) and bool(
        document.table(_is_register) or document.table(_is_price_list)
    )


def _read(document: Document, context: ImportContext) -> Listing | None:
    if not isinstance(document, Sheet):
        return None
    if table := document.table(_is_register):
        return _register(table)
    if table := document.table(_is_price_list):
        return _prices(table, context)
    return None


def _register(table: Table) -> Listing:
    listing = Listing(
        table.sheet.file, "italy_stations", MergePolicy("it", national=True), _extracted_at(table)
    )
    for line, cells in _rows(table, listing):
        row = dict(zip(table.keys, _realigned(cells, table.keys), strict=False))
        try:
            station_id = feed_id("it", row["idimpianto"])
        except BadValueError as fault:
            listing.skip(line, None, fault)
            continue
        details = {
            "name": _name(row.get("nomeimpianto")) or _name(row.get("gestore")),
            "brand": _name(row["bandiera"]),
            "address": address_line(_name(row.get("indirizzo")), _name(row.get("comune"))),
            "motorway": row.get("tipoimpianto", "").lower() == "autostradale",
        }
        # Not a label, where Naples' "NA" would count as blank.
        listing.stations[station_id] = Entry(line, details, text(row.get("provincia")) or None)
        place(listing, station_id, row["latitudine"], row["longitudine"], _ITALY)
    listing.sorted_by(_by_province)
    provinces = [entry.area for entry in listing.stations.values()]
    if provinces[:1] == ["AG"] and "AL" in provinces and "VV" not in provinces:
        listing.warnings["looks_partial"] = "it begins as the national register does, but lacks its end."
    return listing


def _by_province(station_id: str, province: str | None) -> int:
    return int(province, 36) if province and re.fullmatch("[A-Z]{2}", province) else -1


def _realigned(cells: list[str], keys: list[str]) -> list[str]:
    """Names and addresses hold separators. The road kind and the last four cells are fixed points."""
    if len(cells) <= len(keys) or keys[3:4] != ["tipoimpianto"] or len(keys) < 10:
        return cells
    tail = len(keys) - 5
    kind = next((at for at in range(3, len(cells) - tail - 1) if cells[at] in _ROAD_KINDS), 3)
    return [*cells[:2], *cells[kind - 1 : kind + 2], *cells[-tail:]]


def _name(cell: str | None) -> str | None:
    return label(cell.lstrip('"') if cell and cell.count('"') == 1 else cell)


def _prices(table: Table, context: ImportContext) -> Listing:
    register = "the register of stations, anagrafica_impianti_attivi.csv"
    policy = MergePolicy("it", national=True, fuels=frozenset(FUELS), register=register)
    listing = Listing(table.sheet.file, "italy_prices", policy, _extracted_at(table))
    pick = itemgetter(*map(table.keys.index, _PRICE_COLUMNS))
    is_self = table.keys.index("isself") if "isself" in table.keys else None
    written = ["", ""]
    named: set[Fuel] = set()
    for line, cells in _rows(table, listing):
        number_, grade, amount, time = pick(cells)
        written = [written[1], time]
        station_id = None
        try:
            station_id = feed_id("it", number_)
            if station_id not in listing.stations:
                listing.stations[station_id] = Entry(line)
            if fuel := _fuel(grade):
                named.add(fuel[0])
                price, observed_at = number(amount, "price"), moment(time, "dmy", _ZONE)
                # Stations that have no premium grade enter a round euro for it.
                if fuel[1] and price == 1:
                    raise BadValueError(f"The price 1.000 for {shown(grade)} is a placeholder.")
                outlet = None if is_self is None else _outlet(fuel[0], cells[is_self])
                quote = Quote(line, station_id, fuel[0], price, "EUR", observed_at, fuel[1], None, outlet)
                listing.quotes.append(quote)
        except BadValueError as fault:
            listing.skip(line, station_id, fault)
    if re.fullmatch(r"[\d/]{10} [\d:]{8}", written[0] or written[1]) and len(written[1]) < 18:
        raise cut_short(listing.file, "the last line stops inside its date")
    listing.date_by((quote.observed_at for quote in listing.quotes), context)
    listing.policy = replace(policy, named_fuels=frozenset(named))
    listing.sorted_by(by_number)
    return listing


@lru_cache(maxsize=256)
def _outlet(fuel: Fuel, is_self_service: str) -> Outlet | None:
    """A price is for self-service or for being served. The names of grades do not tell E5 from E10."""
    return Outlet(fuel, needs_staff=True) if yes_or_no(is_self_service) is False else None


@lru_cache(maxsize=256)
def _fuel(grade: str) -> tuple[Fuel, bool] | None:
    """The fuel, and whether this is a premium grade of it. None for HVO, which not every engine takes."""
    name = key(grade)
    if name in _PLAIN:
        return _PLAIN[name], False
    if "hvo" in name:
        return None
    if re.search("diesel|gasolio", name):
        return "diesel", True
    if re.search("benzina|super|perform|verde|vpower|f101|ottani|98|100", name):
        return "petrol", True
    raise BadValueError(f"The fuel {shown(grade)} is unknown.")


def _rows(table: Table, listing: Listing) -> Iterator[Row]:
    """The publisher's quotes are part of the text, and often unpaired. Only a re-saved file has real ones."""
    raw = table.separator in ("|", ";")
    if raw and isinstance(table.sheet.content, str):
        # Until 2025 an apostrophe was written &#039; between semicolons.
        table.sheet.content = re.sub(r"&(#039|amp|quot);", lambda m: html.unescape(m[0]), table.sheet.content)
    width = max(at for at, name in enumerate(table.keys) if name) + 1
    short = None
    for line, cells in table.rows(quoted=not raw):
        # A note under the table is not a row that was cut.
        short = line if len(cells) < width and cells[0].lstrip('"')[:1].isdigit() else None
        if len(cells) < width:
            listing.skip(line, None, f"The row has {len(cells)} of {width} cells.")
        elif '"' in "".join(cells):
            yield line, [cell[1:-1] if cell[:1] == '"' == cell[-1] else cell for cell in cells]
        else:
            yield line, cells
    if short:
        raise cut_short(listing.file, f"line {short} stops in the middle")


def _extracted_at(table: Table) -> datetime | None:
    day = re.search(r"\d{4}-\d\d-\d\d|\d\d/\d\d/\d{4}", table.title_row("estrazione"))
    try:
        return moment(day[0], "dmy", _ZONE).replace(hour=8) if day else None
    except BadValueError:
        return None


FEED = Feed(
    name="italy",
    title="Italy's stations and prices",
    formats=("italy_stations", "italy_prices"),
    recognises=_recognises,
    read=one_by_one(_read),
    addresses=(
        "https://www.mimit.gov.it/images/exportCSV/anagrafica_impianti_attivi.csv",
        "https://www.mimit.gov.it/images/exportCSV/prezzo_alle_8.csv",
    ),
    homepage="https://www.mimit.gov.it/it/open-data/elenco-dataset/carburanti-prezzi-praticati-e-anagrafica-degli-impianti",
    licence="IODL 2.0; Ministero delle Imprese e del Made in Italy",
)
