"""France's prices as the tables of data.economie.gouv.fr: Excel, CSV, the API's JSON and GeoJSON.

The portal makes them from the XML feed. Each row is turned back into that feed's `pdv` element, so that both
give the same stations.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import UTC
from functools import lru_cache

from tankplan.domain.fuels import Fuel
from tankplan.feeds.feed import Feed, one_by_one
from tankplan.feeds.listing import ImportContext, Listing
from tankplan.feeds.positions import centre, split_position
from tankplan.feeds.sources import france
from tankplan.parsing.cells import key, shown, text, yes_or_no
from tankplan.parsing.dates import moment
from tankplan.parsing.documents import Document, Element, Json, Record, as_list, fields_of
from tankplan.parsing.errors import BadValueError, MalformedError
from tankplan.parsing.json_guard import parse_json
from tankplan.parsing.tables import Sheet

_GRADES: dict[str, Fuel] = {"gazole": "diesel", "e85": "e85", "gplc": "lpg"}
_GRADES |= {"sp95": "petrol", "e10": "petrol", "sp98": "petrol"}
# The API and its exports name a column by its field, and the portal's own exports by its label.
_FIELD_BY_LABEL = {
    "identifiant": "id",
    "codepostal": "cp",
    "presence": "pop",
    "geopoint": "geom",
    "automate2424ouinon": "horairesautomate2424",
    "automate2424": "horairesautomate2424",
    "carburant": "prixnom",
    "miseajourdesprix": "prixmaj",
    "miseajour": "update",
} | {
    label: grade + field
    for grade in _GRADES
    for label, field in (
        (f"prix{grade}", "prix"),
        (f"price{grade}", "prix"),
        (f"prix{grade}misajourle", "maj"),
        (f"debutrupture{grade}sitemporaire", "rupturedebut"),
        (f"typerupture{grade}", "rupturetype"),
    )
}
_MAX_CELL_NESTING = 8


def _field(name: str) -> str:
    return _FIELD_BY_LABEL.get(spelt := key(name), spelt)


def _is_header(names: Iterable[str]) -> bool:
    """A user's own table may have `Prix Gazole` too, but not the feed's `pop` or a date for each grade."""
    fields = set(map(_field, names))
    priced = {grade for grade in _GRADES if f"{grade}prix" in fields}
    has_prices = priced or fields & {"prix", "prixvaleur"}
    dated = any(f"{grade}maj" in fields for grade in priced) or fields >= {"prixvaleur", "prixmaj"}
    return "id" in fields and bool(has_prices) and ("pop" in fields or (dated and "lat" not in fields))


def _recognises(document: Document) -> bool:
    if isinstance(document, Sheet):
        return bool(document.table(_is_header))
    return isinstance(document, Json) and any(_is_header(fields_of(it)) for it in document.exported()[:5])


def _read(document: Document, context: ImportContext) -> Listing | None:
    notes, is_page = Listing(document.file, "france_table"), False
    rows: Iterable[tuple[int, Record]]
    if isinstance(document, Json):
        records = document.exported()
        total = document.member("total_count") or document.member("nhits")
        is_page = isinstance(total, int) and total > len(records)
        rows = (
            (line, {_field(name): value for name, value in fields_of(record).items()})
            for line, record in enumerate(records, 1)
        )
    elif isinstance(document, Sheet) and (table := document.table(_is_header)):
        names = list(map(_field, table.header))
        rows = ((line, dict(zip(names, cells, strict=True))) for line, cells in table.even_rows(notes))
    else:
        return None
    fields: set[str] = set()
    listing = france.read_stations(notes.file, notes.format, _stations(notes, rows, fields), context)
    listing.skipped += notes.skipped
    # A query may have selected some columns, or some of a station's rows. The rest is not withdrawn.
    lacks_details, fuels = not fields >= {"horaires", "pop", "adresse"}, listing.policy.fuels
    if "prixnom" in fields and is_page:
        fuels = frozenset()
    elif not fields & {"prix", "prixnom"}:
        fuels = frozenset(fuel for it, fuel in _GRADES.items() if f"{it}prix" in fields)
    listing.policy = replace(
        listing.policy, extent="part" if is_page else "whole", fuels=fuels, keeps_unstated=lacks_details
    )
    for entry in listing.stations.values() if lacks_details else ():
        entry.details = {
            name: value for name, value in entry.details.items() if value or name in ("lat", "lon")
        }
    return listing


def _stations(listing: Listing, rows: Iterable[tuple[int, Record]], fields: set[str]) -> Iterator[Element]:
    """Collects the `fields` that occur. The older tables have a row for each price, in any order."""
    repeated: dict[str, Element] = {}
    for line, row in rows:
        fields.update(row)
        if "prixvaleur" not in row and "prixnom" not in row:
            yield _station(listing, line, row)
        elif (number := text(row.get("id"))) in repeated:
            repeated[number].children += _from_columns(line, row)
        else:
            repeated[number] = _station(listing, line, row)
    yield from repeated.values()


def _station(listing: Listing, line: int, row: Record) -> Element:
    attributes = {name: text(row.get(name)) for name in ("id", "cp", "pop")}
    attributes["latitude"], attributes["longitude"] = _position(row)
    # An id starts with the postcode.
    attributes["cp"] = attributes["cp"] or attributes["id"].zfill(8)[:5]
    children = [Element(tag, {}, line, [], text(row.get(tag))) for tag in ("adresse", "ville")]
    unread = []
    for tag in ("prix", "rupture", "fermeture", "horaires", "services"):
        try:
            children += _from_json(tag, row.get(tag), line)
        except BadValueError as fault:
            unread.append(tag)
            listing.skip(line, None, fault)
    known = {child.tag for child in children}
    if not ("prix" in row and "rupture" in row) or unread or "prixvaleur" in row:
        children += (it for it in _from_columns(line, row) if it.tag not in known or "prixvaleur" in row)
    if "horaires" not in known and yes_or_no(text(row.get("horairesautomate2424"))):
        children.append(Element("horaires", {"automate-24-24": "1"}, line, []))
    return Element("pdv", attributes, line, children)


def _position(row: Record) -> tuple[str, str]:
    """`geom` is in degrees. `latitude` and `longitude` are × 100,000, perhaps with marks for thousands."""
    geom = row.get("geometry") or row.get("geom")
    if isinstance(geom, dict):
        lat, lon = (geom.get("lat"), geom.get("lon")) if "lat" in geom else centre(geom)
    elif len(as_list(geom)) == 2:
        lat, lon = as_list(geom)
    else:
        try:
            lat, lon = split_position(text(geom))
        except BadValueError:
            lat = lon = None
    if lat is not None and lon is not None:
        return text(lat), text(lon)
    north, east = text(row.get("latitude")), text(row.get("longitude"))
    if grouped := re.match(r"\d([., ])\d{3}\1\d{3}", north):
        return north.replace(grouped[1], ""), east.replace(grouped[1], "")
    return north, east


def _from_json(tag: str, cell: object, line: int) -> list[Element]:
    """The elements that a cell holds as JSON, in which `@` marks an attribute."""
    if not isinstance(cell, str):
        return _elements(tag, cell, line) if isinstance(cell, dict | list) else []
    if not cell.startswith(("{", "[")):
        return []
    return (
        _elements(tag, _parsed(cell), line) if tag in ("prix", "rupture", "fermeture") else _shared(tag, cell)
    )


@lru_cache(maxsize=8192)
def _shared(tag: str, cell: str) -> list[Element]:
    """Thousands of stations have the same hours and services, and no message cites their line."""
    return _elements(tag, _parsed(cell), 0)


def _parsed(cell: str) -> object:
    try:
        return parse_json(cell, _MAX_CELL_NESTING)
    except MalformedError:
        raise BadValueError(f"The cell {shown(cell)} is broken JSON.") from None


def _elements(tag: str, content: object, line: int) -> list[Element]:
    if isinstance(content, list):
        return [element for item in content for element in _elements(tag, item, line)]
    if not isinstance(content, dict):
        return [Element(tag, {}, line, [], text(content))]
    attributes, children = {}, []
    for name, value in content.items():
        if isinstance(value, (dict, list)) or tag == "services":
            children += _elements(name, value, line)
        else:
            attributes[name.removeprefix("@")] = value if isinstance(value, str) else text(value)
    # Most days say nothing at all.
    says_nothing = tag == "jour" and not children and not attributes.get("ferme")
    return [] if says_nothing else [Element(tag, attributes, line, children)]


def _from_columns(line: int, row: Record) -> Iterator[Element]:
    """Prices and shortages from the columns that the portal derives, for a table that lacks the JSON."""

    def cell(*names: str) -> str:
        return next(filter(None, (text(row.get(name)) for name in names)), "")

    for grade in _GRADES:
        if price := cell(f"{grade}prix"):
            time = _paris_time(cell(f"{grade}maj", "update"))
            yield Element("prix", {"nom": grade, "valeur": price, "maj": time}, line, [])
        if kind := cell(f"{grade}rupturetype"):
            start = _paris_time(cell(f"{grade}rupturedebut"))
            yield Element("rupture", {"nom": grade, "type": kind, "debut": start}, line, [])
    if grade := cell("prixnom"):
        price, time = cell("prixvaleur", "prix"), _paris_time(cell("prixmaj"))
        yield Element("prix", {"nom": grade, "valeur": price, "maj": time}, line, [])


def _paris_time(cell: str) -> str:
    """The portal takes the feed's Paris time for UTC, so that 09:19 shows as 11:19+02:00."""
    if not re.search(r"(?:Z|[+-]\d\d:?\d\d)$", cell):
        return cell
    try:
        return f"{moment(cell).astimezone(UTC):%Y-%m-%d %H:%M:%S}"
    except BadValueError:
        return cell


FEED = Feed(
    name="france-table",
    title="France's stations and prices as a table",
    formats=("france_table",),
    recognises=_recognises,
    read=one_by_one(_read),
    addresses=(
        "https://data.economie.gouv.fr/api/explore/v2.1/catalog/datasets/"
        "prix-des-carburants-en-france-flux-instantane-v2/exports/csv",
    ),
    homepage="https://data.economie.gouv.fr/explore/dataset/prix-des-carburants-en-france-flux-instantane-v2/",
    licence="Licence Ouverte; Ministère de l'Économie",
)
