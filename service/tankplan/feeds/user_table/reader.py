"""The one reader of a user's lists: it finds the table in any container, and reads the stations from that."""

import re

from tankplan.feeds.listing import ImportContext, Listing
from tankplan.feeds.sources import osm
from tankplan.feeds.user_table import statements
from tankplan.feeds.user_table.containers.placemarks import has_lines, placemarks
from tankplan.feeds.user_table.containers.poi_files import points_of_interest
from tankplan.feeds.user_table.containers.records import RecordTable, as_table, json_table
from tankplan.feeds.user_table.headings import is_header
from tankplan.feeds.user_table.stations import StationReader
from tankplan.parsing.cells import key, text
from tankplan.parsing.documents import Document, Json, Record, Xml
from tankplan.parsing.errors import unreadable
from tankplan.parsing.tables import Sheet

_OSM_ID = re.compile("(node|way|relation)/([0-9]{1,20})")
_OSM_DATE = re.compile(r"timestamp_osm_base\W+([\d:TZ-]{20})")
_NEGOTIATED = re.compile("(?:your|(?:best)?discount(?:ed)?|contract|customer|carrier|fleet)(?:fuel)?price.*")
_FEW_POSITIONS = 2


def read(document: Document, context: ImportContext) -> Listing | None:
    """None if the file holds no list of stations."""
    listing = Listing(document.file, "stations")
    if isinstance(document, Xml):
        points = placemarks(document)
        if overpass_answer := _as_overpass_answer(document, points):
            return next(iter(osm.FEED.read([overpass_answer], context)))
        table = as_table(points, []) if points else None
    else:
        table = _sheet_table(document, listing) if isinstance(document, Sheet) else json_table(document)
    if table is None:
        return None
    if statements.is_statement(table.header):
        raise statements.refusal(document.file)
    StationReader(listing, table.header, table.rows, context).read(table.title)
    if isinstance(document, Xml) and has_lines(document) and not context.options.fuel:
        return listing if any(entry.pumps for entry in listing.stations.values()) else None
    _refuse_projected_positions(listing)
    if not context.options.contract and any(_NEGOTIATED.fullmatch(key(name)) for name in table.header):
        listing.warnings["looks_like_contract"] = (
            "it seems to hold negotiated prices. They are stored as pump prices, which every trip sees and "
            "the next retail import replaces. Pass --contract ID (contract over HTTP) to keep them apart."
        )
    return listing


def _sheet_table(sheet: Sheet, listing: Listing) -> RecordTable | None:
    if not (table := sheet.table(lambda cells: is_header(cells) or statements.is_statement(cells))):
        return points_of_interest(sheet)
    return RecordTable(
        table.header, list(table.even_rows(listing)), [text(" ".join(row)) for row in table.title]
    )


def _as_overpass_answer(document: Xml, points: list[tuple[int, Record]]) -> Json | None:
    """Points that were exported from OpenStreetMap, with its ids and tags, are read as that feed."""
    elements = []
    for _, tags in points:
        osm_id = _OSM_ID.fullmatch(text(tags.get("id") or tags.get("@id")))
        if not osm_id or "amenity" not in tags:
            return None
        elements.append(
            {"type": osm_id[1], "id": osm_id[2], "lat": tags["lat"], "lon": tags["lon"], "tags": tags}
        )
    date = _OSM_DATE.search(document.content[:5000])
    return Json(document.file, {"elements": elements, "timestamp": date and date[1]}) if elements else None


def _refuse_projected_positions(listing: Listing) -> None:
    faults = [(line, reason) for line, _, reason in listing.skipped if reason.startswith("The position")]
    if len(faults) > _FEW_POSITIONS and not any(
        "lat" in entry.details for entry in listing.stations.values()
    ):
        line, reason = faults[0]
        raise unreadable(
            listing.file, f"no position is in degrees of latitude and longitude; line {line}: {reason}"
        )
