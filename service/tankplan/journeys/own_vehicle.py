"""Keeps a journey going when its stored vehicle is deleted, or replaced by one with another tank."""

from tankplan.schemas.trip import Trip
from tankplan.schemas.vehicle import Vehicle
from tankplan.settings import Settings
from tankplan.storage.database import Database
from tankplan.trips.planner import Planner
from tankplan.trips.prepare.settled_trip import SettledTrip, settle


class PlannerWithVehicle(Planner):
    """A planner that uses one vehicle, whatever the catalogue now has under the trip's `vehicle`."""

    def __init__(self, settings: Settings, database: Database, vehicle: Vehicle) -> None:
        super().__init__(settings, database)
        self._vehicle = vehicle

    def settle(self, trip: Trip) -> SettledTrip:
        return settle(trip, self._vehicle)


def has_same_tank(one: Vehicle, other: Vehicle | None) -> bool:
    """Whether a journey's levels mean the same for both."""
    return other is not None and _fuel_and_capacity(one) == _fuel_and_capacity(other)


def _fuel_and_capacity(vehicle: Vehicle) -> tuple[str | None, float]:
    return vehicle.tank.fuel, vehicle.tank.full(vehicle.units or "metric")
