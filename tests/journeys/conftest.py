from datetime import UTC, datetime, timedelta

import pytest

from tests.support.journeys import Ride, context_on
from tests.support.roads import at, polyline, station, store_stations

# Reports must be neither in the future nor too old.
DEPARTURE = datetime.now(UTC).replace(microsecond=0) - timedelta(days=2)
PRICES = {"a": (100, 0.95), "b": (150, 0.7), "c": (190, 0.9), "d": (400, 0.8), "e": (470, 0.95)}
TRIP = {
    "path": {"polyline": polyline([at(km) for km in range(601)])},
    "tank": {"fuel": "lpg", "capacity": 40, "level": 27, "consumption_per_100km": 10},
    "schedule": {"departure": DEPARTURE.isoformat(), "average_speed_kmh": 60},
    "preferences": {"defaults": "driver"},
}
"""600 km due east, at a kilometre a minute and a litre in ten. Its plan stops at b and d."""


def seen(km, level, minute=None, north=0.0, **more):
    """An update. By default the vehicle has driven without a halt."""
    moment = DEPARTURE + timedelta(minutes=km if minute is None else minute)
    return {"at": moment.isoformat(), "level": level, "position": list(at(km, north)), **more}


def next_stop(progress):
    return progress["next_stop"] and progress["next_stop"]["station_id"]


def codes(progress):
    return [warning["code"] for warning in progress["warnings"]]


def stock(database):
    store_stations(database, **{name: station(at(km, -0.05), price) for name, (km, price) in PRICES.items()})


@pytest.fixture
def begin(catalogue):
    stock(catalogue)
    context = context_on(catalogue)
    return lambda **fields: Ride(context, TRIP | fields)
