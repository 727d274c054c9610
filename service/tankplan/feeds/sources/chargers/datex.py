"""Chargers and their status in DATEX II version 3, as Europe's national access points publish them.

A table publication lists sites, each with stations that have refill points. A status publication may be a
delta, with only the points that have changed.
"""

from datetime import datetime

from tankplan.domain.outlets import Current, Outlet
from tankplan.domain.points import point_with
from tankplan.feeds.charge_points import STANDARD_PLUGS, plausible_kw, plug
from tankplan.feeds.feed import Feed, one_by_one
from tankplan.feeds.listing import COMPANION, Entry, ImportContext, Listing, MergePolicy
from tankplan.feeds.positions import place
from tankplan.feeds.sources.chargers.datex_tariffs import ad_hoc_rate, tariff_of
from tankplan.feeds.sources.chargers.datex_tree import (
    below,
    field,
    first,
    is_publication,
    records,
    subtype_of,
    words,
)
from tankplan.feeds.sources.chargers.sites import (
    ELECTRICITY,
    add_site,
    optional_number,
    optional_span,
    optional_time,
    point_plugs,
)
from tankplan.feeds.sources.chargers.statuses import add_status, note_stated_at, status_named
from tankplan.parsing.cells import identifier, key, label, text
from tankplan.parsing.documents import Document, Element
from tankplan.parsing.errors import BadValueError
from tankplan.parsing.hours.osm_syntax import Span, weekly_hours

_SITE, _SITE_STATUS = "energyInfrastructureSite", "energyInfrastructureSiteStatus"
_POLICY = MergePolicy("datex", extent="unknown", fuels=ELECTRICITY)
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MAX_ID = 120
# A point's id that is shorter, such as "1", is unique only at its site.
_UNIQUE_ID_LENGTH = 8
# Power is in watts, but some publishers write kilowatts.
_MOST_KW_AS_WRITTEN = 1000


def read(document: Document, context: ImportContext) -> Listing:
    listing = Listing(document.file, "datex_status", COMPANION)
    publisher, published_at = "unknown", None
    for element in records(document, "publicationTime", "publicationCreator", _SITE, _SITE_STATUS):
        if element.tag == "publicationTime":
            published_at = optional_time(words(element))
        elif element.tag == "publicationCreator":
            publisher = (
                key(field(element, "nationalIdentifier") or field(element, "country"))[:40] or publisher
            )
        elif element.tag == _SITE_STATUS:
            _add_statuses(listing, element, published_at, context)
        else:
            listing.format, listing.policy = "datex_chargers", _POLICY
            _add_site(listing, element, publisher, min(published_at or context.now, context.now))
    listing.taken_at = published_at
    note_stated_at(listing, published_at, context)
    if not (listing.stations or listing.statuses.rows):
        listing.warnings["page_empty"] = "it names no charge point, so it changes nothing."
    return listing


def _point_id(site_id: str, own: str) -> str:
    return own if len(own) >= _UNIQUE_ID_LENGTH or not own else f"{site_id}/{own}"


def _reference(element: Element) -> str:
    return next((text(reference.get("id")) for reference in element.all("reference")), "")


def _add_statuses(
    listing: Listing, site: Element, published_at: datetime | None, context: ImportContext
) -> None:
    for point in below(site, "refillPointStatus"):
        # A delta may tell only of a new price.
        if word := field(point, "status"):
            time = optional_time(field(point, "lastUpdated") or field(site, "lastUpdated")) or published_at
            point_id = _point_id(_reference(site), _reference(point))
            add_status(listing, point.line, point_id, status_named(word), time, context)


def _add_site(listing: Listing, site: Element, publisher: str, published_at: datetime) -> None:
    try:
        site_id = identifier(text(site.get("id")))
    except BadValueError as fault:
        listing.skip(site.line, None, fault)
        return
    station_id, hours = f"datex:{publisher}:{site_id[:_MAX_ID]}", _hours(site)
    address = _address(site)
    details = {
        "name": label(field(site, "name") or field(site, "additionalInformation")) or address,
        "brand": label(first(site, "operator", "name")),
        "address": address,
        "opening_hours": hours,
    }
    points, plugs, currency = [], [], None
    for station in site.all("energyInfrastructureStation"):
        own_hours = _hours(station)
        for point in station.all("refillPoint"):
            if subtype_of(point) not in ("", "ElectricChargingPoint"):
                continue
            rate, own = ad_hoc_rate(point, station, site), []
            for outlet in _plugs(point):
                tariff = None
                try:
                    tariff = rate and tariff_of(rate, outlet, published_at)
                except BadValueError as fault:
                    listing.skip(point.line, station_id, fault)
                if tariff and currency in (None, tariff.currency):
                    outlet, currency = tariff.applied_to(outlet), tariff.currency
                own.append(outlet._replace(opening_hours=None if own_hours == hours else own_hours))
            plugs += own
            if point_id := _point_id(site_id, text(point.get("id"))):
                points.append(point_with(point_id, own))
    if not plugs:
        listing.skip(site.line, station_id, "The site has no electric charging point.")
        return
    add_site(listing, station_id, Entry(site.line, details, publisher, points=tuple(points)), plugs, currency)
    place(listing, station_id, first(site, "latitude"), first(site, "longitude"))


def _address(site: Element) -> str | None:
    for address in below(site, "address"):
        street = " ".join(field(line, "text") for line in address.all("addressLine"))
        town = f"{field(address, 'postcode')} {field(address, 'city')}".strip()
        return label(", ".join(filter(None, (street, town))))
    return None


def _plugs(point: Element) -> tuple[Outlet, ...]:
    point_kw = max(filter(None, (_kw(words(it)) for it in point.all("availableChargingPower"))), default=None)
    outlets = []
    for connector in point.all("connector") or [point]:
        mode = key(field(point, "currentType") + field(connector, "chargingMode"))
        current: Current | None = "dc" if "dc" in mode else "ac" if "ac" in mode else None
        kind = STANDARD_PLUGS.get(key(field(connector, "connectorType")), "other")
        powers = filter(None, (_kw(field(connector, "maxPowerAtSocket")), point_kw))
        outlets.append(plug(kind, min(powers, default=None), current))
    return point_plugs(outlets)


def _kw(cell: str) -> float | None:
    power = optional_number(cell or None)
    return plausible_kw(power / 1000 if power and power >= _MOST_KW_AS_WRITTEN else power)


def _hours(owner: Element) -> str | None:
    """The times are taken as local, whatever their offset: publishers write the winter's all year."""
    week: list[list[Span]] = [[] for _ in _WEEKDAYS]
    for hours in owner.all("operatingHours"):
        if subtype_of(hours) == "OpenAllHours" or hours.get("id") == "24/7":
            return "24/7"
        for period in below(hours, "validPeriod"):
            days = [key(words(day)) for day in below(period, "applicableDay")] or _WEEKDAYS
            for times in period.all("recurringTimePeriodOfDay"):
                span = optional_span(field(times, "startTimeOfPeriod"), field(times, "endTimeOfPeriod"))
                if not (span and set(days) <= set(_WEEKDAYS)):
                    return None
                for day in days:
                    week[_WEEKDAYS.index(day)].append(span)
    return weekly_hours(week)


FEED = Feed(
    name="datex",
    title="a DATEX II publication of chargers or their status",
    formats=("datex_chargers", "datex_status"),
    recognises=is_publication,
    read=one_by_one(read),
    homepage="https://mobilithek.info",
    licence="The publisher's own",
)
