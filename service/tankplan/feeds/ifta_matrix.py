"""IFTA's quarterly matrix of fuel tax rates for the US states and Canada's provinces."""

import re
from collections import defaultdict
from collections.abc import Iterator

from tankplan.domain.fuels import Fuel
from tankplan.domain.units import LITRES_PER_US_GALLON, unit_size
from tankplan.feeds.feed import Feed, one_by_one
from tankplan.feeds.listing import ImportContext, Listing
from tankplan.geo.regions.names import STATES, state_named
from tankplan.parsing.cells import key, number, shown, text
from tankplan.parsing.documents import Document
from tankplan.parsing.errors import BadValueError, cut_short, unreadable
from tankplan.parsing.tables import Sheet, Table
from tankplan.schemas.catalogue.ifta import IftaRates

# Each column's fuel, and what a gallon of it is. "Special Diesel" is often split over two rows. Electricity
# and hydrogen are left out: each jurisdiction has its own unit for them, which only a footnote gives.
_COLUMNS: dict[str, tuple[Fuel, str]] = {
    "gasoline": ("petrol", "us gal"),
    "special": ("diesel", "us gal"),
    "specialdiesel": ("diesel", "us gal"),
    "diesel": ("diesel", "us gal"),
    "propane": ("lpg", "us gal"),
    "lng": ("lng", "dge"),
    "cng": ("cng", "gge"),
    "e85": ("e85", "us gal"),
}
# A row's currency, and how many of its units make a gallon. The Canadian rows are by the litre.
_ROWS = {"us": ("USD", 1.0), "can": ("CAD", LITRES_PER_US_GALLON)}
_NOT_MEMBERS = {"US-AK", "US-DC", "US-HI", "CA-NT", "CA-NU", "CA-YT"}
_QUARTER = re.compile(r"(?i)(?<!\d)(?:([1-4])(?:st|nd|rd|th)? ?(?:quarter|q)|q([1-4]))[ ,_-]*(20\d\d)")
_MAX_PER_GALLON = 5


def _is_header(cells: list[str]) -> bool:
    return {"gasoline", "gasohol", "propane", "m85"} <= set(map(key, cells))


def read(document: Document, context: ImportContext) -> Listing | None:
    if not isinstance(document, Sheet) or not (table := document.table(_is_header)):
        return None
    listing = Listing(document.file, "ifta")
    rates: dict[str, dict[Fuel, dict[str, float]]] = defaultdict(lambda: defaultdict(dict))
    for region, currency, fuel, rate in _rates(table, listing):
        known = rates[currency][fuel].setdefault(region, rate)
        if known != rate:
            rates[currency][fuel][region] = min(known, rate)
            listing.warnings["rates_change"] = (
                f"some rates change during the quarter, as in {region}. The lower is used throughout."
            )
    listed = rates["USD"]["diesel"].keys()
    if missing := sorted(STATES.keys() - _NOT_MEMBERS - listed):
        if not listed:
            raise unreadable(listing.file, "no row has a jurisdiction's name, then U.S., then its rates.")
        listing.warnings["looks_partial"] = (
            f"it has no diesel rate for {', '.join(missing)}. Fuel bought there will get no credit."
        )
    listing.ifta_rates = IftaRates(quarter=_quarter(table), rates=rates)
    return listing


def _quarter(table: Table) -> str:
    for words in (*(text(" ".join(row)) for row in (*table.title, table.header)), table.sheet.file):
        if found := _QUARTER.search(words):
            return f"{found[3]}Q{found[1] or found[2]}"
    raise unreadable(
        table.sheet.file,
        'this IFTA matrix does not say its quarter. Add a first row such as "1st Quarter 2026".',
    )


def _rates(table: Table, listing: Listing) -> Iterator[tuple[str, str, Fuel, float]]:
    """Each region, currency and fuel, with the rate for the fuel's own unit."""
    columns = {at: _COLUMNS[name] for at, name in enumerate(table.keys) if name in _COLUMNS}
    first, region = min(columns), None
    for line, cells in table.rows():
        labels = [text(cell) for cell in cells[:first] if text(cell)]
        if not labels or key(labels[-1]) not in _ROWS:
            continue
        currency, in_gallon = _ROWS[key(labels[-1])]
        # A row with no name is the one above it, in Canadian units.
        if len(labels) > 1 or currency == "USD":
            region = _region_named(" ".join(labels[:-1]), line, listing)
        if len(cells) <= max(columns):
            raise cut_short(listing.file, f"line {line} stops after {len(cells)} cells")
        for at, (fuel, gallon) in columns.items():
            try:
                if region:
                    yield region, currency, fuel, _per_gallon(cells[at], in_gallon) / unit_size(gallon, fuel)
            except BadValueError as fault:
                listing.skip(line, None, fault)


def _region_named(label: str, line: int, listing: Listing) -> str | None:
    """None for a surcharge, which is owed on the fuel burnt and never credited."""
    if re.search("surch", key(label)):
        return None
    # A footnote's number, a code in brackets or the date of a change may follow the name.
    region = state_named(re.split(r"[#(\d]", label)[0])
    if not region:
        listing.skip(line, None, f"{shown(label)} is no US state or Canadian province.")
    return region


def _per_gallon(cell: str, in_gallon: float) -> float:
    figure = text(cell).replace("$", "").strip()
    rate = 0.0 if figure in ("", "-", "–") else number(figure, "rate") * in_gallon
    if not 0 <= rate <= _MAX_PER_GALLON:
        raise BadValueError(f"The rate {shown(cell)} cannot be a tax in dollars.")
    return rate


FEED = Feed(
    name="ifta",
    title="IFTA's matrix of fuel tax rates",
    formats=("ifta",),
    recognises=lambda document: isinstance(document, Sheet) and bool(document.table(_is_header)),
    read=one_by_one(read),
    homepage="https://www.iftach.org/taxmatrix4/",
)
