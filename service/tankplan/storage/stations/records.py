"""Whole stations, with all that is stored of each but its wait reports."""

from collections.abc import Collection
from dataclasses import dataclass, field

from sqlalchemy import Connection, select

from tankplan.domain.fuels import FUELS, Fuel
from tankplan.domain.fuzzy import FuzzyMinutes
from tankplan.domain.points import StationStatus
from tankplan.storage.statements import among
from tankplan.storage.stations import rows
from tankplan.storage.stations.rows import PumpRow, StationRow
from tankplan.storage.status.points import read_statuses
from tankplan.storage.tables import learned_waits, set_waits, station_fuels, stations


@dataclass(slots=True)
class StationRecord:
    """A station with its fuels and waits."""

    row: StationRow
    pumps: dict[Fuel, PumpRow] = field(default_factory=dict)
    """The fuels that it sells, in the order of `FUELS`."""
    set_waits: dict[Fuel, FuzzyMinutes] = field(default_factory=dict)
    learned_waits: dict[Fuel, bytes] = field(default_factory=dict)
    """Packed weekly profiles."""
    status: StationStatus | None = None


def read_records(connection: Connection, ids: Collection[str]) -> list[StationRecord]:
    """Those that exist, in the order given. Read them inside `Database.snapshot` or `Database.write`."""
    found = rows.read_stations(connection, among(connection, stations.c.id, ids))
    records = {row.id: StationRecord(row) for row in found}
    sold = among(connection, station_fuels.c.station_id, records) & station_fuels.c.sold
    for pump in sorted(rows.read_pumps(connection, sold), key=lambda pump: FUELS.index(pump.fuel)):
        records[pump.station_id].pumps[pump.fuel] = pump
    waits = rows.read_set_waits(connection, among(connection, set_waits.c.station_id, records))
    for (station_id, fuel), wait in waits.items():
        records[station_id].set_waits[fuel] = wait
    profiles = select(*learned_waits.c["station_id", "fuel", "profile"])
    profiles = profiles.where(among(connection, learned_waits.c.station_id, records))
    for station_id, fuel, profile in connection.execute(profiles):
        records[station_id].learned_waits[fuel] = profile
    for station_id, status in read_statuses(connection, records).items():
        records[station_id].status = status
    return [records[station_id] for station_id in ids if station_id in records]
