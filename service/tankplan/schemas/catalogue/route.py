"""Stored routes, and the stations along them."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from tankplan.domain.fuels import Fuel
from tankplan.schemas.base import AnyCaseFuel, Output, Text
from tankplan.schemas.catalogue.cursor import Cursor
from tankplan.schemas.catalogue.outlet import StationOutlet
from tankplan.schemas.catalogue.station_filter import StationConditions
from tankplan.schemas.plan import Notice
from tankplan.schemas.preferences import Defaults


class Crossing(Output):
    """A stretch aboard a ferry or a train, which burns no fuel."""

    from_km: float
    to_km: float


class RouteSummary(Output):
    """What was read from a route file."""

    id: str
    """For `path.route_id`. The same route always gets the same one."""
    length_km: float
    """Ferries included. The router's figure where the file has a sound one, else the line's length."""
    driving_minutes: float | None
    """The router's figure. Null where the file has none: a plan then uses `average_speed_kmh`."""
    ferries: list[Crossing]
    points: int
    """How many points the line has."""
    bbox: tuple[float, float, float, float]
    """West, south, east and north. West is above east for a route across the antimeridian."""
    warnings: list[Notice]
    """What every plan on this route will warn of too."""


class RouteLine(Output):
    """A GeoJSON LineString."""

    type: Literal["LineString"] = "LineString"
    coordinates: list[tuple[float, float]]
    """[lon, lat] for each point."""


class StoredRoute(RouteSummary):
    """A stored route with its line."""

    geometry: RouteLine


class StationOnRoute(Output):
    """One time that the route passes a station."""

    station_id: str
    name: str | None
    brand: str | None
    lat: float | None
    lon: float | None
    km: float
    """Kilometres from the route's start."""
    detour_km: float
    """One way: half of what a stop adds to the trip."""
    detour_minutes: float
    """There and back."""
    detour_source: Literal["estimated", "measured"]
    """`estimated` is a guess from the straight line; `measured` comes from the road network."""
    price: float | None
    """For one unit. Null is unknown: a plan uses the station only with `assumed_price`."""
    currency: str | None
    price_observed_at: datetime | None
    opening_hours: str | None
    """In OpenStreetMap's syntax. Null is unknown, which counts as open."""
    power_kw: float | None = None
    """Of its most powerful outlet that may be used. With the filter `connector`, on that plug."""
    connectors: list[str] = Field(default_factory=list)
    """The plugs of the outlets that may be used."""
    outlets: list[StationOutlet] = Field(default_factory=list)
    """Its pumps or plugs for this fuel. Empty if the data lists none."""


class StationLeftOut(Output):
    """A station beside the route that no plan on it would use."""

    station_id: str
    name: str | None
    lat: float | None
    lon: float | None
    km: float
    """Kilometres from the route's start."""
    reason: str
    """For people."""


class RouteStations(Output):
    """The stations along a route that sell one fuel."""

    fuel: Fuel
    corridor_km: float
    stations: list[StationOnRoute]
    """The stations that a plan may use, by rising `km`. One that is passed twice is listed twice."""
    left_out: list[StationLeftOut]
    """The other stations in the corridor that sell the fuel."""
    warnings: list[Notice]


class RouteStationFilter(StationConditions):
    """The query of `GET /v1/routes/{id}/stations`."""

    # Earlier versions ignored other parameters.
    model_config = ConfigDict(extra="ignore")

    fuel: Annotated[AnyCaseFuel, Field(examples=["lpg"])]
    """The fuel that they sell."""
    corridor_km: Annotated[float, Field(gt=0, le=100)] = 2
    """How far from the line to look."""
    defaults: Defaults = "driver"
    """Detours are those of a plan with these defaults. Only `driver` allows for finding a junction."""
    made_up: bool = False
    """The demo's made-up stations, in place of real ones."""


class ListedRoute(Output):
    """A stored route, without its line."""

    id: str
    key: str | None
    """The name of the key that first sent it, and toward whose quota it counts."""
    bytes: int
    """Its size as stored."""
    created_at: datetime
    expires_at: datetime | None
    """It is removed soon after, unless it is sent again. Null while no retention is set."""


class RoutePage(Output):
    """One page of the stored routes."""

    routes: list[ListedRoute]
    """By id."""
    next_cursor: str | None
    """Send it as `cursor`, with the same `key`, for the next page. Null on the last."""


class RouteFilter(BaseModel):
    """The query of `GET /v1/routes`."""

    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)

    key: Text | None = None
    """Only those that count toward the key of this name."""
    limit: Annotated[int, Field(ge=1, le=1000)] = 100
    """The most routes on a page."""
    cursor: Cursor | None = None
    """The `next_cursor` of the page before."""
