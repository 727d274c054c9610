"""What the rows of a user's list say is sold: fuels, outlets and prices."""

from collections import Counter
from datetime import UTC

from tankplan.domain.errors import Problem
from tankplan.domain.fuels import Fuel
from tankplan.domain.outlets import Connector, Outlet
from tankplan.feeds.listing import Entry, ImportContext, Listing, Pump
from tankplan.feeds.user_table import details
from tankplan.feeds.user_table.details import Cells
from tankplan.feeds.user_table.layout import Layout, ProductColumn
from tankplan.feeds.user_table.outlets import OUTLET_FIELDS, outlets_of
from tankplan.feeds.user_table.pricing.money import (
    is_before_tax,
    read_price,
    stated_terms,
)
from tankplan.feeds.user_table.pricing.prices import PLAIN_OUTLETS, WrittenPrice
from tankplan.feeds.user_table.pricing.tariffs import fee_cell, with_tariff
from tankplan.feeds.user_table.products import (
    OtherProductError,
    beside_regular,
    fuels_mentioned,
    product_in_heading,
    product_named,
    product_names,
    words_of,
)
from tankplan.parsing.cells import key, shown, text, yes_or_no
from tankplan.parsing.dates import DateOrder, day_order, moment, with_time_of_day
from tankplan.parsing.errors import BadValueError, unreadable
from tankplan.parsing.tables import Row

_TARIFF_FIELDS = ("price_per_minute", "session_fee")
_CHARGER_FIELDS = frozenset(("connector", "power_kw", *_TARIFF_FIELDS))
# CCS has the Type 1 plug in North America and Korea.
_CCS1_AREAS = ((-170, 12, -50, 75), (124, 33, 130, 39))
_UNPRICED = Pump()


class SalesReader:
    """Reads a list that has a row for each price, or a column for each fuel, or both."""

    def __init__(
        self, listing: Listing, header: list[str], layout: Layout, rows: list[Row], context: ImportContext
    ) -> None:
        self._listing, self._layout, self._fields, self._context = listing, layout, layout.fields, context
        self.prices: list[WrittenPrice] = []
        self._outlets: dict[tuple[str, Fuel], dict[Outlet, None]] = {}
        self._other_products: Counter[str] = Counter()
        self._has_outlet_fields = not layout.fields.keys().isdisjoint(OUTLET_FIELDS)
        self._check_price_column(header)
        self.names_fuels = bool(
            layout.products or layout.fields.keys() & {"fuel", "fuels", "price", *_CHARGER_FIELDS}
        )
        self._order = self._date_order(rows) if self.names_fuels else "dmy"
        dates = layout.fields.get("observed_at")
        self._in_utc = bool(dates and "utc" in key(header[dates.at]))

    def _check_price_column(self, header: list[str]) -> None:
        listing, fields = self._listing, self._fields
        notes = [it.note for it in (*self._layout.products, fields.get("price")) if it]
        if any(map(is_before_tax, notes)):
            listing.warnings["prices_before_tax"] = (
                "a column's name says that its prices are before tax. They are stored as they stand, "
                "and will look cheap beside pump prices."
            )
        names_fuel = fields.keys() & {"fuel", "grade", *_CHARGER_FIELDS} or self._context.options.fuel
        if "price" not in fields or names_fuel:
            return
        remedy = "Pass --fuel (fuel over HTTP), add a fuel column, or name the price column after its fuel."
        if not fields.keys() & {"lat", "position"} and not self._layout.products:
            raise unreadable(listing.file, f"it has a price column but no fuel column. {remedy}")
        name = shown(header[fields.pop("price").at])
        others = listing.warnings.get("prices_unread")
        listing.warnings["prices_unread"] = (
            f"the prices in {name} were not read, because it has no fuel column. {remedy}"
            + (f" Also, {others}" if others else "")
        )

    def _date_order(self, rows: list[Row]) -> DateOrder:
        dated = {it.date_at for it in self._layout.products if it.date_at is not None}
        dated |= {self._fields["observed_at"].at} if "observed_at" in self._fields else set()
        first_lines = {cells[at]: line for line, cells in reversed(rows) for at in dated}
        dates = sorted((line, text(date)) for date, line in first_lines.items())
        try:
            return day_order(self._listing.file, dates, self._context.options.date_order)
        except Problem as problem:
            if self._layout.dates_are_certain or len(dated) > 1:
                raise
            del self._fields["observed_at"]
            reason = problem.detail.removeprefix(f"{self._listing.file}: ")
            self._listing.warnings["dates_unread"] = f"its prices count as of now, because {reason}"
            return "dmy"

    def read_row(self, line: int, station_id: str, row: Cells, cells: list[str]) -> set[Fuel]:
        """Returns the fuels that the row says are sold."""
        listing, fuels = self._listing, set[Fuel]()
        named = self._named_products(line, station_id, row, cells)
        # The price in the `price` column goes before one in the same fuel's own column.
        in_price_column = named[0].fuel if named and "price" in row else None
        for column in self._layout.products:
            if details.filled(cells[column.at]) and column.outlet.fuel != in_price_column:
                try:
                    fuels |= self._add_from_column(line, station_id, row, cells, column)
                except BadValueError as fault:
                    listing.skip(line, station_id, fault)
        for product in named:
            fuels.add(product.fuel)
            try:
                outlets = self._outlets_in(line, station_id, product, row)
                self._sells(station_id, outlets)
                if product is named[0] and ("price" in row or row.keys() & _TARIFF_FIELDS):
                    note = self._fields["price"].note if "price" in self._fields else ""
                    self._add_price(line, station_id, row, outlets, row.get("price", ""), note, None)
            except BadValueError as fault:
                listing.skip(line, station_id, fault)
        for product in self._listed_products(line, station_id, row, fuels):
            fuels.add(product.fuel)
            try:
                # The row's pressure or class is for the fuel in its `fuel` column, if it has one.
                outlets = (product,) if named else self._outlets_in(line, station_id, product, row)
                if not PLAIN_OUTLETS.issuperset(outlets):
                    self._sells(station_id, outlets)
                listing.stations[station_id].pumps.setdefault(product.fuel, _UNPRICED)
            except BadValueError as fault:
                listing.skip(line, station_id, fault)
        return fuels

    def _named_products(self, line: int, station_id: str, row: Cells, cells: list[str]) -> list[Outlet]:
        """What the row's `fuel` and `price` are for. With no price, `fuel` may be a list."""
        if "fuel" not in row and "price" not in row and not row.keys() & _TARIFF_FIELDS:
            return []
        typed_price = cells[self._fields["price"].at] if "price" in self._fields else ""
        if typed_price and "price" not in row:
            self._listing.skip(line, station_id, f"The price {shown(typed_price)} is not a number.")
        if "fuel" in row:
            names = [row["fuel"]] if "price" in row else product_names(row["fuel"])
        elif row.keys() & _CHARGER_FIELDS:
            names = ["electricity"]
        else:
            grade = row.get("grade", "")
            names = [grade if _names_product(grade) else self._context.options.fuel or ""]
        return self._products(line, station_id, names)

    def _listed_products(self, line: int, station_id: str, row: Cells, known: set[Fuel]) -> list[Outlet]:
        """What else the row says is sold, at no stated price."""
        products = self._products(line, station_id, product_names(row["fuels"])) if "fuels" in row else []
        if "connector" in row or ("power_kw" in row and not known):
            products.append(Outlet("electricity"))
        if known or products or "fuel" in row or self._layout.products:
            return [product for product in products if product.fuel not in known]
        if mentioned := fuels_mentioned(row.get("description", "")):
            self._listing.warnings["fuels_assumed"] = (
                "stations are taken to sell the fuels that their descriptions name."
            )
            return list(map(Outlet, mentioned))
        # The import gives such a station the fuel anyway. Here it gets the row's pressure and class too.
        told = self._context.options.fuel
        says_more = self._has_outlet_fields or any(field.startswith("wait") for field in row)
        return [Outlet(told)] if told and says_more else []

    def _products(self, line: int, station_id: str, names: list[str]) -> list[Outlet]:
        products = []
        for name in names:
            try:
                product = product_named(name)
                products.append(beside_regular(product, name) if self._layout.has_regular else product)
            except OtherProductError:
                self._other_products[name] += 1
            except BadValueError as fault:
                self._listing.skip(line, station_id, fault)
        return products

    def _add_from_column(
        self, line: int, station_id: str, row: Cells, cells: list[str], column: ProductColumn
    ) -> set[Fuel]:
        """Returns the column's fuel, unless the cell says that it is not sold."""
        cell, fuel = details.filled(cells[column.at]), column.outlet.fuel
        is_word = column.holds_flags or not (cell[0].isdigit() or any(map(str.isdigit, cell)))
        answer = yes_or_no(cell) if is_word else None
        if answer is False:
            self._listing.stations[station_id].unsold += (fuel,)
            return set()
        outlets = self._outlets_in(line, station_id, column.outlet, row)
        if answer:
            self._sells(station_id, outlets)
        elif fuel == "electricity" and not cell.strip("0.,"):
            raise BadValueError("The electricity price 0 could mean free or not sold. Write free, or no.")
        else:
            # A zero in a fuel's own column often means that it is not sold, so only a sound price says it is.
            date = details.filled(cells[column.date_at]) if column.date_at is not None else None
            self._add_price(line, station_id, row, outlets, cell, column.note, date)
        return {fuel}

    def _outlets_in(self, line: int, station_id: str, product: Outlet, row: Cells) -> tuple[Outlet, ...]:
        if not self._has_outlet_fields and "outlet_hours" not in row:
            return (product,)
        notes = self._fields
        cells = tuple(
            (it, row[it], notes[it].note if it in notes else "") for it in OUTLET_FIELDS if it in row
        )
        outlets, faults = outlets_of(product, cells, _local_ccs(self._listing.stations[station_id]))
        for fault in faults:
            self._listing.skip(line, station_id, fault)
        return outlets

    def _sells(self, station_id: str, outlets: tuple[Outlet, ...]) -> None:
        fuel = outlets[0].fuel
        self._listing.stations[station_id].pumps[fuel] = _UNPRICED
        self._outlets.setdefault((station_id, fuel), {}).update(dict.fromkeys(outlets))

    def _add_price(
        self,
        line: int,
        station_id: str,
        row: Cells,
        outlets: tuple[Outlet, ...],
        cell: str,
        note: str,
        own_date: str | None,
    ) -> None:
        if outlets[0].fuel == "electricity":
            fees = (fee_cell(row[it], self._fields[it].note) if it in row else "" for it in _TARIFF_FIELDS)
            cell, with_fees = with_tariff(Outlet("electricity"), cell, *fees)
            if not cell:
                return
            plugs, outlets = outlets, tuple(_with_fees_of(with_fees, plug) for plug in outlets)
            if listed := self._outlets.get((station_id, "electricity")):
                kept = (it for it in listed if it not in plugs)
                self._outlets[station_id, "electricity"] = dict.fromkeys((*kept, *outlets))
        figure, terms = read_price(cell)
        terms = stated_terms(terms, note, row.get("currency"), row.get("unit"))
        if "currency" in self._fields and not (
            terms.currency or terms.sign or self._context.options.currency
        ):
            raise BadValueError("The price has no currency. Fill it in, or pass --currency.")
        date = own_date or with_time_of_day(row.get("observed_at", ""), row.get("time_of_day"))
        time = moment(date, self._order, UTC if self._in_utc else None) if date else None
        for outlet in outlets:
            self.prices.append(WrittenPrice(line, station_id, outlet, figure, terms, time))

    def finish(self) -> None:
        """Lists the outlets, once the prices are quotes. A fuel of which only the price is known has none."""
        listing = self._listing
        described = {pump for pump, outlets in self._outlets.items() if not outlets.keys() <= PLAIN_OUTLETS}
        described |= {(quote.station_id, quote.fuel) for quote in listing.quotes if quote.outlet}
        for station_id, fuel in described & self._outlets.keys():
            listing.stations[station_id].pumps[fuel] = Pump(outlets=tuple(self._outlets[station_id, fuel]))
        for at, quote in enumerate(listing.quotes if described else ()):
            if not quote.outlet and (quote.station_id, quote.fuel) in described:
                listing.quotes[at] = quote._replace(outlet=Outlet(quote.fuel))
        if self._other_products:
            names = ", ".join(shown(name) for name, _ in self._other_products.most_common(10))
            in_columns = listing.warnings.get("products_ignored")
            listing.warnings["products_ignored"] = (
                f"plans have no use for {names}, whose rows were not read."
                + (f" Also, {in_columns}" if in_columns else "")
            )


def _names_product(grade: str) -> bool:
    """With no column for the fuel, that of grades may hold "Regular" and "Diesel"."""
    return bool(grade and product_in_heading(words_of(grade)))


def _with_fees_of(source: Outlet, plug: Outlet) -> Outlet:
    return plug._replace(
        price_per_minute=source.price_per_minute,
        session_fee=source.session_fee,
        price_is_estimate=source.price_is_estimate,
    )


def _local_ccs(entry: Entry) -> Connector:
    lon, lat = entry.details.get("lon", 0), entry.details.get("lat", 0)
    is_type1 = any(west < lon < east and south < lat < north for west, south, east, north in _CCS1_AREAS)
    return "ccs1" if is_type1 else "ccs2"
