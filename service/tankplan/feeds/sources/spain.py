"""Spain's prices from the ministry: the API's JSON or XML, and the national sheet as XLS or re-saved."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

from tankplan.domain.fuels import Fuel
from tankplan.domain.outlets import Outlet
from tankplan.feeds.feed import Feed, one_by_one
from tankplan.feeds.listing import Entry, ImportContext, Listing, MergePolicy, Quote
from tankplan.feeds.positions import Extent, place, position, position_id
from tankplan.parsing.cells import address_line, feed_id, is_blank, key, label, number, shown, text
from tankplan.parsing.dates import moment
from tankplan.parsing.documents import Document, Json, Xml
from tankplan.parsing.errors import BadValueError, unreadable
from tankplan.parsing.hours.osm_syntax import DAY, Span, days_between, weekly_hours
from tankplan.parsing.tables import Sheet, has_columns


class _Product(NamedTuple):
    fuel: Fuel
    grade: str | None = None
    premium: bool = False


_ZONE = ZoneInfo("Europe/Madrid")
_SPAIN = Extent("Spain", -18.3, 27.5, 4.5, 43.9)
# Gasóleo B and C are for tractors and boilers, and the biofuels are blends of any strength.
_COLUMNS = {
    "gasolina95(sinplomo)?": _Product("petrol"),
    "gasolina95(e5|proteccion)": _Product("petrol", "e5"),
    "gasolina95e10": _Product("petrol", "e10"),
    "gasolina95e5premium": _Product("petrol", "e5", premium=True),
    "gasolina98": _Product("petrol", premium=True),
    "gasolina98e5": _Product("petrol", "e5-98", premium=True),
    "gasolina98e10": _Product("petrol", "e10-98", premium=True),
    "gasolina95e85": _Product("e85"),
    "gasoleoa(habitual)?": _Product("diesel"),
    "nuevogasoleoa|gasoleopremium": _Product("diesel", premium=True),
    "gaseslicuadosdelpetroleo|glp": _Product("lpg"),
    "(bio)?gasnaturalcomprimido": _Product("cng"),
    "(bio)?gasnaturallicuado": _Product("lng"),
    "hidrogeno": _Product("hydrogen"),
}
_MOTORWAY = re.compile(r"^(\S+ )?(AUTOPISTA|AUTOV[IÍ]A|AP-? ?\d)|^AU ", re.IGNORECASE)
_UNPLACED = "es:unplaced"
_DAYS = "LMXJVSD"
# The sheet runs through the provinces by name.
_SHEET_ORDER = (
    "02 03 04 01 33 05 06 07 08 48 09 10 11 39 12 51 13 14 15 16 20 17 18 19 21 22 "
    "23 24 25 27 28 29 52 30 31 32 34 35 36 26 37 38 40 41 42 43 44 45 46 47 49 50"
)
_PLACE_IN_SHEET = {province: at for at, province in enumerate(_SHEET_ORDER.split())}


def _read(document: Document, context: ImportContext) -> Listing | None:
    listing = Listing(document.file, "spain", MergePolicy("es", matches_by_position=True))
    if isinstance(document, Json) and (records := document.records("ListaEESSPrecio")) is not None:
        if (outcome := text(document.member("ResultadoConsulta") or "OK")) != "OK":
            raise unreadable(listing.file, f"the ministry's service answered {shown(outcome)}.")
        rows = [(at, _row(record.items())) for at, record in enumerate(records, 1)]
        title = text(document.member("Fecha"))
    elif isinstance(document, Xml) and document.has_root("PreciosEESSTerrestres"):
        parts = {part.tag: part for part in document.records()}
        stations = parts["ListaEESSPrecio"].children if "ListaEESSPrecio" in parts else []
        rows = [(it.line, _row((cell.tag, cell.text) for cell in it.children)) for it in stations]
        title = parts["Fecha"].text if "Fecha" in parts else ""
    elif isinstance(document, Sheet) and (
        table := document.table(has_columns("rotulo", "margen", "latitud"))
    ):
        rows = list(table.records(listing))
        title = table.title_row("fecha")
    else:
        return None
    if rows and "precioproducto" in rows[0][1]:
        raise unreadable(listing.file, "a list for one product does not name its fuel. Get all products.")

    if dated := re.search(r"\d\d?/\d\d?/\d{4}( \d\d?:\d\d(:\d\d)?)?|\d{4}-\d\d-\d\d( \d\d:\d\d)?", title):
        listing.taken_at = _time(listing, 1, dated[0])
    for (line, row), station_id in zip(rows, _ids([row for _, row in rows]), strict=True):
        try:
            _add(listing, line, feed_id("es", row["ideess"]) if "ideess" in row else station_id, row)
        except BadValueError as fault:
            listing.skip(line, None, fault)
    listing.date_by((quote.observed_at for quote in listing.quotes), context)
    if isinstance(document, Sheet) and isinstance(document.content, str):
        listing.sorted_by(_by_province)
        found = {_province(row) for _, row in rows}
        if found >= {"02", "03", "04"} and "50" not in found:
            listing.warnings["looks_partial"] = "it begins as the national sheet does, but lacks its end."
    names = {name for _, row in rows for name in row}
    fuels = frozenset(product.fuel for name in names if (product := _product(name)))
    listing.policy = replace(listing.policy, fuels=fuels)
    if rows and not listing.policy.fuels:
        raise unreadable(listing.file, 'it has no column of prices, such as "Precio gasóleo A".')
    return listing


def _row(fields: Iterable[tuple[str, object]]) -> dict[str, str]:
    return {_field_key(name): text(value) for name, value in fields}


@lru_cache(maxsize=256)
def _field_key(name: str) -> str:
    """The service's XML, and JSON made from it, write a space as _x0020_."""
    return key(re.sub("_x00[0-9A-F]{2}_", "", name))


def _add(listing: Listing, line: int, station_id: str, row: dict[str, str]) -> None:
    brand, town = label(row.get("rotulo")), label(row.get("municipio"))
    hours = _hours(row.get("horario", "")[:500])
    details = {
        "name": label(", ".join(filter(None, (brand, label(row.get("direccion")), town)))),
        "brand": brand,
        "address": address_line(row.get("direccion"), town),
        "opening_hours": hours,
        # With no side of the road, it stands at a junction and serves both directions.
        "motorway": bool(_MOTORWAY.search(row.get("direccion", ""))) and row.get("margen") in ("D", "I"),
        "unavailable": "members only" if row.get("tipoventa", "").upper() == "R" else None,
    }
    listing.stations[station_id] = Entry(line, details, f"{_province(row)}/{key(town or '')}")
    place(listing, station_id, *_coordinates(row), _SPAIN)
    observed_at = _time(listing, line, row.get("tomadedatos", "")) or listing.taken_at
    for name, cell in row.items():
        if cell and (product := _product(name)) and not is_blank(cell):
            outlet = _outlet(product, row.get("tiposervicio", ""), hours)
            try:
                amount = number(cell, "price")
                quote = Quote(
                    line, station_id, product.fuel, amount, "EUR", observed_at, product.premium, None, outlet
                )
                listing.quotes.append(quote)
            except BadValueError as fault:
                listing.skip(line, station_id, fault)


def _province(row: dict[str, str]) -> str:
    """Its name changes with the years, but its number begins every postcode."""
    return text(row.get("cp") or row.get("codigopostal")).zfill(5)[:2]


def _by_province(station_id: str, area: str | None) -> int:
    return _PLACE_IN_SHEET.get((area or "")[:2], -1)


def _coordinates(row: dict[str, str]) -> tuple[str | None, str | None]:
    return row.get("latitud"), row.get("longitud") or row.get("longitudwgs84")


def _ids(rows: list[dict[str, str]]) -> list[str]:
    """The sheet has no ids. Of all its columns, the position changes least over the years."""
    spots = list(map(_id_by_position, rows))
    shared = Counter([*spots, _UNPLACED])
    return [
        spot if shared[spot] == 1 else f"{spot}_{_digest(row)}" for spot, row in zip(spots, rows, strict=True)
    ]


def _id_by_position(row: dict[str, str]) -> str:
    try:
        return position_id("es", position(*_coordinates(row), _SPAIN))
    except BadValueError:
        return _UNPLACED


def _digest(row: dict[str, str]) -> str:
    address = "/".join(key(row.get(name, "")) for name in ("municipio", "direccion", "margen", "rotulo"))
    return hashlib.sha256(address.encode()).hexdigest()[:8]


def _time(listing: Listing, line: int, cell: str) -> datetime | None:
    try:
        return None if is_blank(cell) else moment(cell, "dmy", _ZONE)
    except BadValueError as fault:
        listing.skip(line, None, fault)
        return None


@lru_cache(maxsize=256)
def _product(column: str) -> _Product | None:
    found = (product for name, product in _COLUMNS.items() if re.fullmatch(f"(precio)?({name})", column))
    return next(found, None)


@lru_cache(maxsize=4096)
def _outlet(product: _Product, service: str, hours: str | None) -> Outlet:
    """The sheet marks each span of hours: P is served, A self-service with staff at hand, D unattended."""
    is_served = set(re.findall(r"\(([PAD])\)", service)) == {"P"}
    return Outlet(
        product.fuel, product.grade, needs_staff=is_served, opening_hours=hours if is_served else None
    )


@lru_cache(maxsize=4096)
def _hours(written: str) -> str | None:
    """Such as "L-V: 07:00-14:00 y 16:00-21:00; S: 24H"."""
    week: list[list[Span]] = [[] for _ in _DAYS]
    for rule in filter(str.strip, written.upper().split(";")):
        parts = re.fullmatch(rf"([{_DAYS}])(?:-([{_DAYS}]))?: ?(.+)", rule.strip())
        if not parts:
            return None
        times = re.findall(r"(\d\d?):([0-5]\d) ?- ?(\d\d?):([0-5]\d)", parts[3])
        spans = [(int(a) * 60 + int(b), int(c) * 60 + int(d)) for a, b, c, d in times]
        if not spans and parts[3] != "24H":
            return None
        for day in days_between(_DAYS.index(parts[1]), _DAYS.index(parts[2] or parts[1])):
            week[day] += spans or [(0, DAY)]
    # Monday alone is the first line of a form that was left unfinished.
    return weekly_hours(week) if any(week[1:6]) else None


def _recognises(document: Document) -> bool:
    if isinstance(document, Json):
        return isinstance(document.member("ListaEESSPrecio"), list)
    if isinstance(document, Xml):
        return document.has_root("PreciosEESSTerrestres")
    return bool(document.table(has_columns("rotulo", "margen", "latitud")))


FEED = Feed(
    name="spain",
    title="Spain's stations and prices",
    formats=("spain",),
    recognises=_recognises,
    read=one_by_one(_read),
    addresses=(
        "https://energia.serviciosmin.gob.es/ServiciosRestCarburantes/PreciosCarburantes/EstacionesTerrestres/",
    ),
    homepage="https://geoportalgasolineras.es",
    licence="CC BY 4.0; Ministerio para la Transición Ecológica y el Reto Demográfico",
)
