"""Which column of a list of stations holds what, judged by the names and by the cells under them."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from tankplan.domain.offer import parking_type
from tankplan.domain.outlets import Outlet
from tankplan.feeds.listing import Listing
from tankplan.feeds.positions import position
from tankplan.feeds.site_status import why_not_offered
from tankplan.feeds.user_table import details, outlets, whereabouts
from tankplan.feeds.user_table.columns import Column, split_name
from tankplan.feeds.user_table.headings import CERTAIN, PROPER, WEEKDAYS, Heading, headings
from tankplan.feeds.user_table.plugs import plugs_in
from tankplan.feeds.user_table.pricing.money import currency_named, is_free, read_price, unit_terms
from tankplan.feeds.user_table.products import (
    FUEL_BY_WORD,
    beside_regular,
    is_other_product,
    is_regular,
    names_a_fuel,
    product_in_heading,
    product_named,
    product_names,
    words_of,
)
from tankplan.feeds.user_table.unread_prices import mostly_fractions, warn_of_unread_prices
from tankplan.parsing.cells import shown, yes_or_no
from tankplan.parsing.dates import moment
from tankplan.parsing.errors import BadValueError, unreadable
from tankplan.parsing.hours.written import hours_in
from tankplan.parsing.tables import Row

_SAMPLE_SIZE = 60
# To choose between two columns for one of these would be a guess that changes plans.
_NEVER_TWICE = ("id", "fuel", "price", "currency", "unit", "observed_at", "opening_hours", "wait")


class ProductColumn(NamedTuple):
    """A column for one fuel or grade. Its cells are prices, or say whether that is sold."""

    at: int
    outlet: Outlet
    note: str
    date_at: int | None
    """The column that dates these prices alone."""
    holds_flags: bool
    """Its 1 and 0 mean yes and no."""


@dataclass
class Layout:
    """The columns of a list that are read."""

    fields: dict[str, Column]
    products: list[ProductColumn]
    ids_are_owners: bool
    """The ids are a chain's own numbers, such as `Store #`, which another chain's list will use too."""
    dates_are_certain: bool
    """False if the column of dates has a name such as `Last modified`, which may not be meant for prices."""
    has_regular: bool
    """It names regular petrol, so its super is a premium grade."""


def lay_out(listing: Listing, header: list[str], rows: list[Row]) -> Layout:
    """Warns of the columns that it leaves unread."""
    found = headings(header)
    fields = _fields(listing.file, header, found, rows)
    # Under "Site" or "Pilot Travel Center" stand numbers in one list, and names in the next.
    if label := fields.pop("id_or_name", None):
        are_numbers = all(re.fullmatch(r"\w{0,3}\d[\d.]*", cell) for cell in _sample(rows, label.at)[:20])
        is_id = "id" not in fields and (are_numbers or not fields.keys() & {"lat", "position"})
        fields.setdefault("id" if is_id else "name", label)
    if ("lat" in fields) != ("lon" in fields) and "position" not in fields:
        raise unreadable(listing.file, "it has only one of the columns lat and lon.")
    if "id" in fields and found[fields["id"].at].rank > CERTAIN and _ids_repeat(fields, rows):
        del fields["id"]
    products = _products(listing.file, header, found, rows)
    kinds = {cells[fields[name].at] for name in ("fuel", "grade") if name in fields for _, cells in rows}
    if has_regular := any(map(is_regular, (*kinds, *(split_name(header[it.at])[0] for it in products)))):
        products = [it._replace(outlet=beside_regular(it.outlet, header[it.at])) for it in products]
    read = {it.at for it in fields.values()} | {at for it in products for at in (it.at, it.date_at)}
    ignored = [at for at, name in enumerate(header) if name and at not in read]
    if ignored:
        names = ", ".join(shown(header[at]) for at in ignored[:30])
        listing.warnings["columns_ignored"] = f"these columns were not read: {names}."
    priced = [it.at for it in (*products, fields.get("price")) if it]
    warn_of_unread_prices(
        listing,
        [(header[at], _sample(rows, at)) for at in ignored if found[at].field in (None, "price")],
        [_sample(rows, at) for at in priced],
    )
    ids_are_owners = "id" in fields and found[fields["id"].at].rank > CERTAIN + 1
    dates_are_certain = "observed_at" not in fields or found[fields["observed_at"].at].rank <= CERTAIN
    return Layout(fields, products, ids_are_owners, dates_are_certain, has_regular)


def _sample(rows: list[Row], at: int) -> list[str]:
    return list(islice(filter(None, (details.filled(cells[at]) for _, cells in rows)), _SAMPLE_SIZE))


def _fields(file: str, header: list[str], found: list[Heading], rows: list[Row]) -> dict[str, Column]:
    fields: dict[str, Column] = {}
    for rank, at, field in sorted((it.rank, at, it.field) for at, it in enumerate(found) if it.field):
        if found[at].product:
            continue
        if field not in fields:
            if rank <= CERTAIN or _fits(field, _sample(rows, at), found[at].note):
                fields[field] = Column(at, found[at].note)
        elif rank == found[fields[field].at].rank <= CERTAIN and (rank == PROPER or field in _NEVER_TWICE):
            raise _twice(file, header[fields[field].at], header[at], field)
    return fields


def _twice(file: str, first: str, second: str, meaning: str) -> Exception:
    return unreadable(
        file, f"the columns {shown(first)} and {shown(second)} both mean {meaning}. Rename one."
    )


def _fits(field: str, sample: list[str], note: str) -> bool:
    """Whether most cells can be read as that field."""

    def reads(cell: str) -> bool:
        try:
            return _TESTS[field](cell, note) is not None
        except BadValueError:
            return False

    if field not in _TESTS:
        return bool(sample) or field in ("lat", "lon")
    return 2 * sum(map(reads, sample)) > len(sample)


def _product_in(cell: str) -> object:
    """A "petrol station" is a kind of place, and may sell anything."""
    words = words_of(cell)
    if "station" in words:
        return None
    return is_other_product(words) or product_named(next(iter(product_names(cell)), ""))


def _date_in_any_order(cell: str, note: str) -> object:
    try:
        return moment(cell, "dmy")
    except BadValueError:
        return moment(cell, "mdy")


_TESTS: dict[str, Callable[[str, str], object]] = {
    "position": lambda cell, note: position(*details.split_any_position(cell, lon_first=False)),
    **dict.fromkeys(
        ("status", "access", "published"),
        lambda cell, note: None if cell.isdigit() else [why_not_offered(cell)],
    ),
    "region": lambda cell, note: whereabouts.region_code(cell),
    # Under "Highway" may stand yes and no.
    "road": lambda cell, note: cell if yes_or_no(cell) is None else None,
    "closed_days": lambda cell, note: details.closed_days(cell),
    "fuel": lambda cell, note: _product_in(cell),
    "price": lambda cell, note: is_free(cell) or read_price(cell),
    "currency": lambda cell, note: currency_named(cell),
    "unit": lambda cell, note: unit_terms(cell),
    "observed_at": _date_in_any_order,
    "grade": lambda cell, note: outlets.grade_named(cell) or product_in_heading(words_of(cell)),
    "vehicle_class": lambda cell, note: outlets.vehicle_class(cell),
    "pressure_bar": lambda cell, note: outlets.pressures_bar("hydrogen", cell, note),
    "connector": lambda cell, note: plugs_in(cell, "ccs2"),
    "power_kw": lambda cell, note: outlets.powers(cell, note),
    "current": lambda cell, note: outlets.current(cell),
    "count": lambda cell, note: outlets.count(cell),
    **dict.fromkeys(
        (*WEEKDAYS, "holidays"),
        lambda cell, note: hours_in(f"{details.day_hours('Mon', cell)}; Tue 8:00-9:00"),
    ),
    **dict.fromkeys(("price_per_minute", "session_fee"), lambda cell, note: read_price(cell)),
    "takes_lorries": lambda cell, note: details.takes_lorries(cell),
    "parking_type": lambda cell, note: parking_type(cell),
    **dict.fromkeys(
        ("motorway", "always_open", "needs_staff", "self_service"), lambda cell, note: yes_or_no(cell)
    ),
}


def _ids_repeat(fields: dict[str, Column], rows: list[Row]) -> bool:
    """Whether each "id" stands at several places, as that of an owner or a region would."""
    places = [fields[name].at for name in ("lat", "position") if name in fields]
    pairs = {(cells[fields["id"].at], cells[at]) for _, cells in rows for at in places[:1]}
    return 2 * len({station_id for station_id, _ in pairs}) <= len(pairs) > 2


def _products(file: str, header: list[str], found: list[Heading], rows: list[Row]) -> list[ProductColumn]:
    dates = {it.product: at for at, it in enumerate(found) if it.product and it.field}
    by_outlet: dict[Outlet, list[int]] = defaultdict(list)
    for at, it in enumerate(found):
        if it.product and not it.field and _holds_product(header[at], _sample(rows, at)):
            by_outlet[it.product].append(at)
    columns = []
    for outlet, places in by_outlet.items():
        proper = [at for at in places if split_name(header[at])[0] == outlet.fuel]
        if len(proper) > 1 and outlet == Outlet(outlet.fuel):
            raise _twice(file, header[proper[0]], header[proper[1]], outlet.fuel)
        for at in proper or places:
            date_at = dates.get(outlet, dates.get(Outlet(outlet.fuel)))
            holds_flags = {cells[at] for _, cells in rows} - {""} == {"0", "1"}
            columns.append(ProductColumn(at, outlet, found[at].note, date_at, holds_flags))
    return sorted(columns)


def _holds_product(name: str, sample: list[str]) -> bool:
    """A fuel's name is enough. "Premium" could be anything, so there the cells must be prices."""
    words = words_of(name)
    if split_name(name)[0] in FUEL_BY_WORD or not sample:
        return names_a_fuel(words)
    if names_a_fuel(words):
        return any(yes_or_no(cell) is not None or re.search(r"\d", cell) for cell in sample)
    return mostly_fractions(sample)
