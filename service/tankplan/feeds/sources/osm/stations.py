"""OpenStreetMap's fuel and charging stations, from Overpass, GeoJSON or an extract."""

import contextlib
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import UTC

from tankplan.domain.fuels import FUELS, Fuel
from tankplan.domain.outlets import Outlet
from tankplan.feeds.feed import Feed, one_by_one
from tankplan.feeds.listing import Entry, ImportContext, Listing, MergePolicy, Pump, Quote
from tankplan.feeds.positions import centre, middle, place
from tankplan.feeds.sources.osm.access import (
    Tags,
    is_station,
    takes_lorries,
    vehicle_classes,
    why_unavailable,
)
from tankplan.feeds.sources.osm.fuels import assumed_pumps, narrowed, tagged_pumps
from tankplan.feeds.sources.osm.service_areas import mark_service_areas
from tankplan.feeds.sources.osm.sockets import plugs
from tankplan.parsing.cells import label, shown, street_address, text
from tankplan.parsing.dates import moment
from tankplan.parsing.documents import Document, Json, Record, Xml, as_list, as_record
from tankplan.parsing.errors import BadValueError, cut_short
from tankplan.parsing.hours.written import hours_in
from tankplan.parsing.osm_extracts import xml_as_overpass

Spot = tuple[object, object]
"""A latitude and a longitude, as the file has them."""
Mapped = tuple[str, Record, list[Spot]]
"""An id such as node/1, the tags, and the one point or the outline."""

_ID = re.compile("(node|way|relation)/[0-9]{1,20}")


def _recognises(document: Document) -> bool:
    if isinstance(document, Xml):
        return document.has_root("osm")
    if not isinstance(document, Json):
        return False
    if isinstance(document.member("elements"), list):
        return True
    features = map(_feature, document.listed("features"))
    return any(is_station(tags) and _ID.fullmatch(osm_id) for osm_id, tags, _ in features)


def _read(document: Document, context: ImportContext) -> Listing | None:
    if isinstance(document, Xml):
        document = xml_as_overpass(document)
    if not isinstance(document, Json):
        return None
    # Overpass answers 200 with whatever it had found when it gave up.
    if "error" in (remark := text(document.member("remark"))):
        raise cut_short(document.file, f"Overpass stopped with {shown(remark)}")
    listing = Listing(document.file, "osm", MergePolicy("osm", fuels=frozenset(FUELS)))
    dated = as_record(document.member("osm3s")).get("timestamp_osm_base") or document.member("timestamp")
    with contextlib.suppress(BadValueError):
        listing.taken_at = moment(text(dated), "dmy", UTC)

    elements = document.records("elements")
    mapped = map(_feature, document.listed("features")) if elements is None else _elements(elements)
    service_areas = []
    for line, (osm_id, tags, points) in enumerate(mapped, 1):
        if is_station(tags) and _ID.fullmatch(osm_id):
            add_station(listing, line, osm_id, tags, middle(points), assume_fuels=not context.options.fuel)
        elif is_station(tags):
            listing.skip(line, None, f"The id {shown(osm_id)} is not one of OpenStreetMap's.")
        elif tags.get("highway") == "services":
            service_areas.append(points)
        elif "amenity" in tags or any(name.startswith("fuel") for name in tags):
            listing.skip(line, None, f"{shown(osm_id)} is not tagged amenity=fuel or charging_station.")
    mark_service_areas(listing, service_areas)
    return listing


def _elements(elements: list[Record]) -> Iterator[Mapped]:
    """A way has a position from `out center`, `out bb` or `out geom`, or through its nodes."""
    nodes = {text(node.get("id")): node for node in elements if node.get("type") == "node"}
    for element in elements:
        box = as_record(element.get("bounds"))
        corners = [
            {"lat": box.get(f"{end}lat"), "lon": box.get(f"{end}lon")} for end in ("min", "max") if box
        ]
        outline = as_list(element.get("geometry")) or [
            nodes.get(text(number)) for number in as_list(element.get("nodes"))
        ]
        points = [element] if "lat" in element else [element["center"]] if "center" in element else []
        found = points or [point for point in outline if point] or corners
        spots = [(point.get("lat"), point.get("lon")) for point in map(as_record, found) if point]
        osm_id = f"{text(element.get('type'))}/{text(element.get('id'))}"
        yield osm_id, as_record(element.get("tags")), spots


def _feature(feature: Record) -> Mapped:
    properties = as_record(feature.get("properties"))
    kind = properties.get("@type") or properties.get("osm_type") or properties.get("type")
    number = properties.get("@id") or properties.get("osm_id") or properties.get("id")
    ids = text(feature.get("id")), text(number), f"{text(kind)}/{text(number)}"
    tags = as_record(properties.get("tags")) or properties
    return next(filter(_ID.fullmatch, ids), ids[0]), tags, [centre(as_record(feature.get("geometry")))]


def add_station(
    listing: Listing,
    line: int,
    osm_id: str,
    written: Mapping[str, object],
    spot: Spot,
    *,
    assume_fuels: bool = True,
) -> None:
    """Adds the object with an id such as node/1, and these tags, as the station osm:node/1."""
    station_id, tags = (
        f"osm:{osm_id}",
        {key: text(value) for key, value in written.items() if value is not None},
    )
    hours = None
    if written_hours := label(tags.get("opening_hours")):
        try:
            hours = hours_in(written_hours)
        except BadValueError as fault:
            listing.skip(line, station_id, fault)
    details = {
        "name": label(tags.get("name") or tags.get("brand") or tags.get("operator")),
        "brand": label(tags.get("brand")),
        "address": street_address(
            tags.get("addr:street"), tags.get("addr:housenumber"), tags.get("addr:city")
        ),
        "opening_hours": hours,
        "motorway": tags.get("highway") == "services",
        "takes_lorries": takes_lorries(tags),
        "unavailable": why_unavailable(tags),
    }
    entry = listing.stations[station_id] = Entry(line, details)
    place(listing, station_id, *spot)

    outlets = [] if tags.get("amenity") == "charging_station" else tagged_pumps(tags)
    charges = Outlet("electricity") in outlets or tags.get("amenity") == "charging_station"
    outlets = [outlet for outlet in outlets if outlet.fuel != "electricity"]
    may_assume = tags.get("amenity") != "charging_station" and (assume_fuels or outlets)
    if may_assume and (assumed := assumed_pumps(tags, outlets)):
        listing.warnings["fuels_assumed"] = (
            "stations whose tags neither name nor deny petrol or diesel are taken to sell them."
        )
        outlets += assumed
    outlets = [narrowed(outlet, tags) for outlet in outlets]
    if tags.get("self_service") == "no" and tags.get("automated") != "yes":
        outlets = [outlet._replace(needs_staff=True, opening_hours=hours) for outlet in outlets]
    if charges:
        outlets += plugs(tags, entry.details.get("lon"), entry.details.get("lat"))
    entry.pumps = _pumps(outlets, tags)
    if _charges_for_free(tags):
        # Free is free in any currency. Naming one would ask a trip abroad for an exchange rate.
        listing.quotes.append(Quote(line, station_id, "electricity", 0, None, None))


def _charges_for_free(tags: Tags) -> bool:
    names_a_price = "fee:conditional" in tags or re.search("[1-9]", tags.get("charge", ""))
    return tags.get("amenity") == "charging_station" and tags.get("fee") == "no" and not names_a_price


def _pumps(outlets: list[Outlet], tags: Tags) -> dict[Fuel, Pump]:
    """The outlets by fuel, each for the classes of vehicle that the station lets in."""
    classes = vehicle_classes(tags)
    by_fuel: dict[Fuel, list[Outlet]] = defaultdict(list)
    for outlet in outlets:
        # Plugs are counted, so they are not listed once for each class.
        if outlet.vehicle_class or (len(classes) > 1 and outlet.fuel == "electricity"):
            by_fuel[outlet.fuel].append(outlet)
        else:
            by_fuel[outlet.fuel] += (outlet._replace(vehicle_class=kind) for kind in classes)
    return {
        fuel: Pump() if found == [Outlet(fuel)] else Pump(outlets=tuple(dict.fromkeys(found)))
        for fuel in FUELS
        if (found := by_fuel[fuel])
    }


FEED = Feed(
    name="osm",
    title="OpenStreetMap's fuel and charging stations",
    formats=("osm",),
    recognises=_recognises,
    read=one_by_one(_read),
    homepage="https://download.geofabrik.de",
    licence="ODbL; © OpenStreetMap contributors",
)
