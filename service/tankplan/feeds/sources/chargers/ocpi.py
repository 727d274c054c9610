"""Locations in OCPI 2.1.1, 2.2.1 and 2.3, priced by the tariffs that are imported with them.

A location is a site, and each of its EVSEs charges one vehicle through one of its connectors.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

from tankplan.domain.offer import parking_type
from tankplan.domain.outlets import Outlet
from tankplan.domain.points import point_with
from tankplan.feeds.charge_points import STANDARD_PLUGS, plausible_kw, plug, power_kw
from tankplan.feeds.feed import Feed
from tankplan.feeds.listing import COMPANION, Entry, ImportContext, Listing, MergePolicy
from tankplan.feeds.positions import place
from tankplan.feeds.sources.chargers.ocpi_access import Times, access_to
from tankplan.feeds.sources.chargers.ocpi_tariff_book import TariffBook, is_tariff, party_of, tariffs_within
from tankplan.feeds.sources.chargers.sites import (
    ELECTRICITY,
    TESLA_ONLY,
    add_site,
    optional_number,
    optional_time,
    point_plugs,
    reckoned_kw,
    with_amps,
)
from tankplan.feeds.sources.chargers.statuses import add_status, note_stated_at, status_named
from tankplan.parsing.cells import address_line, identifier, key, label, text, yes_or_no
from tankplan.parsing.documents import Document, Json, Record, as_list, as_record
from tankplan.parsing.errors import BadValueError, unreadable

# Elsewhere TESLA_S is Tesla's own use of the Type 2 plug.
_NACS_COUNTRIES = ("USA", "CAN", "MEX", "JPN", "KOR", "US", "CA", "MX", "JP", "KR")
_EVSE_ID = re.compile(r"([A-Z]{2})\*?([A-Z0-9]{3})\*?E", re.IGNORECASE)
_PHASES = {"ac2phase": 2, "ac2phasesplit": 2, "ac3phase": 3}
# Power is in watts, but some operators write kilowatts. No plug gives as few watts as these.
_MOST_KW_AS_WRITTEN = {"ac": 499, "dc": 1500}
# Split-phase voltage is given from line to neutral (120), or across both lines (240).
_MAX_SPLIT_PHASE_VOLTS = 150
_STATUS_CODE = re.compile(r"[1-4]\d{3}")
_MAX_ID = 150
# OCPI comes in pages, and withdraws an EVSE by its status, never by leaving it out.
_POLICY = MergePolicy("ocpi", extent="unknown", fuels=ELECTRICITY)


@dataclass
class _File:
    """The OCPI objects of one file, each with its place in its list."""

    name: str
    taken_at: datetime | None
    locations: list[tuple[int, Record]] = field(default_factory=list)
    tariffs: list[tuple[int, Record]] = field(default_factory=list)


class _Connector(NamedTuple):
    plug: Outlet
    tariff_ids: tuple[str, ...]


def _lists(document: Json) -> Iterator[list[Record]]:
    """A file is an API's answer, a bare list or one object, or has both lists under their names."""
    content = as_record(document.member("data")) or document.content
    wrapper = {} if _is_location(as_record(content)) else as_record(content)
    named = [wrapper.get(name) for name in ("data", "items", "locations", "tariffs")]
    lists = [items for items in (content, *named) if isinstance(items, list)] or [[content]]
    return ([as_record(item) for item in items] for items in lists)


def _is_location(record: Record) -> bool:
    return "evses" in record and ("coordinates" in record or "last_updated" in record)


def _recognises(document: Document) -> bool:
    if not isinstance(document, Json):
        return False
    return _is_answer_without_data(document) or any(
        _is_location(record) or is_tariff(record) for items in _lists(document) for record in items[:100]
    )


def _is_answer_without_data(document: Json) -> bool:
    """An empty page, or an error."""
    return bool(_STATUS_CODE.fullmatch(text(document.member("status_code")))) and not document.member("data")


def _open(document: Json) -> _File:
    code = text(document.member("status_code"))
    if _STATUS_CODE.fullmatch(code) and not code.startswith("1"):
        message = text(document.member("status_message")) or "It gave no message"
        raise unreadable(
            document.file, f"the operator answered with OCPI's error {code}: {message.rstrip('.')}."
        )
    file = _File(document.file, optional_time(document.member("timestamp")))
    for items in _lists(document):
        if any(map(_is_location, items)):
            file.locations += enumerate(items, 1)
        elif any(map(is_tariff, items)):
            file.tariffs += enumerate(items, 1)
    return file


def read(documents: Sequence[Document], context: ImportContext) -> list[Listing]:
    files = [_open(document) for document in documents if isinstance(document, Json)]
    if all(file.tariffs and not file.locations for file in files):
        raise unreadable(
            files[0].name,
            "it has OCPI tariffs alone, and only the locations say where each applies. "
            "Import the two files together.",
        )
    listings = [_new_listing(file, context) for file in files]
    book = TariffBook()
    for file, listing in zip(files, listings, strict=True):
        book.add(listing, file.tariffs, file.taken_at)
    for file, listing in zip(files, listings, strict=True):
        if file.locations:
            _read_locations(listing, file.locations, book, context)
    return listings


def _new_listing(file: _File, context: ImportContext) -> Listing:
    if not file.locations and not file.tariffs:
        warning = {"page_empty": "it is an empty page, so it changes nothing."}
        return Listing(file.name, "ocpi_locations", COMPANION, warnings=warning)
    if not file.locations:
        return Listing(file.name, "ocpi_tariffs", COMPANION)
    listing = Listing(file.name, "ocpi_locations", _POLICY, file.taken_at)
    note_stated_at(listing, file.taken_at, context)
    listing.date_by((optional_time(location.get("last_updated")) for _, location in file.locations), context)
    return listing


def _read_locations(
    listing: Listing, locations: list[tuple[int, Record]], book: TariffBook, context: ImportContext
) -> None:
    sites: dict[str, tuple[int, Record, Times, list[list[_Connector]]]] = {}
    for line, location in locations:
        try:
            station_id = f"ocpi:{_operator_code(location)}:{identifier(text(location.get('id')))[:_MAX_ID]}"
        except BadValueError as fault:
            listing.skip(line, None, fault)
            continue
        updated = text(location.get("last_updated"))
        if station_id not in sites or updated >= text(sites[station_id][1].get("last_updated")):
            written_out: dict[str, Record] = {}
            times = Times(location, listing.taken_at or context.now)
            sites[station_id] = line, location, times, _points(location, times, written_out)
            book.add_once(listing, line, written_out)
    named = {
        name for *_, points in sites.values() for point in points for it in point for name in it.tariff_ids
    }
    tariffs = book.for_locations(named, listing.taken_at or context.now, context.now)

    for station_id, (line, location, times, points) in sites.items():
        if yes_or_no(text(location.get("publish"))) is False:
            # It may not be shown. The bare id stays, to replace what an earlier file has published.
            listing.stations[station_id] = Entry(line, {"unavailable": "private"}, points=())
            continue
        party, currency = party_of(location), None
        priced: dict[_Connector, Outlet] = {}
        for connector in dict.fromkeys(connector for point in points for connector in point):
            tariff = tariffs.terms(party, connector.tariff_ids, connector.plug)
            if tariff and currency in (None, tariff.currency):
                priced[connector], currency = tariff.applied_to(connector.plug), tariff.currency
        plugs = [it for point in points for it in point_plugs(priced.get(it, it.plug) for it in point)]
        add_site(listing, station_id, _entry(line, location, times, has_plugs=bool(plugs)), plugs, currency)
        _add_points(listing, station_id, location, points, context)
        where = as_record(location.get("coordinates"))
        place(listing, station_id, where.get("latitude"), where.get("longitude"))
    listing.warnings |= tariffs.warnings()


def _add_points(
    listing: Listing,
    station_id: str,
    location: Record,
    points: list[list[_Connector]],
    context: ImportContext,
) -> None:
    """An EVSE that has no `evse_id` goes by its `uid`, which is unique only for its operator."""
    entry, named = listing.stations[station_id], []
    for evse, connectors in zip(_evses(location), points, strict=True):
        uid = text(evse.get("uid"))
        if point_id := text(evse.get("evse_id") or evse.get("id")) or (
            uid and f"{_operator_code(location)}:{uid}"
        ):
            named.append(point_with(point_id, point_plugs(it.plug for it in connectors)))
            time = optional_time(evse.get("last_updated") or location.get("last_updated"))
            time = None if time and time > context.now else time
            add_status(listing, entry.line, point_id, status_named(text(evse.get("status"))), time, context)
    entry.points = tuple(named)


def _operator_code(location: Record) -> str:
    """A location's id is unique only for its operator, whom 2.1.1 names nowhere but in the EVSEs' ids."""
    if party := party_of(location):
        return party
    evses = map(as_record, as_list(location.get("evses")))
    ids = (_EVSE_ID.match(text(evse.get("evse_id") or evse.get("id"))) for evse in evses)
    code = min(((found[1] + found[2]).upper() for found in ids if found), default=None)
    return code or key(text(as_record(location.get("operator")).get("name")))[:30] or "unknown"


def _entry(line: int, location: Record, times: Times, *, has_plugs: bool) -> Entry:
    operator = next(filter(None, (as_record(location.get(name)) for name in ("operator", "owner"))), {})
    address = address_line(location.get("address"), location.get("city"))
    details = {
        "name": label(location.get("name")) or address,
        "address": address,
        "brand": label(operator.get("name")),
        "opening_hours": times.hours,
        "parking_type": parking_type(text(location.get("parking_type") or location.get("type"))),
        "unavailable": _why_unavailable(location) or (None if has_plugs else "no charge points"),
    }
    area = f"{_operator_code(location)} {key(text(location.get('country')))}"
    return Entry(line, details, area, closures=tuple(times.closures()))


def _why_unavailable(location: Record) -> str | None:
    # Tesla adds these two fields to the standard's.
    if key(text(location.get("project_status"))) not in ("", "operational"):
        return "planned"
    return TESLA_ONLY if key(text(location.get("charging_accessibility"))) == "tesla" else None


def _evses(location: Record) -> list[Record]:
    """Removed ones count only where no other is left, to close the site."""
    evses = list(map(as_record, as_list(location.get("evses"))))
    return [evse for evse in evses if key(text(evse.get("status"))) != "removed"] or evses


def _points(location: Record, times: Times, written_out: dict[str, Record]) -> list[list[_Connector]]:
    """The connectors of each EVSE. Collects in `written_out` the tariffs that stand inside the location."""
    has_nacs = text(location.get("country")).upper() in _NACS_COUNTRIES
    points = []
    for evse in _evses(location):
        (why, vehicle_class), hours = access_to(evse, location), times.hours_of(evse)
        connectors = []
        for record in map(as_record, as_list(evse.get("connectors"))):
            outlet = _plug_of(record, has_nacs)
            if why or vehicle_class or hours:
                outlet = outlet._replace(unavailable=why, vehicle_class=vehicle_class, opening_hours=hours)
            named = as_list(record.get("tariff_ids")) or [record.get("tariff_id")]
            ids = tuple([text(name).upper() for name in named if name])
            if tariffs := tariffs_within((record, evse, location), ids):
                ids = tuple(tariffs)
                written_out |= tariffs
            connectors.append(_Connector(outlet, ids))
        points.append(connectors)
    return points


def _plug_of(connector: Record, has_nacs: bool) -> Outlet:
    """The second names are those of 2.1.1, and of the operators that took up OCPI before it had a power."""
    get = connector.get
    fields = (
        get("standard"),
        get("power_type"),
        get("max_electric_power") or get("max_power"),
        get("max_voltage") or get("voltage"),
        get("max_amperage") or get("amperage") or get("ampere"),
    )
    return _plug(has_nacs, *[None if isinstance(it, (dict, list)) else it for it in fields])


@lru_cache(maxsize=1024)
def _plug(
    has_nacs: bool, standard: object, power_type: object, power: object, volts: object, amps: object
) -> Outlet:
    name, supply = key(text(standard)), key(text(power_type))
    kind = "nacs" if name == "teslas" and has_nacs else STANDARD_PLUGS.get(name, "other")
    is_dc = supply == "dc" or kind in ("ccs1", "ccs2", "chademo")
    phases, voltage = None if is_dc else _PHASES.get(supply, 1), optional_number(volts)
    if supply == "ac2phasesplit" and voltage and voltage > _MAX_SPLIT_PHASE_VOLTS:
        voltage /= 2
    kw = _stated_kw(power, is_dc) or reckoned_kw(voltage, optional_number(amps), phases)
    return with_amps(plug(kind, kw, "dc" if is_dc else "ac" if supply else None), optional_number(amps))


def _stated_kw(power: object, is_dc: bool) -> float | None:
    if (figure := optional_number(power)) is None:
        return power_kw(text(power))
    return plausible_kw(figure if figure <= _MOST_KW_AS_WRITTEN["dc" if is_dc else "ac"] else figure / 1000)


FEED = Feed(
    name="ocpi",
    title="An operator's OCPI locations and tariffs",
    formats=("ocpi_locations", "ocpi_tariffs"),
    recognises=_recognises,
    read=read,
    homepage="https://evroaming.org",
    licence="The operator's own",
)
