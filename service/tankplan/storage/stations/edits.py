"""Changes that a caller makes to single stations. Each runs inside `Database.write`."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime

from sqlalchemy import Connection, delete

from tankplan.domain.errors import Problem, invalid
from tankplan.domain.fuels import FUELS, Fuel
from tankplan.domain.fuzzy import FuzzyMinutes
from tankplan.schemas.base import fuzzy_minutes
from tankplan.schemas.catalogue.outlet import FREE_FUEL
from tankplan.schemas.catalogue.station import NewFuzzyWait, NewPrice, NewStation, StationPrice
from tankplan.storage.change_log import log_stations
from tankplan.storage.statements import among
from tankplan.storage.stations import replacement
from tankplan.storage.stations.rows import PumpRow, StationRow
from tankplan.storage.stations.working_copy import WorkingCopy
from tankplan.storage.status.points import put_points
from tankplan.storage.tables import stations


def no_such_station(station_id: str) -> Problem:
    return Problem("not_found", f"There is no station {station_id}. PUT or import it first.")


def put_station(connection: Connection, station_id: str, station: NewStation) -> bool:
    """Adds or replaces the station, and returns whether it is new."""
    catalogue, now = WorkingCopy(connection, (), [station_id]), datetime.now(UTC)
    before = catalogue.stations.get(station_id)
    row = replacement.station_row(before or StationRow(station_id), station, now)
    if row != before:
        catalogue.put_station(row._replace(feed=None, feed_at=None))
    pumps = replacement.pump_rows(station_id, catalogue.pumps(station_id), station, now)
    for fuel in FUELS:
        stored = catalogue.pumps(station_id).get(fuel)
        if fuel in pumps:
            _put_by_hand(catalogue, pumps[fuel])
        # A row that is already unsold is a feed's record of when it dropped the fuel.
        elif stored and stored.sold:
            catalogue.remove_pump(station_id, fuel)
        wait = station.waits.get(fuel)
        if wait is None or (
            isinstance(wait, NewFuzzyWait) and wait.source in ("learned", "status", "default")
        ):
            catalogue.remove_wait(station_id, fuel)
        else:
            catalogue.put_wait(station_id, fuel, fuzzy_minutes(wait))
    catalogue.save()
    if "points" in station.model_fields_set:
        put_points(connection, {station_id: [point.point(now) for point in station.points]})
    return before is None


def delete_stations(connection: Connection, ids: Iterable[str]) -> list[str]:
    """Their prices, waits and reports go with them. Returns those that there were."""
    wanted = among(connection, stations.c.id, ids)
    deleted = list(connection.scalars(delete(stations).where(wanted).returning(stations.c.id)))
    log_stations(connection, (), left=deleted)
    return deleted


def set_price(connection: Connection, station_id: str, fuel: Fuel, price: NewPrice) -> StationPrice:
    """A price also says that the fuel is sold, and in stock."""
    if price.amount == 0 and fuel != "electricity":
        raise invalid("/amount", FREE_FUEL)
    now = datetime.now(UTC)
    with _editing(connection, station_id) as catalogue:
        pumps = catalogue.pumps(station_id)
        pump = replacement.in_stock(pumps.get(fuel) or PumpRow(station_id, fuel), now)
        pump = replacement.with_price(pump, price, pumps, now)
        catalogue.put_pump(pump._replace(feed=None, feed_at=None))
    return StationPrice(amount=price.amount, currency=pump.currency, observed_at=pump.observed_at)


def delete_price(connection: Connection, station_id: str, fuel: Fuel) -> None:
    with _editing(connection, station_id) as catalogue:
        if pump := catalogue.pumps(station_id).get(fuel):
            _put_by_hand(catalogue, replacement.without_price(pump))


def set_wait(connection: Connection, station_id: str, fuel: Fuel, wait: FuzzyMinutes) -> None:
    with _editing(connection, station_id) as catalogue:
        catalogue.put_wait(station_id, fuel, wait)


def delete_wait(connection: Connection, station_id: str, fuel: Fuel) -> None:
    with _editing(connection, station_id) as catalogue:
        catalogue.remove_wait(station_id, fuel)


@contextmanager
def _editing(connection: Connection, station_id: str) -> Iterator[WorkingCopy]:
    catalogue = WorkingCopy(connection, (), [station_id])
    if station_id not in catalogue.stations:
        raise no_such_station(station_id)
    yield catalogue
    catalogue.save()


def _put_by_hand(catalogue: WorkingCopy, pump: PumpRow) -> None:
    """A row that changes is no longer its feed's. Feeds rewrite and drop only what they wrote."""
    if pump != catalogue.pumps(pump.station_id).get(pump.fuel):
        catalogue.put_pump(pump._replace(feed=None, feed_at=None))
