"""The US Alternative Fuels Data Center's stations, as CSV, JSON or GeoJSON. It has no usable prices."""

import contextlib
import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC

from tankplan.domain.fuels import FUELS, Fuel
from tankplan.domain.outlets import CUSTOMERS_ONLY
from tankplan.feeds.feed import Feed, one_by_one
from tankplan.feeds.listing import Entry, ImportContext, Listing, MergePolicy, Pump, by_number
from tankplan.feeds.positions import centre, place, position, position_id
from tankplan.feeds.sources.afdc.outlets import outlets_of
from tankplan.geo.regions.names import state_named
from tankplan.parsing.cells import address_line, feed_id, key, label, shown, text, yes_or_no
from tankplan.parsing.dates import moment
from tankplan.parsing.documents import Document, Json, Record, as_record
from tankplan.parsing.errors import BadValueError
from tankplan.parsing.hours.english import BY_APPOINTMENT, english_hours
from tankplan.parsing.tables import Sheet, has_columns

# Biodiesel and renewable diesel come in any strength from 20%, which not every diesel engine takes.
_BLENDS = ("BD", "RD")
_FUELS: dict[str, Fuel] = {
    "LPG": "lpg",
    "E85": "e85",
    "CNG": "cng",
    "LNG": "lng",
    "HY": "hydrogen",
    "ELEC": "electricity",
}
_STATUS = {"P": "planned", "T": "temporarily closed"}
# By `access_detail_code`, and by the words of the group, which is all that older files have.
_CLOSED_TO_THE_PUBLIC = {
    "key_always|card key at all times": "members only",
    "fleet": "fleet customers only",
    "government|residential": "private",
}
_RESERVED = re.compile(r"\b(?:dealership|employee|fleet|member|resident|staff|tenant)s?(?: use)? only")
_FOR_CUSTOMERS = re.compile(r"\b(?:client|customer|guest|patron|visitor)s?(?: use)? only")
_KEY_AFTER_HOURS = re.compile("key_after_hours|card key after hours")
# An assumption, for a station that needs a key outside hours that it does not state.
_OFFICE_HOURS = "Mo-Fr 09:00-17:00; Sa-Su off"

_HAS_OWN_COLUMNS = has_columns("fueltypecode", "id")
_PORT_COLUMNS = ("evlevel1evsenum", "evlevel2evsenum", "evdcfastcount")


def _is_header(cells: list[str]) -> bool:
    """Copies often lack the id, or the fuel if they keep only chargers. One with prices is a user's own."""
    if _HAS_OWN_COLUMNS(cells):
        return True
    names = set(map(key, cells))
    names_fuel = "fueltypecode" in names or not names.isdisjoint(_PORT_COLUMNS)
    return names_fuel and names >= {"latitude", "longitude"} and names.isdisjoint(("fuel", "price"))


def _recognises(document: Document) -> bool:
    if isinstance(document, Sheet):
        return bool(document.table(_is_header))
    if not isinstance(document, Json):
        return False
    if document.has_list("fuel_stations"):
        return True
    first = next(iter(document.listed("features")), {})
    return "fuel_type_code" in (as_record(first.get("properties")) or first)


def _read(document: Document, context: ImportContext) -> Listing:
    listing = Listing(document.file, "afdc", MergePolicy("afdc", fuels=frozenset(FUELS)))
    dates = []
    for station_id, (line, rows) in _stations(document, listing):
        _add(listing, line, station_id, rows)
        with contextlib.suppress(BadValueError):
            dates.append(moment(text(rows[0].get("updatedat")), "mdy", UTC))
    listing.date_by(dates, context)
    if isinstance(document, Sheet) and not document.table(_HAS_OWN_COLUMNS):
        listing.policy = replace(listing.policy, extent="part")
    elif isinstance(document, Sheet) and isinstance(document.content, str):
        listing.sorted_by(by_number)
    return listing


def _station_id(row: Record) -> str:
    if "id" in row:
        return feed_id("afdc", row["id"])
    return position_id("afdc", position(row.get("latitude"), row.get("longitude")))


def _stations(document: Document, listing: Listing) -> Iterator[tuple[str, tuple[int, list[Record]]]]:
    """Each station's first line and its rows. A JSON record with an id is whole, so it need not be kept."""
    by_station: dict[str, tuple[int, list[Record]]] = {}
    for line, row in _rows(document, listing):
        try:
            station_id = _station_id(row)
        except BadValueError as fault:
            listing.skip(line, None, fault)
            continue
        if isinstance(document, Sheet) or "id" not in row:
            by_station.setdefault(station_id, (line, []))[1].append(row)
        elif station_id not in listing.stations:
            yield station_id, (line, [row])
    yield from by_station.items()


def _rows(document: Document, listing: Listing) -> Iterator[tuple[int, Record]]:
    """Keyed alike, whether the file spells a field `station_name` or `Station Name`."""
    if isinstance(document, Sheet) and (table := document.table(_is_header)):
        yield from table.records(listing)
    if not isinstance(document, Json):
        return
    members: Record = {}
    if document.has_list("fuel_stations"):
        records = document.streamed("fuel_stations", members)
    else:
        records, members = iter(document.listed("features")), as_record(document.content)
    line = 0
    for line, record in enumerate(map(_flattened, records), 1):
        yield line, {key(name): value for name, value in record.items()}
    total = members.get("total_results") or as_record(members.get("metadata")).get("total_results")
    if isinstance(total, int) and total > line:
        listing.policy = replace(listing.policy, extent="part")


def _flattened(record: Record) -> Record:
    if "properties" not in record:
        return record
    lat, lon = centre(as_record(record.get("geometry")))
    return as_record(record["properties"]) | ({} if lat is None else {"latitude": lat, "longitude": lon})


def _add(listing: Listing, line: int, station_id: str, rows: list[Record]) -> None:
    if "id" not in rows[0]:
        # Several stations may share a position, and a private one's pumps must not pass for the public one's.
        rows = [row for row in rows if not _why_unavailable(row, _access(row))] or rows
    row = rows[0]
    network, access = label(row.get("evnetwork")), _access(row)
    hours = _hours(text(row.get("accessdaystime")), access)
    street = label(row.get("streetaddress"))
    details = {
        "name": label(row.get("stationname")),
        "brand": None if network == "Non-Networked" else network,
        "address": street and address_line(street, row.get("city"), row.get("state")),
        "region": state_named(text(row.get("state"))),
        "opening_hours": hours,
        "unavailable": _why_unavailable(row, access)
        or ("by appointment" if hours == BY_APPOINTMENT else None),
    }
    entry = listing.stations[station_id] = Entry(line, details, f"{text(row.get('state'))} {_code(row)}")
    for code in dict.fromkeys(map(_code, rows)):
        if fuel := _FUELS.get(code):
            entry.pumps[fuel] = Pump(outlets=outlets_of(fuel, [it for it in rows if _code(it) == code]))
        elif code not in _BLENDS:
            listing.skip(line, station_id, f"The fuel {shown(code)} is unknown.")
    place(listing, station_id, row.get("latitude"), row.get("longitude"))


def _access(row: Record) -> str:
    fields = ("accesscode", "accessdetailcode", "groupswithaccesscode")
    return " ".join(text(row.get(name)) for name in fields).lower()


def _code(row: Record) -> str:
    if "fueltypecode" not in row and any(map(row.get, _PORT_COLUMNS)):
        return "ELEC"
    return key(text(row.get("fueltypecode"))).upper()


def _hours(words: str, access: str) -> str | None:
    """The hours in which anyone is served. Those that need the station's own card key are not among them."""
    if not _KEY_AFTER_HOURS.search(access):
        return english_hours(words)
    staffed = [clause for clause in words.split(";") if not re.search("(?i)24 ?(h|/7)|key", clause)]
    return (
        english_hours(re.sub("(?i)attend(ed|ant)|staffed|office|hours", "", ";".join(staffed)))
        or _OFFICE_HOURS
    )


def _why_unavailable(row: Record, access: str) -> str | None:
    if status := _STATUS.get(text(row.get("statuscode")).upper()):
        return status
    if "private" in access:
        return "private"
    for pattern, reason in _CLOSED_TO_THE_PUBLIC.items():
        if re.search(pattern, access):
            return reason
    if yes_or_no(text(row.get("evworkplacecharging"))):
        return "employees only"
    remarks = text(row.get("accessdaystime")).lower()
    if _FOR_CUSTOMERS.search(remarks):
        return CUSTOMERS_ONLY
    restricted = (
        yes_or_no(text(row.get("restrictedaccess")))
        or yes_or_no(text(row.get("hydrogenisretail", row.get("hyisretail")))) is False
        or _RESERVED.search(remarks)
    )
    return "restricted access" if restricted else None


FEED = Feed(
    name="afdc",
    title="the stations of the United States and Canada",
    formats=("afdc",),
    recognises=_recognises,
    read=one_by_one(_read),
    addresses=("https://developer.nlr.gov/api/alt-fuel-stations/v1.json?country=all&api_key={AFDC_API_KEY}",),
    homepage="https://afdc.energy.gov/data_download",
    licence="US government open data; Department of Energy, Alternative Fuels Data Center",
)
