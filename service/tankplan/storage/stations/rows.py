"""A station's rows as typed values, and their way to and from SQL in bulk."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, Table, bindparam, delete, select

from tankplan.domain.fuels import Fuel
from tankplan.domain.fuzzy import FuzzyMinutes
from tankplan.domain.offer import ParkingType
from tankplan.domain.outlet_prices import with_other_grades
from tankplan.domain.outlets import Closure, Outlet
from tankplan.storage.statements import bulk_upsert
from tankplan.storage.stations.encoding import (
    decode_closures,
    decode_outlets,
    encode_closures,
    encode_outlets,
)
from tankplan.storage.tables import set_waits, station_fuels, stations


class StationRow(NamedTuple):
    """A row of `stations`: what holds for a station whatever the fuel."""

    id: str
    name: str | None = None
    brand: str | None = None
    lat: float | None = None
    lon: float | None = None
    opening_hours: str | None = None
    motorway: bool = False
    unavailable: str | None = None
    feed: str | None = None
    feed_at: datetime | None = None
    feed_area: str | None = None
    region: str | None = None
    """As stated. Without one, the position tells."""
    address: str | None = None
    parking_type: ParkingType | None = None
    takes_lorries: bool | None = None
    closures: tuple[Closure, ...] = ()


class PumpRow(NamedTuple):
    """A row of `station_fuels`: one fuel at one station."""

    station_id: str
    fuel: Fuel
    sold: bool = True
    amount: float | None = None
    currency: str | None = None
    observed_at: datetime | None = None
    unavailable: str | None = None
    feed: str | None = None
    feed_at: datetime | None = None
    outlets: tuple[Outlet, ...] = ()
    closures: tuple[Closure, ...] = ()

    @property
    def dated_price(self) -> tuple[float | None, datetime | None]:
        return self.amount, self.observed_at

    def with_other_grades_of(self, older: "PumpRow") -> "PumpRow":
        """With what a file, whose price for the fuel is older, says of the other outlets' prices."""
        if older.currency != self.currency:
            return self
        return self._replace(
            outlets=with_other_grades(self.outlets, self.dated_price, older.outlets, older.dated_price)
        )


_PUMP_COLUMNS = (*PumpRow._fields[:-2], "outlets", "outlet_prices", "closures")
_WAIT_COLUMNS = ("station_id", "fuel", *FuzzyMinutes._fields)


def read_stations(connection: Connection, wanted: ColumnElement[bool]) -> Iterator[StationRow]:
    for row in connection.execute(select(*stations.c[StationRow._fields]).where(wanted)):
        yield StationRow._make((*row[:-1], decode_closures(row[-1])))


def read_pumps(connection: Connection, wanted: ColumnElement[bool]) -> Iterator[PumpRow]:
    for row in connection.execute(select(*station_fuels.c[_PUMP_COLUMNS]).where(wanted)):
        yield PumpRow._make((*row[:-3], decode_outlets(row[1], row[-3], row[-2]), decode_closures(row[-1])))


def read_set_waits(
    connection: Connection, wanted: ColumnElement[bool]
) -> dict[tuple[str, Fuel], FuzzyMinutes]:
    found = connection.execute(select(*set_waits.c[_WAIT_COLUMNS]).where(wanted))
    return {(row[0], row[1]): FuzzyMinutes._make(row[2:]) for row in found}


def write_stations(connection: Connection, rows: Iterable[StationRow]) -> None:
    encoded = ((*row[:-1], encode_closures(row.closures)) for row in rows)
    bulk_upsert(connection, stations, StationRow._fields, encoded)


def write_pumps(connection: Connection, rows: Iterable[PumpRow]) -> None:
    encoded = ((*row[:-2], *encode_outlets(row.outlets), encode_closures(row.closures)) for row in rows)
    bulk_upsert(connection, station_fuels, _PUMP_COLUMNS, encoded)


def write_set_waits(connection: Connection, waits: Iterable[tuple[str, Fuel, FuzzyMinutes]]) -> None:
    encoded = ((station_id, fuel, *wait) for station_id, fuel, wait in waits)
    bulk_upsert(connection, set_waits, _WAIT_COLUMNS, encoded)


def delete_by_fuel(connection: Connection, table: Table, keys: Iterable[tuple[str, Fuel]]) -> None:
    """For any table whose key is a station and a fuel."""
    if rows := [{"station": station_id, "of_fuel": fuel} for station_id, fuel in keys]:
        connection.execute(
            delete(table).filter_by(station_id=bindparam("station"), fuel=bindparam("of_fuel")), rows
        )
