"""Portugal's prices from the DGEG: the portal's CSV and the API's JSON, each with a row for a price."""

import zlib
from collections import defaultdict
from dataclasses import replace
from functools import lru_cache
from zoneinfo import ZoneInfo

from tankplan.domain.outlets import Outlet
from tankplan.domain.units import unit_size
from tankplan.feeds.feed import Feed, one_by_one
from tankplan.feeds.listing import Entry, ImportContext, Listing, MergePolicy, Quote
from tankplan.feeds.positions import Extent, place, position
from tankplan.parsing.cells import address_line, feed_id, key, label, number, shown, text
from tankplan.parsing.dates import DateOrder, day_order, moment
from tankplan.parsing.documents import Document, Json
from tankplan.parsing.errors import BadValueError
from tankplan.parsing.tables import Sheet, has_columns

Row = dict[str, str]
"""By the keys of the column names."""

_ZONE = ZoneInfo("Europe/Lisbon")
_PORTUGAL = Extent("Portugal", -31.5, 32.3, -6.1, 42.2)
# By the start of the name, the longest first. True marks a premium grade.
_PRODUCTS = {
    "gasoleoespecial": (Outlet("diesel", "b7-premium"), True),
    "gasolinaespecial95": (Outlet("petrol", "premium"), True),
    "gasolinaespecial98": (Outlet("petrol", "e5-98"), True),
    "gasolina98": (Outlet("petrol", "e5-98"), True),
    "gasolinasimples95": (Outlet("petrol"), False),
    "gasolina95": (Outlet("petrol"), False),
    "gasoleosimples": (Outlet("diesel", "b7"), False),
    "gplauto": (Outlet("lpg"), False),
    "gnc": (Outlet("cng"), False),
    "gnl": (Outlet("lng"), False),
}
# For farms, heating and two-stroke engines; and blends that not every engine takes.
_LEFT_OUT = ("colorido", "aquecimento", "mistura", "biodiesel", "substituta", "hvo")
_COLUMNS = ("nome", "preco", "combustivel", "dataatualizacao", "latitude", "longitude")
_is_price_table = has_columns(*_COLUMNS, "tipoposto")


def _recognises(document: Document) -> bool:
    if isinstance(document, Sheet):
        return bool(document.table(_is_price_table))
    records = document.listed("resultado") if isinstance(document, Json) else []
    return any(_is_price_table(list(record)) for record in records[:5])


def _read(document: Document, context: ImportContext) -> Listing | None:
    listing = Listing(document.file, "portugal", MergePolicy("pt", national=True, matches_by_position=True))
    if isinstance(document, Json):
        rows = [
            (line, dict.fromkeys(_COLUMNS, "") | {key(name): text(value) for name, value in record.items()})
            for line, record in enumerate(document.listed("resultado"), 1)
        ]
    elif isinstance(document, Sheet) and (table := document.table(_is_price_table)):
        rows = list(table.records(listing))
    else:
        return None
    dates = {row["dataatualizacao"]: line for line, row in reversed(rows)}
    order = day_order(listing.file, ((n, date) for date, n in dates.items()), context.options.date_order)
    for station_id, own_rows in _by_station(listing, rows).items():
        line, first = own_rows[0]
        details = {
            "name": label(first["nome"]),
            "brand": None if key(first.get("marca", "")) == "generico" else label(first.get("marca")),
            "address": address_line(first.get("morada"), first.get("municipio")),
            "motorway": key(first.get("tipoposto", "")) == "autoestrada",
        }
        listing.stations[station_id] = Entry(line, details)
        place(listing, station_id, first["latitude"], first["longitude"], _PORTUGAL)
        for line, row in own_rows:
            try:
                _add_price(listing, line, station_id, row, order)
            except BadValueError as fault:
                listing.skip(line, station_id, fault)
    listing.date_by((quote.observed_at for quote in listing.quotes), context)
    # A search may be for some fuels only, and a page of it may hold only some of a station's rows.
    total = rows[0][1].get("quantidade", "") if rows else ""
    is_page = total.isdecimal() and len(total) < 10 and int(total) > len(rows)
    fuels = frozenset(() if is_page else (quote.fuel for quote in listing.quotes))
    has_all_fuels = fuels >= {"petrol", "diesel", "lpg"}
    listing.policy = replace(listing.policy, fuels=fuels, extent="whole" if has_all_fuels else "part")
    return listing


def _by_station(listing: Listing, rows: list[tuple[int, Row]]) -> dict[str, list[tuple[int, Row]]]:
    """The CSV has no ids. There a station is known by its position, and its name if another stands there."""
    grouped: dict[tuple[str, ...], list[tuple[int, Row]]] = defaultdict(list)
    for line, row in rows:
        grouped[row.get("id", ""), row["latitude"], row["longitude"], row["nome"]].append((line, row))
    by_id: dict[str, dict[str, list[tuple[int, Row]]]] = defaultdict(lambda: defaultdict(list))
    for (given_id, lat, lon, name), own_rows in grouped.items():
        try:
            if given_id:
                by_id[feed_id("pt", given_id)][""] += own_rows
            else:
                by_id["pt:{lat:.5f}_{lon:.5f}".format_map(position(lat, lon))][text(name)] += own_rows
        except BadValueError as fault:
            listing.skip(own_rows[0][0], None, fault)
    return {
        f"{station_id}_{zlib.crc32(name.encode()):08x}" if len(by_name) > 1 else station_id: own_rows
        for station_id, by_name in by_id.items()
        for name, own_rows in by_name.items()
    }


def _add_price(listing: Listing, line: int, station_id: str, row: Row, order: DateOrder) -> None:
    if not (product := _product(row["combustivel"])):
        return
    outlet, premium, size = product
    amount = round(number(row["preco"].partition("€")[0].strip() or row["preco"], "price") / size, 6)
    time = moment(row["dataatualizacao"], order, _ZONE)
    graded = outlet if outlet.fuel in ("petrol", "diesel") else None
    listing.quotes.append(Quote(line, station_id, outlet.fuel, amount, "EUR", time, premium, outlet=graded))


@lru_cache(maxsize=256)
def _product(name: str) -> tuple[Outlet, bool, float] | None:
    """The outlet, whether it is premium, and the size of the unit that is priced. None if it is left out."""
    spelt = key(text(name))
    if any(word in spelt for word in _LEFT_OUT):
        return None
    for start, (outlet, premium) in _PRODUCTS.items():
        if spelt.startswith(start) or (spelt, start) == ("gasoleo", "gasoleosimples"):
            by_volume = outlet.fuel == "cng" and spelt.endswith("m3")
            return outlet, premium, unit_size("m3", "cng") if by_volume else 1
    raise BadValueError(f"The fuel {shown(name)} is unknown.")


FEED = Feed(
    name="portugal",
    title="Portugal's stations and prices",
    formats=("portugal",),
    recognises=_recognises,
    read=one_by_one(_read),
    addresses=(
        "https://precoscombustiveis.dgeg.gov.pt/api/PrecoComb/PesquisarPostos"
        "?idsTiposComb=&idMarca=&idTipoPosto=&idDistrito=&qtdPorPagina=99999",
    ),
    homepage="https://precoscombustiveis.dgeg.gov.pt",
    licence="Not for commercial use; Direção-Geral de Energia e Geologia",
)
