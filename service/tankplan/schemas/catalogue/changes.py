"""What changed in the catalogue after a cursor: the query and the answer of `GET /v1/changes`."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, WithJsonSchema

from tankplan.domain.fuels import Fuel
from tankplan.domain.offer import ParkingType
from tankplan.domain.points import Point, StatusReport
from tankplan.schemas.base import AnyCaseFuel, Output
from tankplan.schemas.catalogue.contract import Contract, ListedPrice
from tankplan.schemas.catalogue.ifta import IftaRates
from tankplan.schemas.catalogue.outlet import StationClosure, StationOutlet
from tankplan.schemas.catalogue.station_filter import BoxText
from tankplan.schemas.catalogue.stored_vehicle import StoredVehicle

Restart = Literal["cursor_too_old", "other_database", "other_filter"]

RESTART_REASONS: dict[Restart, str] = {
    "cursor_too_old": "the server no longer knows what was deleted since the last sync",
    "other_database": "the last sync was with another database, or the server's was restored from a backup",
    "other_filter": "the region, the fuels or this copy's version differ from those of the last sync",
}

_ARRAYS = {"type": "array", "items": {"type": "array", "items": {}}}
_ARRAY_BY_NAME = {"type": "object", "additionalProperties": {"type": "array", "items": {}}}


class ChangeFilter(BaseModel):
    """The query of `GET /v1/changes`."""

    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)

    since: Annotated[str, Field(max_length=2000)] = ""
    """The `next_cursor` of the last answer. Without it, everything is sent."""
    bbox: BoxText | None = None
    """Only stations in `west,south,east,north`. West above east crosses the antimeridian."""
    fuel: Annotated[list[AnyCaseFuel], Field(max_length=100)] = []
    """Only these fuels, and the stations that sell one. Repeat the parameter for each."""
    limit: Annotated[int, Field(ge=1, le=2000)] = 500
    """The most changes on a page."""


class _Compact(Output):
    """A part of an answer that leaves out each field that has its default, since a vehicle pays for bytes."""

    model_config = ConfigDict(
        json_schema_serialization_defaults_required=False, ser_json_bytes="base64", val_json_bytes="base64"
    )


class ChangedOutlet(StationOutlet, _Compact):
    """One kind of pump or plug. What the data does not say is left out."""


class ChangedClosure(StationClosure, _Compact):
    """A time in which a station is shut, or lacks a fuel."""


class ChangedFuel(_Compact):
    """A fuel that a station sells."""

    price: float | None = None
    currency: str | None = None
    observed_at: datetime | None = None
    unavailable: str | None = None
    feed: str | None = None
    """The feed that gave the price."""


class ChangedStatus(_Compact):
    """A station's points, as they were when it was sent. A free or taken stall alone is no change."""

    points: Annotated[list[Point], WithJsonSchema(_ARRAYS)] = []
    """Each is an id, its plugs, its status, the Unix times from and to which that held, and a report."""
    reports: Annotated[dict[str, StatusReport], WithJsonSchema(_ARRAY_BY_NAME)] = {}
    """By fuel, with "" for all: a vehicle's report of the whole station, as a status and a Unix time."""
    profiles: dict[str, bytes] = {}
    """By connector and current, weekly profiles in Tankplan's own packed form."""


class ChangedStation(_Compact):
    """A whole station as it is stored. It replaces whatever a copy has under its id."""

    id: str
    name: str | None = None
    brand: str | None = None
    lat: float | None = None
    lon: float | None = None
    region: str | None = None
    """Only if it was stated."""
    address: str | None = None
    parking_type: ParkingType | None = None
    takes_lorries: bool | None = None
    opening_hours: str | None = None
    motorway: bool = False
    unavailable: str | None = None
    """A lasting reason. Unlike in a GET of the station, a closure does not show here."""
    feed: str | None = None
    fuels: dict[Fuel, ChangedFuel] = {}
    outlets: list[ChangedOutlet] = []
    closures: list[ChangedClosure] = []
    set_waits: dict[Fuel, tuple[float, float, float, float, float, float]] = {}
    """In minutes: a1′, a1, a2, a3, a4 and a4′."""
    learned_waits: dict[Fuel, bytes] = {}
    """Weekly profiles in Tankplan's own packed form."""
    status: ChangedStatus | None = None


class ChangedContract(Contract):
    """A whole contract. It replaces whatever a copy has under its id."""

    model_config = ConfigDict(extra="ignore")

    id: str
    prices: list[ListedPrice]
    """Its own price list, for every region."""


class Changes(_Compact):
    """One page of changes. Apply it whole, and store its cursor with it."""

    stations: list[ChangedStation]
    deleted_stations: list[str]
    """Deleted, moved out of `bbox`, or no longer selling a `fuel`. Some may never have been sent."""
    vehicles: list[StoredVehicle]
    """Stored ones, of any fuel."""
    deleted_vehicles: list[str]
    contracts: list[ChangedContract] = []
    """Those that a stored vehicle names."""
    deleted_contracts: list[str] = []
    """Deleted, or no longer named by any vehicle."""
    ifta_rates: list[IftaRates] = []
    next_cursor: str
    """Send it as `since`: at once if there is `more`, else at the next sync."""
    more: bool
    restarted: Restart | None
    """Why `since` could not be used. Everything is then sent anew, from this page on: when there is no
    `more`, drop whatever was not."""
    database: str
    """The random identity of the server's database."""
