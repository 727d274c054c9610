"""Chargers and their status in Hubject's OICP, as Switzerland's Federal Office of Energy publishes them.

A record is a charge point. Its `ChargingStationId` often only repeats its own id, so a site is one
operator's points at one position.
"""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime

from tankplan.domain.outlets import Current, Outlet
from tankplan.domain.points import point_with
from tankplan.feeds.charge_points import PlugKind, plug, power_kw
from tankplan.feeds.feed import Feed, one_by_one
from tankplan.feeds.listing import Entry, ImportContext, Listing, MergePolicy
from tankplan.feeds.positions import position, split_position
from tankplan.feeds.sources.chargers.sites import (
    ELECTRICITY,
    add_site,
    id_by_position,
    optional_number,
    optional_span,
    optional_time,
    point_plugs,
    reckoned_kw,
)
from tankplan.feeds.sources.chargers.statuses import add_status, status_named
from tankplan.parsing.cells import key, label, text, yes_or_no
from tankplan.parsing.documents import Document, Json, Record, as_list, as_record
from tankplan.parsing.errors import BadValueError
from tankplan.parsing.hours.osm_syntax import Span, weekly_hours

_ADDRESS = "https://data.geo.admin.ch/ch.bfe.ladestellen-elektromobilitaet/{}/oicp/ch.bfe.ladestellen-elektromobilitaet.json"
_HOMEPAGE = "https://opendata.swiss/en/dataset/ladestationen"
_LICENCE = "Open use with the source named; commercial use needs the owner's permission; ich-tanke-strom.ch"
# The first of these words that a plug's name has says what it is.
_PLUGS: dict[str, PlugKind] = {
    "combo2": "ccs2",
    "combo1": "ccs1",
    "chademo": "chademo",
    "type2": "type2",
    "type1": "type1",
}
_DC_PLUGS = ("ccs1", "ccs2", "chademo")
_HOUSEHOLD_KW = 3.7
_UNAVAILABLE = {"restrictedaccess": "private", "teststation": "a test station"}
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAYS = {"everyday": range(7), "workdays": range(5), "weekend": range(5, 7)}
_DAYS |= {name: range(day, day + 1) for day, name in enumerate(_WEEKDAYS)}
# An operator's file is whole for that operator, whose id is each station's area.
_POLICY = MergePolicy("oicp", extent="unknown", fuels=ELECTRICITY)


def _several(value: object) -> list[object]:
    """Some operators write a list of one as the thing itself."""
    return value if isinstance(value, list) else [] if value is None else [value]


def _records(document: Document, outer: str, inner: str) -> Iterator[tuple[Record, Record]]:
    """Each record with its operator's block. Hubject's own answers wrap the blocks once more."""
    content = as_record(document.content) if isinstance(document, Json) else {}
    blocks = next((value for name, value in content.items() if key(name) == outer), None)
    if isinstance(blocks, dict):
        blocks = next((value for name, value in blocks.items() if key(name).startswith("operator")), None)
    for block in map(as_record, as_list(blocks)):
        for name, records in block.items():
            if key(name) == inner:
                yield from ((block, as_record(record)) for record in _several(records))


def _points(document: Document) -> Iterator[tuple[Record, Record]]:
    return _records(document, "evsedata", "evsedatarecord")


def _statuses(document: Document) -> Iterator[tuple[Record, Record]]:
    return _records(document, "evsestatuses", "evsestatusrecord")


def _id(record: Record) -> str:
    return text(record.get("EvseID") or record.get("EvseId"))


def read_statuses(document: Document, context: ImportContext) -> Listing:
    """The file has no times, so a change is dated by its import."""
    listing = Listing(document.file, "oicp_status")
    for line, (_, record) in enumerate(_statuses(document), 1):
        status = status_named(text(record.get("EVSEStatus") or record.get("EvseStatus")))
        add_status(listing, line, _id(record), status, None, context)
    return listing


def read_points(document: Document, context: ImportContext) -> Listing:
    listing = Listing(document.file, "oicp_chargers", _POLICY)
    sites: dict[str, dict[str, Record]] = defaultdict(dict)
    dates: list[datetime | None] = []
    for line, (operator, record) in enumerate(_points(document), 1):
        dates.append(optional_time(record.get("lastUpdate")))
        try:
            where = _position(as_record(record.get("GeoCoordinates")))
        except BadValueError as fault:
            listing.skip(line, None, fault)
            continue
        code = key(text(operator.get("OperatorID"))) or key(_id(record))[:5]
        station_id = id_by_position("oicp", code, where["lat"], where["lon"])
        if station_id not in sites:
            listing.stations[station_id] = Entry(line, _details(operator, record) | where, code)
        sites[station_id][_id(record) or f" {line}"] = record
    for station_id, records in sites.items():
        entry = listing.stations[station_id]
        plugs = {name: _plugs(record, entry.details["opening_hours"]) for name, record in records.items()}
        entry.points = tuple(point_with(name, own) for name, own in plugs.items() if not name.startswith(" "))
        add_site(listing, station_id, entry, (outlet for own in plugs.values() for outlet in own))
    listing.date_by(dates, context)
    return listing


def _position(coordinates: Record) -> dict[str, float]:
    if degrees := as_record(coordinates.get("DecimalDegree")):
        return position(degrees.get("Latitude"), degrees.get("Longitude"))
    google = coordinates.get("Google")
    pair = text(as_record(google).get("Coordinates") or google)
    return position(*split_position(pair)) if pair else position(None, None)


def _details(operator: Record, record: Record) -> dict[str, object]:
    address = as_record(record.get("Address"))
    street = " ".join(filter(None, (text(address.get(name)).strip(".") for name in ("Street", "HouseNum"))))
    town = " ".join(filter(None, (label(address.get(name)) for name in ("PostalCode", "City"))))
    line = label(", ".join(filter(None, (street.removesuffix(" 0"), town))))
    names = (label(as_record(name).get("value")) for name in _several(record.get("ChargingStationNames")))
    return {
        "name": next(filter(None, names), line),
        "brand": label(operator.get("OperatorName")),
        "address": line,
        "opening_hours": _hours(record),
    }


def _plugs(record: Record, site_hours: str | None) -> tuple[Outlet, ...]:
    """The plugs and the supplies are two lists that need not go in step."""
    supplies = [_supply(as_record(facility)) for facility in _several(record.get("ChargingFacilities"))]
    unavailable = _UNAVAILABLE.get(key(text(record.get("Accessibility"))))
    if key(text(record.get("deltaType"))) == "delete":
        unavailable = "removed"
    hours, outlets = _hours(record), []
    for name in [key(text(name)) for name in _several(record.get("Plugs"))] or [""]:
        kind = next((kind for word, kind in _PLUGS.items() if word in name), "other" if name else None)
        own = [it for it in supplies if (it[1] == "dc") == (kind in _DC_PLUGS)] or supplies or [(None, None)]
        kw, current = max(own, key=lambda supply: supply[0] or 0)
        if "schuko" in name or "standard" in name:
            kw, current = min(kw or _HOUSEHOLD_KW, _HOUSEHOLD_KW), "ac"
        outlet = plug(kind, kw, current)
        outlets.append(
            outlet._replace(unavailable=unavailable, opening_hours=None if hours == site_hours else hours)
        )
    return point_plugs(outlets)


def _supply(facility: Record) -> tuple[float | None, Current | None]:
    fields = {key(name): value for name, value in facility.items()}
    kind = key(text(fields.get("powertype")))
    phases = None if kind == "dc" else 3 if kind == "ac3phase" else 1
    volts, amps = optional_number(fields.get("voltage")), optional_number(fields.get("amperage"))
    kw = power_kw(text(fields.get("power"))) or reckoned_kw(volts, amps, phases)
    return kw, "dc" if kind == "dc" else "ac" if kind else None


def _hours(record: Record) -> str | None:
    if yes_or_no(text(record.get("IsOpen24Hours"))):
        return "24/7"
    week: list[list[Span]] = [[] for _ in _WEEKDAYS]
    for times in map(as_record, _several(record.get("OpeningTimes"))):
        for period in map(as_record, _several(times.get("Period"))):
            span = optional_span(period.get("begin"), period.get("end"))
            if not (span and (days := _DAYS.get(key(text(times.get("on")))))):
                return None
            for day in days:
                week[day].append(span)
    return weekly_hours(week)


FEED = Feed(
    name="switzerland-chargers",
    title="Switzerland's register of chargers",
    formats=("oicp_chargers",),
    recognises=lambda document: any(_points(document)),
    read=one_by_one(read_points),
    addresses=(_ADDRESS.format("data"),),
    homepage=_HOMEPAGE,
    licence=_LICENCE,
)
STATUS_FEED = Feed(
    name="switzerland-status",
    title="Switzerland's live status of chargers",
    formats=("oicp_status",),
    recognises=lambda document: any(_statuses(document)),
    read=one_by_one(read_statuses),
    addresses=(_ADDRESS.format("status"),),
    homepage=_HOMEPAGE,
    licence=_LICENCE,
)
