"""What planning needs to know of one station for one fuel."""

from datetime import datetime
from typing import Literal, NamedTuple, get_args

from tankplan.domain.fuzzy import FuzzyMinutes
from tankplan.domain.outlets import Closure, Outlet
from tankplan.domain.points import StationStatus

ParkingType = Literal[
    "along_motorway", "parking_garage", "parking_lot", "on_driveway", "on_street", "underground_garage"
]
"""OCPI's kinds of place."""


def parking_type(name: str) -> ParkingType | None:
    """The kind of place with this name in any letter case, or None."""
    written = name.strip().lower().replace(" ", "_")
    return next((kind for kind in get_args(ParkingType) if kind == written), None)


class Offer(NamedTuple):
    """A stored station, as a trip on one fuel sees it."""

    station_id: str
    name: str | None = None
    brand: str | None = None
    lat: float | None = None
    lon: float | None = None
    opening_hours: str | None = None
    motorway: bool = False
    """A service area, which serves one carriageway."""
    price: float | None = None
    currency: str | None = None
    observed_at: datetime | None = None
    set_wait: FuzzyMinutes | None = None
    learned_waits: bytes | None = None
    """The packed weekly profile, read only for the hour that a plan needs."""
    unavailable: str | None = None
    """Why it is not offered: private, closed, out of stock, or not selling this fuel."""
    outlets: tuple[Outlet, ...] = ()
    closures: tuple[Closure, ...] = ()
    """The station's, and those of this fuel."""
    feed: str | None = None
    """The feed that gave the price. None for a price set by hand or from a user's own list."""
    region: str | None = None
    """As stated. Without one, the position tells."""
    address: str | None = None
    status: StationStatus | None = None
    parking_type: ParkingType | None = None
    takes_lorries: bool | None = None
