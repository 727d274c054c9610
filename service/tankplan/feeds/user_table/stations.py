"""From the rows of a user's list to stations, with their ids, details and waits."""

from collections import Counter
from collections.abc import Container
from datetime import datetime
from typing import Any

from tankplan.domain.fuels import Fuel
from tankplan.feeds.listing import Entry, ImportContext, Listing
from tankplan.feeds.positions import position_id
from tankplan.feeds.site_status import why_not_offered
from tankplan.feeds.user_table import details, whereabouts
from tankplan.feeds.user_table.connector_groups import row_for_each_connector
from tankplan.feeds.user_table.details import Cells
from tankplan.feeds.user_table.headings import WEEKDAYS
from tankplan.feeds.user_table.layout import lay_out
from tankplan.feeds.user_table.pricing.prices import WrittenPrice, add_quotes, default_terms
from tankplan.feeds.user_table.pricing.title import title_date, title_terms
from tankplan.feeds.user_table.sales import SalesReader
from tankplan.geo.countries import country_at
from tankplan.parsing.cells import SUM_WORDS, identifier, key, shown
from tankplan.parsing.errors import BadValueError
from tankplan.parsing.tables import Row

_MAX_OWNERS_ID = 100
_WHEREABOUTS_FIELDS = ("address", "exit", "road", "region", "state", "country")
_HOURS_FIELDS = frozenset(("opening_hours", "always_open", *WEEKDAYS))


class StationReader:
    """Fills a listing from a table. A bad value costs only itself, and is noted with its line."""

    def __init__(self, listing: Listing, header: list[str], rows: list[Row], context: ImportContext) -> None:
        header, rows = row_for_each_connector(header, rows)
        self._listing, self._rows, self._context = listing, rows, context
        self._layout = layout = lay_out(listing, header, rows)
        self._fields = fields = layout.fields
        self._sales = SalesReader(listing, header, layout, rows, context)
        self._countries: dict[str, str] = {}
        self._first_rows: dict[str, Cells] = {}
        self._rows_at: Counter[str] = Counter()
        self._has_waits = any(name.startswith("wait") for name in fields)
        self._has_hours = not _HOURS_FIELDS.isdisjoint(fields)
        self._lists_truck_stops = any("truckstopid" in key(name) for name in header)
        self._lon_first = "position" in fields and details.has_longitude_first(
            header[fields["position"].at], [cells[fields["position"].at] for _, cells in rows[:200]]
        )

    def read(self, title: list[str]) -> None:
        """`title` has the rows above the header."""
        listing, places = self._listing, [(name, column.at) for name, column in self._fields.items()]
        for line, cells in self._rows:
            row = {name: words for name, at in places if (words := details.filled(cells[at]))}
            try:
                station_id = self._station_id(cells, row)
            except BadValueError as fault:
                listing.skip(line, None, fault)
                continue
            self._describe(line, station_id, row)
            fuels = self._sales.read_row(line, station_id, row, cells)
            try:
                if self._has_waits:
                    self._add_wait(station_id, row, fuels)
            except BadValueError as fault:
                listing.skip(line, station_id, fault)
        default = default_terms(listing.file, self._context, title_terms(title))
        countries = self._named_countries()
        add_quotes(listing, self._dated_by(title), default, countries)
        self._add_whereabouts(countries)
        self._sales.finish()
        # The rows for one line's connectors share its faults.
        listing.skipped = list(dict.fromkeys(listing.skipped))
        if self._layout.ids_are_owners:
            listing.spare_ids = {
                name: "{}@{lat:.2f}_{lon:.2f}".format(name, **entry.details)
                for name, entry in listing.stations.items()
                if "lat" in entry.details and len(name) <= _MAX_OWNERS_ID
            }

    def _station_id(self, cells: list[str], row: Cells) -> str:
        typed = cells[self._fields["id"].at] if "id" in self._fields else ""
        if typed and not row.keys() & {"fuel", "name"} and key(typed) in SUM_WORDS:
            raise BadValueError(f"The row {shown(typed)} sums up the others.")
        if cells[0].lower() in SUM_WORDS and not self._is_placed(row):
            raise BadValueError(f"The row {shown(cells[0])} sums up the others.")
        if self._layout.ids_are_owners and typed.endswith(".0"):
            # A program that took the ids for numbers has saved them.
            typed = typed.removesuffix(".0")
        if typed:
            prefix = self._context.options.id_prefix
            return identifier(prefix + identifier(typed) if prefix else typed)
        if not (place := details.position_of(row, lon_first=self._lon_first)):
            if not self._fields.keys() & {"lat", "position"}:
                raise BadValueError("The id is missing.")
            raise BadValueError(f"It has no position{', and its id is missing' * ('id' in self._fields)}.")
        station_id = position_id("at", place)
        if self._sales.names_fuels or "observed_at" in self._fields:
            return station_id
        # With no fuel or date for its rows to differ in, a list has one row for each station.
        self._rows_at[station_id] += 1
        return station_id if self._rows_at[station_id] == 1 else f"{station_id}_{self._rows_at[station_id]}"

    def _is_placed(self, row: Cells) -> bool:
        """False only for a position that cannot be, such as a sum of latitudes. Total is a brand, too."""
        try:
            details.position_of(row, lon_first=self._lon_first)
        except BadValueError:
            return not ("lat" in row and "lon" in row) or row["lat"] == row["lon"] == "0"
        return True

    def _describe(self, line: int, station_id: str, row: Cells) -> None:
        listing = self._listing
        entry = listing.stations.get(station_id) or listing.stations.setdefault(station_id, Entry(line))
        if self._lists_truck_stops and "takes_lorries" not in row:
            entry.details["takes_lorries"] = True
        try:
            _agree(entry, details.labels(row))
        except BadValueError as fault:
            listing.skip(line, station_id, fault)
        try:
            _agree(entry, details.position_of(row, lon_first=self._lon_first))
        except BadValueError as fault:
            listing.skip(line, station_id, fault)
        try:
            if self._has_hours:
                self._add_hours(entry, row)
        except BadValueError as fault:
            listing.skip(line, station_id, fault)
        for field in ("status", "access", "published"):
            if field in self._fields:
                reason = self._why_not_offered(line, station_id, row[field]) if field in row else None
                entry.details["unavailable"] = entry.details.get("unavailable") or reason
        self._first_rows.setdefault(station_id, row)
        if ("country" in row or "state" in row) and (country := details.country_named(row)):
            self._countries[station_id] = country

    def _why_not_offered(self, line: int, station_id: str, status: str) -> str | None:
        try:
            return why_not_offered(status)
        except BadValueError as fault:
            self._listing.skip(line, station_id, fault)
            return status.lower()

    def _add_whereabouts(self, american: Container[str]) -> None:
        if self._fields.keys().isdisjoint(_WHEREABOUTS_FIELDS):
            return
        for station_id, row in self._first_rows.items():
            known = self._listing.stations[station_id].details
            region = whereabouts.region(row, known, is_american=station_id in american)
            known |= {
                name: it for name, it in (("region", region), ("address", whereabouts.address(row))) if it
            }

    def _add_hours(self, entry: Entry, row: Cells) -> None:
        """Where the rows for a station's fuels differ in their hours, the later ones are the pumps' own."""
        found = details.hours(row)
        known = entry.details.get("opening_hours")
        if found and known and found["opening_hours"] != known and "fuel" in row:
            row.setdefault("outlet_hours", found["opening_hours"])
        else:
            _agree(entry, found)

    def _add_wait(self, station_id: str, row: Cells, fuels: set[Fuel]) -> None:
        if not (wait := details.wait(row, self._fields)):
            return
        if not fuels:
            raise BadValueError("The wait is for no fuel. Name one in the fuel column.")
        kept = [self._listing.waits.setdefault((station_id, fuel), wait) for fuel in fuels]
        if any(earlier != wait for earlier in kept):
            raise BadValueError(
                "An earlier row sets another wait here, which is kept. "
                "A history of waits needs the columns station_id, fuel, minutes and observed_at."
            )

    def _named_countries(self) -> dict[str, str]:
        """Other countries use some of the same codes for their states, so most rows must have one."""
        stations = self._listing.stations
        in_america = sum(stations[name].details.get("lon", -100) < -50 for name in self._countries)
        return self._countries if in_america >= 0.9 * len(stations) else {}

    def _dated_by(self, title: list[str]) -> list[WrittenPrice]:
        """The prices, with the title's date where they have none."""
        if not title or all(price.observed_at for price in self._sales.prices):
            return self._sales.prices
        first_id = self._sales.prices[0].station_id
        place = self._listing.stations[first_id].details
        country = country_at(place["lon"], place["lat"]) if "lat" in place else self._countries.get(first_id)
        date: datetime | None = title_date(self._listing, title, self._context, is_american=country == "US")
        return [
            price if price.observed_at else price._replace(observed_at=date) for price in self._sales.prices
        ]


def _agree(entry: Entry, found: dict[str, Any]) -> None:
    """Adds the details to the station, unless an earlier row gave others."""
    known = entry.details
    if found.items() <= known.items():
        return
    if differing := [name for name in found if known.get(name, found[name]) != found[name]]:
        raise BadValueError(
            f"An earlier row gives this station another {' and '.join(differing)}, which is kept."
        )
    entry.details |= found
