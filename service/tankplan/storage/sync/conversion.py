"""A stored station as it travels to a copy, and back into what is stored."""

from collections.abc import Collection

from tankplan.domain.fuels import FUELS, Fuel
from tankplan.domain.fuzzy import FuzzyMinutes
from tankplan.domain.outlets import Closure
from tankplan.schemas.catalogue.changes import ChangedClosure, ChangedFuel, ChangedOutlet, ChangedStation
from tankplan.storage.stations.records import StationRecord
from tankplan.storage.stations.rows import PumpRow, StationRow
from tankplan.storage.sync.status import changed_status

# `feed_at` and `feed_area` stay behind: only an import reads them, and every import changes them.
_STATION_FIELDS = (
    *("id", "name", "brand", "lat", "lon", "region", "address", "parking_type", "takes_lorries"),
    *("opening_hours", "motorway", "unavailable", "feed"),
)


def changed_station(record: StationRecord, fuels: Collection[Fuel]) -> ChangedStation:
    """With only these fuels, if any are named."""
    fuels = fuels or FUELS
    pumps = [pump for pump in record.pumps.values() if pump.fuel in fuels]
    return ChangedStation(
        **{name: getattr(record.row, name) for name in _STATION_FIELDS},
        fuels={
            pump.fuel: ChangedFuel(
                price=pump.amount,
                currency=pump.currency,
                observed_at=pump.observed_at,
                unavailable=pump.unavailable,
                feed=pump.feed,
            )
            for pump in pumps
        },
        outlets=[ChangedOutlet.of(outlet) for pump in pumps for outlet in pump.outlets],
        closures=[
            *(ChangedClosure.of(closure, None) for closure in record.row.closures),
            *(ChangedClosure.of(closure, pump.fuel) for pump in pumps for closure in pump.closures),
        ],
        set_waits={fuel: wait for fuel, wait in record.set_waits.items() if fuel in fuels},
        learned_waits={fuel: profile for fuel, profile in record.learned_waits.items() if fuel in fuels},
        status=changed_status(record.status, fuels),
    )


def station_record(station: ChangedStation) -> StationRecord:
    def closures(fuel: Fuel | None) -> tuple[Closure, ...]:
        return tuple(
            Closure(each.begins, each.ends, each.reason, each.grade)
            for each in station.closures
            if each.fuel == fuel
        )

    return StationRecord(
        StationRow(**{name: getattr(station, name) for name in _STATION_FIELDS}, closures=closures(None)),
        pumps={
            fuel: PumpRow(
                station.id,
                fuel,
                amount=sold.price,
                currency=sold.currency,
                observed_at=sold.observed_at,
                unavailable=sold.unavailable,
                feed=sold.feed,
                outlets=tuple(outlet.outlet() for outlet in station.outlets if outlet.fuel == fuel),
                closures=closures(fuel),
            )
            for fuel, sold in station.fuels.items()
        },
        set_waits={fuel: FuzzyMinutes(*points) for fuel, points in station.set_waits.items()},
        learned_waits=station.learned_waits,
    )
