"""France's register of chargers (IRVE, schema 2), as a table, JSON, JSON lines or GeoJSON.

A row is a charge point. The national file joins the operators' own, so a point may stand in it twice.
"""

import re
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from functools import lru_cache
from operator import attrgetter, itemgetter
from typing import NamedTuple

from tankplan.domain.outlets import CUSTOMERS_ONLY, MOST_AC_KW, Outlet
from tankplan.domain.points import point_with
from tankplan.feeds.charge_points import PlugKind, plug, power_kw
from tankplan.feeds.feed import Feed, one_by_one
from tankplan.feeds.listing import Entry, ImportContext, Listing, MergePolicy
from tankplan.feeds.positions import Extent, position
from tankplan.feeds.sources.chargers.sites import (
    ELECTRICITY,
    FlatTariff,
    add_site,
    id_by_position,
    optional_time,
    point_plugs,
)
from tankplan.feeds.sources.chargers.tariff_text import tariff_in
from tankplan.parsing.cells import key, label, shown, text, yes_or_no
from tankplan.parsing.dates import DateOrder, day_order
from tankplan.parsing.documents import Document, Json, fields_of
from tankplan.parsing.errors import BadValueError, unreadable
from tankplan.parsing.hours.written import hours_in
from tankplan.parsing.tables import Sheet, has_columns

_MAINLAND = Extent("France", -5.3, 41.2, 9.7, 51.2)
_OVERSEAS = (
    Extent("the Antilles and French Guiana", -63.3, 2, -51.5, 18.2),
    Extent("Réunion and Mayotte", 44.9, -21.5, 56, -12.5),
    Extent("Saint Pierre and Miquelon", -56.5, 46.7, -56.1, 47.2),
    Extent("New Caledonia", 163.5, -22.8, 168.2, -19.5),
    Extent("French Polynesia", -152, -18, -149, -16),
)
_HAS_OWN_COLUMNS = has_columns("idstationitinerance", "puissancenominale")
_HAS_SCHEMA_1_COLUMNS = has_columns("nstation", "puissmax", "typeprise")
_ROAMING_ID = re.compile(r"[A-Z]{2}[A-Z0-9]{4,60}")
_NO_ID = "NONCONCERN"
# Rows of one id that lie further apart than this, in degrees, are not of one site.
_SITE_DEGREES = 0.03
# Each operator publishes files of its own, which say nothing of the others. Only the national one is so long.
_NATIONAL_SITES = 10_000
_NEVER = datetime.min.replace(tzinfo=UTC)

_Position = tuple[float, float]


class _Row(NamedTuple):
    """The cells that are read. Each field is named as its column."""

    id_station_itinerance: str
    id_pdc_itinerance: str
    nom_station: str
    adresse_station: str
    nom_enseigne: str
    nom_operateur: str
    code_insee_commune: str
    coordonneesxy: str
    consolidated_latitude: str
    consolidated_longitude: str
    puissance_nominale: str
    prise_type_combo_ccs: str
    prise_type_chademo: str
    prise_type_2: str
    prise_type_ef: str
    prise_type_autre: str
    station_deux_roues: str
    gratuit: str
    tarification: str
    horaires: str
    implantation_station: str
    date_maj: str
    last_modified: str


_COLUMNS = [key(name) for name in _Row._fields]
_PLUGS: dict[str, PlugKind] = {
    "prise_type_combo_ccs": "ccs2",
    "prise_type_chademo": "chademo",
    "prise_type_2": "type2",
    "prise_type_ef": "other",
    "prise_type_autre": "other",
}
_PLUG_CELLS = attrgetter(
    "puissance_nominale",
    "station_deux_roues",
    "gratuit",
    "tarification",
    "horaires",
    "implantation_station",
    *_PLUGS,
)


class _Point(NamedTuple):
    line: int
    row: _Row
    position: _Position | str
    """Latitude and longitude, or what is wrong with them."""
    updated_at: datetime


def _recognises(document: Document) -> bool:
    if isinstance(document, Sheet):
        return bool(document.table(_HAS_OWN_COLUMNS) or document.table(_HAS_SCHEMA_1_COLUMNS))
    return isinstance(document, Json) and any(
        _HAS_OWN_COLUMNS(list(fields_of(it))) for it in document.exported()[:3]
    )


def _rows(document: Document, listing: Listing) -> Iterator[tuple[int, _Row]]:
    if isinstance(document, Json):
        for line, record in enumerate(document.exported(), 1):
            values = {key(name): value for name, value in fields_of(record).items()}
            values["coordonneesxy"] = values.get("coordonneesxy") or values.get("geometry")
            yield line, _Row._make(_cell(values.get(column)) for column in _COLUMNS)
    elif isinstance(document, Sheet) and (table := document.table(_HAS_OWN_COLUMNS)):
        pick = itemgetter(*(table.keys.index(name) if name in table.keys else -1 for name in _COLUMNS))
        # Most cells recur, and the national file has millions.
        for line, cells in table.even_rows(listing):
            yield line, _Row._make(map(sys.intern, pick([*cells, ""])))
    else:
        raise unreadable(
            document.file, f"this is IRVE's schema 1, which ended in 2021. Get today's file: {FEED.homepage}"
        )


def _cell(value: object) -> str:
    if isinstance(value, dict):
        lon, lat = value.get("lon", value.get("longitude")), value.get("lat", value.get("latitude"))
        value = value.get("coordinates") or [lon, lat]
    if isinstance(value, list):
        return f"[{','.join(map(text, value[:3]))}]"
    return value.strip() if isinstance(value, str) else text(value)


def read(document: Document, context: ImportContext) -> Listing:
    listing = Listing(
        document.file, "france_chargers", MergePolicy("irve", extent="unknown", fuels=ELECTRICITY)
    )
    rows = list(_rows(document, listing))
    dates = {cell: line for line, row in rows for cell in (row.date_maj, row.last_modified)}
    order = day_order(
        listing.file, ((line, cell) for cell, line in dates.items()), context.options.date_order
    )
    times = {cell: _past_time(cell, order, context) for cell in dates}
    listing.date_by(times.values(), context)

    sites: dict[str, list[_Point]] = defaultdict(list)
    for line, row in rows:
        where = _position(row.coordonneesxy, row.consolidated_latitude, row.consolidated_longitude)
        point = _Point(line, row, where, times[row.date_maj] or _NEVER)
        if roaming_id := _roaming_id(row.id_station_itinerance):
            sites[f"irve:{roaming_id}"].append(point)
        elif isinstance(where, str):
            listing.skip(line, None, where)
        else:
            sites[id_by_position("irve", row.nom_enseigne or row.nom_operateur, *where)].append(point)
    for station_id, points in sites.items():
        _add(listing, station_id, _at_one_position(listing, station_id, points))
    if len(sites) >= _NATIONAL_SITES:
        listing.policy = replace(listing.policy, extent="whole", national=True)
    return listing


def _past_time(cell: str, order: DateOrder, context: ImportContext) -> datetime | None:
    time = optional_time(cell, order)
    return None if time is None or context.is_future(time) else time


@lru_cache(maxsize=1024)
def _roaming_id(cell: str) -> str | None:
    """None where the operator wrote "Non concerné", as one that takes no part in roaming does."""
    plain = re.sub("[^A-Z0-9]", "", cell.upper())
    return plain if _ROAMING_ID.fullmatch(plain) and not plain.startswith(_NO_ID) else None


@lru_cache(maxsize=1024)
def _position(pair: str, lat: str, lon: str) -> _Position | str:
    """`pair` is [longitude, latitude]. The schema's first edition had it the other way, and some still do."""
    numbers = re.findall(r"-?\d+(?:[.,]\d+)?" if "." not in pair else r"-?[\d.]+(?:[eE]-\d+)?", pair)
    if len(numbers) == 2:
        lon, lat = numbers
    try:
        where = position(lat, lon)
        north, east = where["lat"], where["lon"]
        if _MAINLAND.holds(east, north):
            return east, north
        if not any(extent.holds(north, east) for extent in _OVERSEAS):
            position(lat, lon, _MAINLAND)
    except BadValueError as fault:
        return str(fault)
    return north, east


def _at_one_position(listing: Listing, station_id: str, points: list[_Point]) -> list[_Point]:
    """The points of the site, with one first that is at its position. Some operators copy another's id."""
    points.sort(key=lambda point: point.updated_at, reverse=True)
    positions = Counter(point.position for point in points if not isinstance(point.position, str))
    if not positions:
        return points
    (north, east), _ = positions.most_common(1)[0]
    kept = []
    for point in sorted(points, key=lambda point: point.position != (north, east)):
        at = point.position
        if isinstance(at, str) or max(abs(at[0] - north), abs(at[1] - east)) <= _SITE_DEGREES:
            kept.append(point)
        else:
            listing.skip(point.line, station_id, f"Line {kept[0].line} has the same id at another place.")
    return kept


def _add(listing: Listing, station_id: str, points: list[_Point]) -> None:
    line, row, where, _ = points[0]
    hours = _hours(row.horaires)
    if not hours and label(row.horaires):
        listing.skip(line, station_id, f"The opening hours {shown(row.horaires)} cannot be read.")
    details = {
        "name": label(row.nom_station),
        "address": label(row.adresse_station),
        "brand": label(row.nom_enseigne) or label(row.nom_operateur),
        "opening_hours": hours,
    }
    commune = key(row.code_insee_commune.removesuffix(".0")).zfill(5)
    entry = Entry(line, details, f"{commune[:2]}/{commune}")
    if isinstance(where, str):
        listing.skip(line, station_id, where)
    else:
        entry.details |= {"lat": where[0], "lon": where[1]}

    by_point: dict[str | int, list[_Point]] = defaultdict(list)
    for point in points:
        by_point[_roaming_id(point.row.id_pdc_itinerance) or point.line].append(point)
    own_plugs = {name: _newest_plugs(listed, hours) for name, listed in by_point.items()}
    plugs = [outlet for own in own_plugs.values() for outlet in own]
    entry.points = tuple(point_with(name, own) for name, own in own_plugs.items() if isinstance(name, str))
    add_site(listing, station_id, entry, [outlet for outlet in plugs if outlet.connector] or plugs, "EUR")


def _newest_plugs(listed: list[_Point], site_hours: str | None) -> tuple[Outlet, ...]:
    """A point may have a row for each plug, and older rows from an earlier file."""
    newest = max(point.updated_at for point in listed)
    return point_plugs(
        outlet
        for point in listed
        if point.updated_at == newest
        for outlet in _plugs(newest, site_hours, *_PLUG_CELLS(point.row))
    )


@lru_cache(maxsize=4096)
def _plugs(
    updated_at: datetime,
    site_hours: str | None,
    power: str,
    two_wheels: str,
    free: str,
    terms: str,
    hours: str,
    setting: str,
    *has_plug: str,
) -> tuple[Outlet, ...]:
    kinds = [kind for kind, cell in zip(_PLUGS.values(), has_plug, strict=True) if yes_or_no(cell)]
    kw = power_kw(power)
    # With no plug for DC, a high power is the whole site's or a mistake.
    plain_kw = kw if kw and kw <= MOST_AC_KW else None
    outlets = []
    for kind in kinds or [None]:
        outlet = plug(kind, plain_kw if kind in (None, "other") else kw)._replace(
            vehicle_class="bicycle" if yes_or_no(two_wheels) else None,
            opening_hours=None if _hours(hours) == site_hours else _hours(hours),
            unavailable=CUSTOMERS_ONLY if "clientele" in key(setting) else None,
        )
        if tariff := _tariff(text(terms), bool(yes_or_no(free)), outlet):
            dated = tariff._replace(observed_at=None if updated_at == _NEVER else updated_at)
            outlet = dated.applied_to(outlet) if tariff.currency == "EUR" else outlet
        outlets.append(outlet)
    return tuple(outlets)


def _tariff(terms: str, is_free: bool, outlet: Outlet) -> FlatTariff | None:
    """A point may be marked free and yet name a price, as when only its parking is free."""
    if is_free and not re.search(r"\d|payant", terms.lower()):
        return FlatTariff("EUR", 0)
    return tariff_in(terms, outlet.current, "EUR")


@lru_cache(maxsize=4096)
def _hours(cell: str) -> str | None:
    """None where they are blank or cannot be read."""
    try:
        hours = hours_in(text(cell).replace("23:59", "24:00")) if label(cell) else None
    except BadValueError:
        return None
    return "24/7" if hours == "Mo-Su 00:00-24:00" else hours


FEED = Feed(
    name="france-chargers",
    title="France's register of chargers",
    formats=("france_chargers",),
    recognises=_recognises,
    read=one_by_one(read),
    addresses=("https://www.data.gouv.fr/api/1/datasets/r/eb76d20a-8501-400e-b336-d85724de5435",),
    homepage="https://www.data.gouv.fr/datasets/base-nationale-des-irve-infrastructures-de-recharge-pour-vehicules-electriques",
    licence="Licence Ouverte; Etalab",
)
