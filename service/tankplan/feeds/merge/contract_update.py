"""What an import with `contract` changes: that contract's price list, and never a pump's price."""

from sqlalchemy import Connection

from tankplan.domain.errors import Problem
from tankplan.domain.fuels import Fuel
from tankplan.domain.outlet_prices import unpriced
from tankplan.feeds.listing import ImportContext, Listing, Pump
from tankplan.feeds.merge.user_table_update import UserTableUpdate, described
from tankplan.parsing.errors import unreadable
from tankplan.schemas.catalogue.contract import MAX_CONTRACT_STATIONS, Contract, ListedPrice
from tankplan.schemas.catalogue.imports import ImportOptions
from tankplan.storage import contracts
from tankplan.storage.database import Database
from tankplan.storage.stations.working_copy import PumpRow, StationRow, WorkingCopy

_MAX_PRICES = 200_000

_Pumps = set[tuple[str, Fuel]]


def with_contracts_defaults(database: Database, options: ImportOptions) -> ImportOptions:
    """A stored contract's `fuel` and `currency` stand in for the options that are not given."""
    if options.contract is None:
        return options
    with database.read() as connection:
        stored = contracts.get_contracts(connection, [options.contract]).get(options.contract, Contract())
    return options.model_copy(
        update={"fuel": options.fuel or stored.fuel, "currency": options.currency or stored.currency}
    )


class ContractUpdate:
    """Merges price lists into one contract, which is made if it is not stored."""

    def __init__(
        self, connection: Connection, catalogue: WorkingCopy, contract_id: str, context: ImportContext
    ) -> None:
        self._connection, self._catalogue, self._id, self._context = (
            connection,
            catalogue,
            contract_id,
            context,
        )
        self._prices = {(it.station_id, it.fuel): it for it in contracts.price_list(connection, contract_id)}
        self.stored: _Pumps = set()
        self.outdated: _Pumps = set()
        """The files' prices that are older than the contract's."""
        self.dropped: _Pumps = set()

    def apply(self, listing: Listing) -> None:
        if listing.policy.feed:
            raise unreadable(
                listing.file, "this is a public feed, not a contract's list. Leave out --contract."
            )
        own_table = UserTableUpdate(self._catalogue, listing, self._context)
        own_table.keep_other_lists_stations()
        self._add_stations(listing)
        for station_id, entry in listing.stations.items():
            for fuel, pump in entry.pumps.items():
                date = pump.observed_at and own_table.localise(station_id, pump.observed_at)
                self._put_price(station_id, fuel, pump._replace(observed_at=date))
        if not any(pump.amount is not None for it in listing.stations.values() for pump in it.pumps.values()):
            self._add_network(listing)

    def save(self) -> None:
        """With the coverage `whole`, the files are the whole list for the fuels that they price."""
        if self._context.options.coverage == "whole":
            listed = self.stored | self.outdated
            fuels = {fuel for _, fuel in listed}
            self.dropped = {pump for pump in self._prices if pump[1] in fuels} - listed
        kept = [price for pump, price in self._prices.items() if pump not in self.dropped]
        if len(kept) > _MAX_PRICES:
            raise Problem(
                "too_large",
                f"A contract may list {_MAX_PRICES:,} prices. Split it in two.",
                limit=_MAX_PRICES,
            )
        if kept and not contracts.get_contracts(self._connection, [self._id]):
            contracts.put_contracts(self._connection, {self._id: Contract()})
        contracts.replace_price_list(self._connection, self._id, kept)

    def _add_stations(self, listing: Listing) -> None:
        """A station with a position is added if it is new. Of a stored one, only an unknown fuel is noted."""
        catalogue = self._catalogue
        for station_id, entry in listing.stations.items():
            if station_id not in catalogue.stations and "lat" in entry.details:
                catalogue.put_station(described(StationRow(station_id), entry))
            for fuel in entry.pumps.keys() - catalogue.pumps(station_id).keys():
                if station_id in catalogue.stations:
                    catalogue.put_pump(PumpRow(station_id, fuel, outlets=unpriced(entry.pumps[fuel].outlets)))
        if unknown := [name for name in listing.stations if name not in catalogue.stations]:
            listing.warnings["stations_unknown"] = (
                f"{len(unknown):,} of its {len(listing.stations):,} stations, such as {unknown[0]}, are not "
                "in the catalogue. The contract will hold there once a list with the same ids is imported. "
                "If that was imported with --id-prefix (id_prefix over HTTP), pass the same here."
            )

    def _put_price(self, station_id: str, fuel: Fuel, pump: Pump) -> None:
        if pump.amount is None or pump.currency is None:
            return
        known, date = self._prices.get((station_id, fuel)), pump.observed_at
        if date is None:
            # A price with no date is the price now.
            date = max(self._context.now, known.observed_at) if known else self._context.now
        if known and known.observed_at > date:
            self.outdated.add((station_id, fuel))
            return
        self.stored.add((station_id, fuel))
        self._prices[station_id, fuel] = ListedPrice(
            station_id=station_id, fuel=fuel, amount=pump.amount, currency=pump.currency, observed_at=date
        )

    def _add_network(self, listing: Listing) -> None:
        """A list with no prices names the stations where the contract holds."""
        if fault := listing.warnings.get("prices_unread"):
            raise unreadable(listing.file, fault)
        for line, _, fault in listing.skipped:
            if "price" in fault:
                raise unreadable(listing.file, f"it has no price that can be imported. Line {line}: {fault}")
        contract = contracts.get_contracts(self._connection, [self._id]).get(self._id, Contract())
        kept = [] if self._context.options.coverage == "whole" else contract.stations
        stations = list(dict.fromkeys((*kept, *listing.stations)))
        if len(stations) > MAX_CONTRACT_STATIONS:
            reason = (
                f"a contract may name {MAX_CONTRACT_STATIONS:,} stations. Name their brands, or split it."
            )
            raise unreadable(listing.file, reason)
        contracts.put_contracts(
            self._connection, {self._id: contract.model_copy(update={"stations": stations})}
        )
