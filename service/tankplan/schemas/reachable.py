"""The stations that a vehicle can still reach, in any direction."""

from typing import Annotated, Literal

from pydantic import ConfigDict, Field

from tankplan.domain.units import UnitSystem
from tankplan.schemas.base import ANY_CASE, Input, Moment, Output, Position, StationId
from tankplan.schemas.plan import Notice
from tankplan.schemas.preferences import Preferences
from tankplan.schemas.tank import Tank

DEFAULT_REACHABLE = 10


class ReachableQuery(Input):
    """Where a vehicle is, and what it has left."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [{"position": [1.44, 43.6], "vehicle": "electric-car", "tank": {"level": "8%"}}]
        }
    )

    position: Position
    """[lon, lat]."""
    vehicle: StationId | None = None
    """A stored or generic vehicle's id, as in a trip."""
    tank: Tank
    preferences: Preferences = Field(default_factory=Preferences)
    """Only those that rule stations out count, such as `avoid` and `brands`."""
    units: Annotated[UnitSystem, ANY_CASE] | None = None
    at: Moment | None = None
    """When the vehicle sets off, which decides what is open. By default now."""
    limit: Annotated[int, Field(ge=1, le=25)] = DEFAULT_REACHABLE
    """The most stations to list."""


class ReachableStation(Output):
    """A station that fits the vehicle, is open when it gets there, and is within its range."""

    station_id: str
    name: str | None
    lat: float | None
    lon: float | None
    distance_km: float
    """To drive there."""
    distance_source: Literal["request", "estimated", "measured"]
    """`measured` is by a map's roads. `estimated` is a cautious guess from the straight line."""
    minutes: float
    """To drive there."""
    fuel_on_arrival: float
    """With the consumption's margin. It may be inside the reserve, and is 0 if the margin does not fit."""
    power_kw: float | None
    """Of the best outlet for this vehicle, at a charger."""
    doubts: list[str]
    """Why it is a last resort, as the codes of a plan's warnings. Usually empty."""


class Reachable(Output):
    """Where a vehicle can still get fuel."""

    stations: list[ReachableStation]
    """The best first: those surely in reach and free of doubt, by the time to get there and to charge."""
    warnings: list[Notice]
