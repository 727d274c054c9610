"""Germany's register of chargers, the Ladesäulenregister, in each of its layouts since 2019.

A row is a device with its charge points. Identical rows are separate devices. One operator's devices
at one position are a site.
"""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache
from itertools import chain
from operator import itemgetter

from tankplan.domain.outlets import CUSTOMERS_ONLY, Current, Outlet
from tankplan.domain.points import operator_of, point_key, point_with
from tankplan.feeds.charge_points import PlugKind, plug, power_kw
from tankplan.feeds.feed import Feed, one_by_one
from tankplan.feeds.listing import Entry, ImportContext, Listing, MergePolicy
from tankplan.feeds.positions import Extent, position
from tankplan.feeds.sources.chargers import germany_json
from tankplan.feeds.sources.chargers.sites import (
    ELECTRICITY,
    add_site,
    id_by_position,
    optional_time,
    point_plugs,
)
from tankplan.parsing.cells import address_line, key, label, street_address, text
from tankplan.parsing.documents import Document, Json
from tankplan.parsing.errors import BadValueError
from tankplan.parsing.hours.osm_syntax import Span, weekly_hours
from tankplan.parsing.tables import Sheet, Table

_GERMANY = Extent("Germany", 5.5, 47.0, 15.2, 55.2)
_DAYS = ("mo", "di", "mi", "do", "fr", "sa", "so")
_SPAN = re.compile(r"(\d\d?):(\d\d) ?- ?(\d\d?):(\d\d)")
# The first of these words that a plug's name has says what it is.
_PLUGS: dict[str, PlugKind] = {
    "combo": "ccs2",
    "ccs": "ccs2",
    "chademo": "chademo",
    "tesla": "other",
    "typ2": "type2",
    "typ1": "type1",
}
_HOUSEHOLD_KW = 3.7

_Cells = Callable[[list[str]], tuple[str, ...]]


@dataclass(slots=True)
class _Site:
    entry: Entry
    plugs: list[Outlet] = field(default_factory=list)


def _recognises(document: Document) -> bool:
    return germany_json.is_register(document) if isinstance(document, Json) else bool(_table(document))


def _table(document: Document) -> Table | None:
    if isinstance(document, Json):
        return germany_json.as_table(document)
    return document.table(_is_header) if isinstance(document, Sheet) else None


def _is_header(cells: list[str]) -> bool:
    names = set(map(key, cells))
    return names >= {"betreiber", "steckertypen1"} and any(
        name.startswith(("breitengrad", "latitude")) for name in names
    )


def _cells(table: Table, *columns: str) -> _Cells:
    """Picks a row's cells by patterns for their columns' names. A column that is not there gives ""."""
    blank = len(table.keys)
    places = [
        next((at for at, name in enumerate(table.keys) if re.fullmatch(column, name)), blank)
        for column in columns
    ]
    return itemgetter(*places)


def read(document: Document, context: ImportContext) -> Listing | None:
    if not (table := _table(document)):
        return None
    policy = MergePolicy("bnetza", national=True, fuels=ELECTRICITY)
    listing = Listing(document.file, "germany_chargers", policy, _date(table))
    site_of = _cells(table, "betreiber", "breitengrad.*|latitude", "lae?ngengrad.*|longitude")
    address_of = _cells(table, "stra(ss)?e", "hausnummer", "(postleitzahl)?ort", "standortbezeichnung")
    region_of = _cells(table, "bundesland", "kreis.*")
    hours_of = _cells(table, "oe?ffnungszeiten", "oe?ffnungszeitenwochentage", "oe?ffnungszeitentageszeiten")
    numbers = range(1, 1 + sum(name.startswith("steckertypen") for name in table.keys))
    points = (
        name for n in numbers for name in (f"steckertypen{n}", f"p{n}(kw)?|nennleistungstecker{n}(kw)?")
    )
    total_power = "anschlussleistung.*|nennleistungladeeinrichtung.*"
    device_of = _cells(table, "status", "informationenzumparkraum", total_power, *points)
    ids_of = _cells(table, "evseid1", *(f"evseid{n}" for n in range(2, max(len(numbers), 2) + 1)))

    sites: dict[str, _Site] = {}
    for line, row in table.even_rows(listing):
        row.append("")
        operator, lat, lon = site_of(row)
        try:
            where = _position(lat, lon)
        except BadValueError as fault:
            listing.skip(line, None, fault)
            continue
        station_id = id_by_position("bnetza", operator, where["lat"], where["lon"])
        hours, by_point = _hours(*hours_of(row)), _device_plugs(device_of(row))
        plugs = tuple(chain.from_iterable(by_point))
        if not (site := sites.get(station_id)):
            details = {**_labels(*address_of(row)), "brand": _brand(operator), "opening_hours": hours}
            site = sites[station_id] = _Site(Entry(line, details | where, _area(*region_of(row))))
        elif hours and hours != site.entry.details["opening_hours"]:
            plugs = tuple(outlet._replace(opening_hours=hours) for outlet in plugs)
        site.plugs += plugs
        for point_id, own in zip(ids_of(row), by_point, strict=False):
            # Some operators write a remark in place of an id.
            if point_id and own and operator_of(point_key(point_id)):
                site.entry.points = (*(site.entry.points or ()), point_with(text(point_id), own))
    for station_id, site in sites.items():
        add_site(listing, station_id, site.entry, site.plugs)
    return listing


def _position(lat: str, lon: str) -> dict[str, float]:
    """Plain figures are tried first, as the general reader of positions takes a third of a row's time."""
    with suppress(ValueError):
        north, east = float(lat.replace(",", ".")), float(lon.replace(",", "."))
        if _GERMANY.holds(north, east):
            return {"lat": north, "lon": east}
    return position(lat.rstrip(".,"), lon.rstrip(".,"), _GERMANY)


def _date(table: Table) -> datetime | None:
    titles = (text(" ".join(row)) for row in table.title)
    dates = (re.search(r"(?:Stand|Aktualisierung vom):? ?(\d[\d./-]+\d)", title) for title in titles)
    return next((optional_time(date[1]) for date in dates if date), None)


def _labels(street: str, house_number: str, town: str, site_name: str) -> dict[str, str | None]:
    address = street_address(street, house_number, town)
    return {
        "name": address if address and not site_name else address_line(site_name, town),
        "address": address,
    }


@lru_cache(maxsize=16_384)
def _brand(operator: str) -> str | None:
    return label(operator)


@lru_cache(maxsize=1024)
def _area(state: str, district: str) -> str | None:
    return f"{key(state)}/{key(district)}" if state else None


@lru_cache(maxsize=4096)
def _device_plugs(cells: Sequence[str]) -> tuple[tuple[Outlet, ...], ...]:
    """By point, from a row's status, parking rule and total power, and each point's plugs and power."""
    status, parking, total_power, *points = cells
    unavailable = CUSTOMERS_ONLY if "kunden" in key(parking) else None
    if key(status) not in ("", "inbetrieb"):
        unavailable = "out of service"
    return tuple(
        tuple(it._replace(unavailable=unavailable) for it in _plugs(names, powers or total_power) if names)
        for names, powers in zip(points[::2], points[1::2], strict=True)
    )


def _plugs(names: str, powers: str) -> tuple[Outlet, ...]:
    """A point has one power for all its plugs or, since 2025, one for each."""
    kinds = list(filter(None, map(key, re.split("[,;]", names))))
    each = [power_kw(power) for power in powers.split(";") if power.strip()]
    if len(each) != len(kinds):
        each = [min(filter(None, each), default=None)] * len(kinds)
    return point_plugs(map(_plug, kinds, each))


def _plug(name: str, power: float | None) -> Outlet:
    kind = next((kind for word, kind in _PLUGS.items() if word in name), "other")
    current: Current | None = "dc" if name.startswith("dc") else "ac" if name.startswith("ac") else None
    return plug(kind, min(power or _HOUSEHOLD_KW, _HOUSEHOLD_KW) if "schuko" in name else power, current)


@lru_cache(maxsize=4096)
def _hours(kind: str, days: str, times: str) -> str | None:
    """The days and the times are two lists that go in step."""
    if key(kind) == "247":
        return "24/7"
    names, spans = [key(day)[:2] for day in days.split(";")], times.split(";")
    if len(names) != len(spans) or not set(names) <= set(_DAYS):
        return None
    week: list[list[Span]] = [[] for _ in _DAYS]
    for name, span in zip(names, spans, strict=True):
        for opens_h, opens_m, closes_h, closes_m in _SPAN.findall(span):
            opens, closes = int(opens_h) * 60 + int(opens_m), int(closes_h) * 60 + int(closes_m)
            week[_DAYS.index(name)].append((opens, closes))
    return weekly_hours(week)


FEED = Feed(
    name="germany-chargers",
    title="Germany's register of chargers",
    formats=("germany_chargers",),
    recognises=_recognises,
    read=one_by_one(read),
    # The file's own address changes with each edition.
    homepage="https://www.bundesnetzagentur.de/DE/Fachthemen/ElektrizitaetundGas/E-Mobilitaet/Ladesaeulenkarte/start.html",
    licence="CC BY 4.0; Bundesnetzagentur.de",
)
