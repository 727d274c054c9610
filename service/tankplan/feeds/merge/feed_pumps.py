"""Which of a feed's prices, outlets and shortages replace the stored ones."""

from collections.abc import Container
from datetime import UTC, datetime

from tankplan.domain.fuels import Fuel
from tankplan.domain.outlet_prices import unpriced
from tankplan.domain.outlets import Closure
from tankplan.feeds.listing import Entry, Listing, Pump
from tankplan.storage.stations.working_copy import PumpRow, WorkingCopy

_NEVER = datetime.min.replace(tzinfo=UTC)


class FeedPumps:
    """The catalogue's pumps, as one file of a feed, made at `taken_at`, may change them."""

    def __init__(self, catalogue: WorkingCopy, listing: Listing, taken_at: datetime) -> None:
        self._catalogue, self._listing, self._taken_at = catalogue, listing, taken_at

    def stored(self, station_id: str) -> list[PumpRow]:
        """Those that this feed wrote, of the fuels that the file lists in full."""
        pumps, policy = self._catalogue.pumps(station_id).values(), self._listing.policy
        return [
            pump for pump in pumps if pump.sold and pump.feed == policy.feed and pump.fuel in policy.fuels
        ]

    def drop_all(self, station_id: str, but: Container[Fuel] = ()) -> None:
        for pump in self.stored(station_id):
            if pump.fuel not in but:
                self._drop(pump, self._taken_at)

    def put_all(self, station_id: str, entry: Entry, *, in_full: bool) -> None:
        """`in_full` says that the file has all of the station's grades."""
        for fuel, pump in self._as_told(station_id, entry).items():
            self._put(station_id, fuel, pump, in_full=in_full)

    def take_newer_prices(self, station_id: str, entry: Entry) -> None:
        """A later file has the last word on what the station sells, but a price goes by its own date."""
        for fuel, pump in entry.pumps.items():
            stored = self._catalogue.pumps(station_id).get(fuel)
            if stored and stored.feed_at and stored.feed_at <= self._taken_at:
                self._put(station_id, fuel, pump, in_full=False)
            elif stored:
                self._take_if_newer(stored, pump)

    def take_notices(self, station_id: str, entry: Entry) -> None:
        """An extract may be later than it looks. A notice that follows the stored prices is believed."""
        catalogue, stored_pumps = self._catalogue, self.stored(station_id)
        known = max((pump.observed_at for pump in stored_pumps if pump.observed_at), default=None)
        if not known or not (entry.news_at and entry.news_at >= known):
            return
        if (station := catalogue.stations[station_id]).feed:
            catalogue.put_station(station._replace(closures=_joined(station.closures, entry.closures)))
        told = self._as_told(station_id, entry)
        for stored in stored_pumps:
            if pump := told.get(stored.fuel):
                catalogue.put_pump(stored._replace(closures=_joined(stored.closures, pump.closures)))
            elif stored.fuel in entry.unsold:
                self._drop(stored, stored.feed_at)

    def _as_told(self, station_id: str, entry: Entry) -> dict[Fuel, Pump]:
        """A station that the user has edited is not the feed's to close, so its pumps carry that news."""
        reason = entry.details.get("unavailable")
        if not (reason or entry.closures) or self._catalogue.stations[station_id].feed is not None:
            return entry.pumps
        return {
            fuel: pump._replace(
                unavailable=pump.unavailable or reason, closures=pump.closures + entry.closures
            )
            for fuel, pump in entry.pumps.items()
        }

    def _put(self, station_id: str, fuel: Fuel, pump: Pump, *, in_full: bool) -> None:
        amount, currency, observed_at, unavailable, outlets, closures = pump
        if observed_at is None and amount is not None:
            observed_at = self._taken_at
        source = self._listing.policy.feed, self._taken_at
        new = PumpRow(
            station_id, fuel, True, amount, currency, observed_at, unavailable, *source, outlets, closures
        )
        stored = self._catalogue.pumps(station_id).get(fuel)
        if stored is None:
            self._catalogue.put_pump(new)
        elif stored.feed != new.feed or not stored.feed_at:
            self._catalogue.put_pump(self._beside_own_price(stored, new))
        elif stored.feed_at > self._taken_at:
            self._take_if_newer(stored, pump)
        else:
            # When a grade is withdrawn, the price that a later file leaves may well be an older one.
            graded = not self._listing.date_inferred or fuel == "petrol"
            withdrawn = in_full and graded and stored.feed_at < self._taken_at
            is_older = observed_at and stored.observed_at and stored.observed_at > observed_at
            self._catalogue.put_pump(_with_price(new, stored) if is_older and not withdrawn else new)

    def _beside_own_price(self, own: PumpRow, new: PumpRow) -> PumpRow:
        """The user's price gives way only to a newer one, but the feed may have later news of the pump."""
        own_at, new_at = own.observed_at or _NEVER, new.observed_at or _NEVER
        if new_at > own_at or (new_at == own_at and not own.unavailable):
            return new
        own = own.with_other_grades_of(new)
        if own_at > self._taken_at:
            # Whoever bought the fuel since has shown that a shortage was over.
            closures = _joined(own.closures, tuple(it for it in new.closures if it.begins > own_at))
            return own._replace(outlets=own.outlets or unpriced(new.outlets), closures=closures)
        return own._replace(
            unavailable=own.unavailable or new.unavailable,
            outlets=own.outlets or unpriced(new.outlets),
            closures=new.closures,
        )

    def _take_if_newer(self, stored: PumpRow, pump: Pump) -> None:
        if not (stored.observed_at and pump.observed_at and pump.observed_at > stored.observed_at):
            return
        # Where a file's date is certain, the later file knew this price, and has withdrawn it.
        if self._listing.date_inferred or pump.observed_at > self._taken_at:
            self._catalogue.put_pump(_with_price(stored, pump)._replace(feed=self._listing.policy.feed))

    def _drop(self, pump: PumpRow, dropped_at: datetime | None) -> None:
        """The row stays, with the date, so that an older file cannot bring the price back."""
        self._catalogue.put_pump(
            PumpRow(pump.station_id, pump.fuel, False, feed=pump.feed, feed_at=dropped_at)
        )


def _with_price(row: PumpRow, source: Pump | PumpRow) -> PumpRow:
    """The outlets go with the price, since it is one of theirs."""
    return row._replace(
        amount=source.amount, currency=source.currency, observed_at=source.observed_at, outlets=source.outlets
    )


def _joined(stored: tuple[Closure, ...], told: tuple[Closure, ...]) -> tuple[Closure, ...]:
    """A closure that is told again, perhaps with its end, replaces the stored one."""
    return tuple({closure._replace(ends=None): closure for closure in (*stored, *told)}.values())
