"""Finds the vehicle that a trip names."""

from dataclasses import replace
from difflib import get_close_matches

from tankplan.domain.errors import Problem, invalid
from tankplan.schemas.generic_vehicles import GENERIC_VEHICLES
from tankplan.schemas.trip import Trip
from tankplan.schemas.vehicle import Vehicle
from tankplan.storage.database import Database
from tankplan.storage.vehicles import get_vehicle, nearest_ids, unknown_vehicle_message
from tankplan.trips.prepare.settled_trip import SettledTrip, settle


def settle_with_vehicle(trip: Trip, database: Database | None) -> SettledTrip:
    """Settles the trip with the vehicle that it names. A generic one serves while the database is away."""
    if trip.vehicle is None:
        return settle(trip)
    try:
        vehicle = find_vehicle(trip.vehicle, database)
    except Problem as problem:
        if problem.code != "database_unavailable" or trip.vehicle not in GENERIC_VEHICLES:
            raise
        return replace(settle(trip, GENERIC_VEHICLES[trip.vehicle]), vehicle_is_unconfirmed=True)
    return settle(trip, vehicle)


def find_vehicle(vehicle_id: str, database: Database | None) -> Vehicle:
    """A stored one, or else a generic one."""
    if database is None:
        if vehicle_id in GENERIC_VEHICLES:
            return GENERIC_VEHICLES[vehicle_id]
        nearest = get_close_matches(vehicle_id.casefold(), GENERIC_VEHICLES)
    else:
        with database.read() as connection:
            if vehicle := get_vehicle(connection, vehicle_id) or GENERIC_VEHICLES.get(vehicle_id):
                return vehicle
            nearest = nearest_ids(connection, vehicle_id, GENERIC_VEHICLES)
    raise invalid("/vehicle", unknown_vehicle_message(vehicle_id, nearest))
