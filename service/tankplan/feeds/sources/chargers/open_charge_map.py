"""Open Charge Map's sites, as its API and its export give them: verbose or compact, or inside GeoJSON.

The compact form has only a number for a site's operator. The reference file names it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime

from tankplan.domain.currencies import CURRENCY_OF_COUNTRY
from tankplan.domain.outlets import CUSTOMERS_ONLY, Current, Outlet
from tankplan.feeds.charge_points import PlugKind, plug, power_kw, tesla_plug_is_nacs
from tankplan.feeds.feed import Feed
from tankplan.feeds.listing import COMPANION, Entry, ImportContext, Listing, MergePolicy
from tankplan.feeds.positions import place, position
from tankplan.feeds.sources.chargers.sites import (
    ELECTRICITY,
    TESLA_ONLY,
    add_site,
    optional_number,
    optional_time,
    reckoned_kw,
    with_amps,
)
from tankplan.feeds.sources.chargers.tariff_text import tariff_in
from tankplan.geo.countries import country_at
from tankplan.parsing.cells import address_line, feed_id, label, text
from tankplan.parsing.documents import Document, Json, Record, as_list, as_record
from tankplan.parsing.errors import BadValueError, unreadable

# The numbers of the reference file, which never change. Any connection type not here is no plug of ours.
_PLUGS: dict[int, PlugKind] = {0: None, 1: "type1", 2: "chademo", 25: "type2", 1036: "type2", 32: "ccs1"}
_PLUGS |= {33: "ccs2", 27: "nacs", 30: "nacs", 1038: "gbt", 1039: "gbt", 1040: "gbt"}
_GBT_CURRENTS: dict[int, Current] = {1038: "ac", 1039: "ac", 1040: "dc"}
_CURRENTS: dict[int, Current] = {10: "ac", 20: "ac", 30: "dc"}
_PHASES = {10: 1, 20: 3}
_STATUSES = {30: "temporarily closed", 100: "out of service", 150: "planned", 200: "removed", 210: "removed"}
_USAGES = {2: "private", 3: "private", 6: CUSTOMERS_ONLY, 7: "by appointment only"}
_FIRST_DELISTED_SUBMISSION = 250
_TESLA_ONLY_OPERATOR = 23
_MAX_QUANTITY = 1000

_NEVER = datetime.min.replace(tzinfo=UTC)


@dataclass
class _Reference:
    """The reference file's records, by number."""

    operators: dict[int, Record] = field(default_factory=dict)
    countries: dict[int, Record] = field(default_factory=dict)


def _fields(value: object) -> Record:
    """With its names in lower case: the API gives them in PascalCase or, when asked, in camelCase."""
    return {name.lower(): member for name, member in as_record(value).items()}


def _code(record: Record, name: str) -> int:
    """The number in `NameID`, or else in the object `Name`. 0 is Open Charge Map's own "unknown"."""
    code = record.get(f"{name}id") or _fields(record.get(name)).get("id")
    return code if isinstance(code, int) else int(optional_number(code) or 0)


def _sites(document: Json) -> Iterator[Record]:
    for record in document.listed("features", "data", "results"):
        yield _fields(as_record(record.get("properties")).get("poi") or record)


def _is_reference(document: Json) -> bool:
    return _fields(document.content).keys() >= {"connectiontypes", "operators"}


def _recognises(document: Document) -> bool:
    if not isinstance(document, Json):
        return False
    return _is_reference(document) or next(_sites(document), {}).keys() >= {"id", "addressinfo"}


def read(documents: Sequence[Document], context: ImportContext) -> Iterator[Listing]:
    files = [document for document in documents if isinstance(document, Json)]
    reference = _Reference()
    if all(map(_is_reference, files)):
        raise unreadable(
            files[0].file, "this is Open Charge Map's reference alone. Import it together with the sites."
        )
    for document in filter(_is_reference, files):
        lists = _fields(document.content)
        reference = _Reference(_by_number(lists.get("operators")), _by_number(lists.get("countries")))
        yield Listing(document.file, "open_charge_map_reference", COMPANION)
    yield from (_read_sites(it, reference, context) for it in files if not _is_reference(it))


def _by_number(records: object) -> dict[int, Record]:
    return {_code(record, ""): record for record in map(_fields, as_list(records))}


def _read_sites(document: Json, reference: _Reference, context: ImportContext) -> Listing:
    # An answer is cut off at `maxresults`, and does not say so.
    listing = Listing(
        document.file, "open_charge_map", MergePolicy("ocm", extent="unknown", fuels=ELECTRICITY)
    )
    newest: dict[str, tuple[datetime, int, Record]] = {}
    for line, site in enumerate(_sites(document), 1):
        try:
            station_id = feed_id("ocm", site.get("id"))
        except BadValueError as fault:
            listing.skip(line, None, fault)
            continue
        updated_at = optional_time(site.get("datelaststatusupdate") or site.get("datecreated")) or _NEVER
        if station_id not in newest or updated_at >= newest[station_id][0]:
            newest[station_id] = updated_at, line, site
    for station_id, (updated_at, line, site) in newest.items():
        _add(listing, station_id, line, site, reference, None if updated_at == _NEVER else updated_at)
    listing.date_by((time for time, _, _ in newest.values() if time != _NEVER), context)
    return listing


def _add(
    listing: Listing,
    station_id: str,
    line: int,
    site: Record,
    reference: _Reference,
    updated_at: datetime | None,
) -> None:
    address = _fields(site.get("addressinfo"))
    operator = _fields(site.get("operatorinfo")) or reference.operators.get(_code(site, "operator"), {})
    country = _fields(address.get("country")) or reference.countries.get(_code(address, "country"), {})
    brand = label(operator.get("title"))
    details = {
        "name": label(address.get("title")),
        "address": address_line(address.get("addressline1"), address.get("town")),
        # Such as "(Unknown Operator)".
        "brand": None if brand and brand.startswith("(") else brand,
        "unavailable": _why_unavailable(site),
    }
    plugs = [_plug(_fields(connection), address) for connection in as_list(site.get("connections"))]
    if (_code(site, "operator") or _code(operator, "")) == _TESLA_ONLY_OPERATOR:
        plugs = [it if it.connector == "nacs" else it._replace(unavailable=TESLA_ONLY) for it in plugs]

    terms, currency = text(site.get("usagecost")), None
    local_currency = _local_currency(country, address) if terms else None
    for at, outlet in enumerate(plugs if terms else ()):
        tariff = tariff_in(terms, outlet.current, local_currency)
        if tariff and currency in (None, tariff.currency):
            plugs[at], currency = tariff._replace(observed_at=updated_at).applied_to(outlet), tariff.currency
    add_site(listing, station_id, Entry(line, details, str(_code(address, "country"))), plugs, currency)
    place(listing, station_id, address.get("latitude"), address.get("longitude"))


def _local_currency(country: Record, address: Record) -> str | None:
    """By the position, where the country is only a number."""
    try:
        code = text(country.get("isocode")) or country_at(
            **position(address.get("latitude"), address.get("longitude"))
        )
    except BadValueError:
        return None
    return CURRENCY_OF_COUNTRY.get(code or "")


def _why_unavailable(site: Record) -> str | None:
    if _code(site, "submissionstatustype") >= _FIRST_DELISTED_SUBMISSION:
        return "removed"
    return _STATUSES.get(_code(site, "statustype")) or _USAGES.get(_code(site, "usagetype"))


def _plug(connection: Record, address: Record) -> Outlet:
    code, supply = _code(connection, "connectiontype"), _code(connection, "currenttype")
    kind = _PLUGS.get(code, "other")
    lon, lat = optional_number(address.get("longitude")), optional_number(address.get("latitude"))
    if kind == "nacs" and not tesla_plug_is_nacs(lon, lat):
        kind = "other"
    power, amps = power_kw(text(connection.get("powerkw"))), optional_number(connection.get("amps"))
    if power is None and supply:
        power = reckoned_kw(optional_number(connection.get("voltage")), amps, _PHASES.get(supply))
    outlet = with_amps(plug(kind, power, _GBT_CURRENTS.get(code) or _CURRENTS.get(supply)), amps)
    count = int(min(max(optional_number(connection.get("quantity")) or 1, 1), _MAX_QUANTITY))
    return outlet._replace(count=count, unavailable=_STATUSES.get(_code(connection, "statustype")))


FEED = Feed(
    name="open-charge-map",
    title="Open Charge Map's chargers",
    formats=("open_charge_map", "open_charge_map_reference"),
    recognises=_recognises,
    read=read,
    homepage="https://openchargemap.org/site/develop/api",
    licence="CC BY 4.0, or the licence of the data provider that each site names; Open Charge Map",
)
