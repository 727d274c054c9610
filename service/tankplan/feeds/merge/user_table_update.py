"""What a user's own table changes in the catalogue. What it leaves unsaid stays as it is."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from tankplan.domain.outlet_prices import repriced, unpriced
from tankplan.domain.outlets import Outlet
from tankplan.feeds.listing import Entry, ImportContext, Listing, Pump
from tankplan.feeds.user_table.chains import brand_in
from tankplan.geo.sphere import distances_km
from tankplan.geo.time_zones import zone_at
from tankplan.storage.stations.working_copy import PumpRow, StationRow, WorkingCopy

_REPEAT = timedelta(days=1)
# Further than a position that was taken from an address is usually off.
_ELSEWHERE_KM = 10
_MANY_MOVED = 3
_MANY_UNPLACED = 10


class UserTableUpdate:
    """Merges a user's own table with the catalogue."""

    def __init__(self, catalogue: WorkingCopy, listing: Listing, context: ImportContext) -> None:
        self._catalogue, self._listing, self._context = catalogue, listing, context

    def apply(self) -> None:
        catalogue = self._catalogue
        self.keep_other_lists_stations()
        for station_id, entry in self._listing.stations.items():
            stored = catalogue.stations.get(station_id)
            station = described(stored or StationRow(station_id), entry)
            if entry.closures:
                station = station._replace(closures=entry.closures)
            # A price list that repeats a station's address does not take the station from its feed.
            if not stored or station._replace(region=stored.region, address=stored.address) != stored:
                station = station._replace(feed=None, feed_at=None)
            catalogue.put_station(station)
            for fuel, pump in entry.pumps.items():
                known = catalogue.pumps(station_id).get(fuel)
                if pump.amount is None:
                    self._put_unpriced(PumpRow(station_id, fuel, outlets=pump.outlets), known)
                else:
                    entry.pumps[fuel] = pump = self._dated(station_id, pump, known)
                    self._put_priced(PumpRow(station_id, fuel, True, *pump[:4], outlets=pump.outlets), known)
            for fuel in set(entry.unsold) & set(catalogue.pumps(station_id)) - set(entry.pumps):
                catalogue.put_pump(PumpRow(station_id, fuel, sold=False))
        for (station_id, fuel), wait in self._listing.waits.items():
            catalogue.put_wait(station_id, fuel, wait)
        unplaced = sum(catalogue.stations[name].lat is None for name in self._listing.stations)
        if unplaced >= _MANY_UNPLACED:
            self._listing.warnings["positions_missing"] = (
                f"{unplaced:,} of its stations have no position, so no route finds them. Addresses are not "
                "looked up: add the columns lat and lon, or import a list with positions and the same ids."
            )

    def keep_other_lists_stations(self) -> None:
        """Every chain has a store 448. One with another name in another place is another station."""
        listing, stored = self._listing, self._catalogue.stations
        clashing = [name for name, entry in listing.stations.items() if _is_another(stored.get(name), entry)]
        spare = {name: listing.spare_ids[name] for name in clashing if name in listing.spare_ids}
        remedy = "Pass --id-prefix (id_prefix over HTTP) to give each list ids of its own."
        if spare:
            listing.stations = {spare.get(name, name): entry for name, entry in listing.stations.items()}
            listing.waits = {(spare.get(name, name), fuel): it for (name, fuel), it in listing.waits.items()}
            listing.warnings["ids_taken"] = (
                f"{len(spare):,} of its ids are those of other stored stations. These stations have their "
                f"position added, as in {next(iter(spare.values()))}. {remedy}"
            )
        elif len(clashing) >= _MANY_MOVED and "name" in listing.stations[clashing[0]].details:
            listing.warnings["stations_replaced"] = (
                f"{len(clashing):,} stored stations, such as {clashing[0]}, now have another name and stand "
                f"elsewhere. Two lists may be using the same ids. {remedy}"
            )

    def _put_unpriced(self, new: PumpRow, known: PumpRow | None) -> None:
        if not (known and known.sold):
            self._catalogue.put_pump(new)
        elif new.outlets and new.outlets != unpriced(known.outlets):
            self._catalogue.put_pump(known._replace(outlets=new.outlets, feed=None, feed_at=None))

    def _put_priced(self, new: PumpRow, known: PumpRow | None) -> None:
        """A price that names no outlet acts as one set by hand, and ends a shortage that has begun."""
        if known and new.observed_at:
            if known.observed_at and known.observed_at > new.observed_at:
                self._catalogue.put_pump(known.with_other_grades_of(new))
                return
            ahead = tuple(closure for closure in known.closures if closure.begins > new.observed_at)
            outlets = new.outlets or _outlets_at(known, new)
            new = new._replace(outlets=outlets, closures=ahead)
        self._catalogue.put_pump(new)

    def _dated(self, station_id: str, pump: Pump, known: PumpRow | None) -> Pump:
        """With an offset on its own date and on its outlets'."""
        observed_at = self._date(station_id, pump, known)
        outlets = tuple(
            outlet._replace(observed_at=self.localise(station_id, outlet.observed_at or observed_at))
            if outlet.price is not None
            else outlet
            for outlet in pump.outlets
        )
        return pump._replace(observed_at=observed_at, outlets=outlets)

    def _date(self, station_id: str, pump: Pump, known: PumpRow | None) -> datetime:
        """A price with no date is the price now. Importing it again on the same day changes nothing."""
        if pump.observed_at:
            return self.localise(station_id, pump.observed_at)
        now = self._context.now
        if known and known.observed_at:
            repeated = (known.amount, known.currency) == (pump.amount, pump.currency)
            if known.observed_at > (now - _REPEAT if repeated else now):
                return known.observed_at
        return now

    def localise(self, station_id: str, time: datetime) -> datetime:
        """Gives a time with no offset the zone of the import's options, or else the station's."""
        if time.tzinfo:
            return time
        if name := self._context.options.time_zone:
            return time.replace(tzinfo=ZoneInfo(name))
        station = self._catalogue.stations.get(station_id)
        if station and station.lat is not None and station.lon is not None:
            return time.replace(tzinfo=zone_at(station.lon, station.lat))
        if station:
            self._listing.warnings["time_zone_assumed"] = (
                "times with no offset, at stations with no position, were read as UTC. "
                "Pass --time-zone (time_zone over HTTP) for another zone."
            )
        return time.replace(tzinfo=UTC)


def described(station: StationRow, entry: Entry) -> StationRow:
    """The station with what the entry says of it. With no brand or feed, its name may give a brand."""
    details = entry.details
    if station.region and "-" in station.region and details.get("region") == station.region[:2]:
        details = details | {"region": station.region}
    station = station._replace(**details)
    if station.brand is None and station.feed is None and details.get("name"):
        return station._replace(brand=brand_in(details["name"]))
    return station


def _outlets_at(known: PumpRow, new: PumpRow) -> tuple[Outlet, ...]:
    """The known outlets after a new price. Their own prices cannot outlast a change of currency."""
    if new.amount is None or new.currency != known.currency:
        return unpriced(known.outlets)
    return repriced(known.outlets, known.dated_price, new.dated_price)


def _is_another(stored: StationRow | None, entry: Entry) -> bool:
    details = entry.details
    if stored is None or stored.lat is None or details.get("lat", stored.lat) == stored.lat:
        return False
    km = distances_km(np.array([stored.lon, stored.lat]), np.array([details["lon"], details["lat"]]))
    return bool(km > _ELSEWHERE_KM) and not (stored.name and stored.name == details.get("name"))
