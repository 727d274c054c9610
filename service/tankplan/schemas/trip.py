"""A trip, as callers send it."""

from datetime import datetime
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    AwareDatetime,
    Field,
    SerializerFunctionWrapHandler,
    Tag,
    field_serializer,
    model_validator,
)

from tankplan.domain.units import UnitSystem
from tankplan.schemas.base import (
    ANY_CASE,
    NO_CONTROL_CHARACTERS,
    NUMBER_OR_TEXT,
    Amount,
    Input,
    Km,
    Minutes,
    Position,
    PowerKw,
    Price,
    StationId,
    Text,
    TripId,
    Wait,
)
from tankplan.schemas.parsing import InvalidFieldError, inside
from tankplan.schemas.preferences import Defaults, Preferences, unpublished_default
from tankplan.schemas.previous import Previous
from tankplan.schemas.rests import Break, DrivingHours, check_breaks
from tankplan.schemas.tank import Kmh, Tank
from tankplan.schemas.weather import TripWeather

Place = Annotated[
    Annotated[str, Field(min_length=1, max_length=200, pattern=NO_CONTROL_CHARACTERS), Tag("<text>")]
    | Annotated[Position, Tag("<number>")],
    NUMBER_OR_TEXT,
]

DEFAULT_SPEED_KMH = 80
PATH_KINDS = ("nodes", "polyline", "geojson", "route_id", "waypoints", "places")


class Node(Input):
    """A waypoint, or with an `id` a station."""

    id: StationId | None = None
    """Looked up in the catalogue, unless the node has a `price`."""
    name: Text | None = None
    """Shown in the plan, in place of the catalogue's."""
    brand: Text | None = None
    """For `brands` and `discounts`, in place of the catalogue's."""
    leg_km: Km | None = None
    """Kilometres from the node before. Required on every node but the first."""
    leg_fuel: Amount | None = None
    """Fuel burnt from the node before, in the fuel's unit. By default from `consumption_per_100km`."""
    leg_minutes: Minutes | None = None
    """Minutes driven from the node before. By default from `average_speed_kmh`."""
    price: Price | None = None
    """For one unit of fuel, in `preferences.currency` if there is one."""
    wait: Wait | None = None
    """Minutes in the queue, certain or fuzzy. Overrides the stored wait."""
    detour_km: Km = 0
    """Kilometres from the path to the station, one way."""
    detour_minutes: Minutes | None = None
    """Minutes for the detour, there and back. By default at the average speed."""
    max_level: Amount | None = None
    """The most that the tank holds after a stop here, for a pump that fills only part of the way."""
    power_kw: PowerKw | None = None
    """A charger's DC power."""
    price_per_minute: Price | None = None
    """For each minute of charging."""
    session_fee: Price | None = None
    """Paid once at a stop."""


class Path(Input):
    """Exactly one of `nodes`, `polyline`, `geojson`, `route_id`, `waypoints` and `places`."""

    nodes: Annotated[list[Node], Field(min_length=2)] | None = None
    """From the start to the end."""
    polyline: Annotated[str, Field(min_length=1)] | None = None
    """An encoded polyline."""
    precision: Literal[5, 6] = 5
    """The decimals that `polyline` was encoded with."""
    geojson: dict[str, Any] | None = None
    """A GeoJSON line, or a feature or collection that holds one."""
    route_id: StationId | None = None
    """The `id` that `POST /v1/routes` gave."""
    waypoints: Annotated[list[Position], Field(min_length=2, max_length=500)] | None = None
    """[lon, lat] pairs, routed on the service's map."""
    places: Annotated[list[Place], Field(min_length=2, max_length=500)] | None = None
    """Towns' names, such as "Valencia, ES", or [lon, lat] pairs, routed on the service's map."""
    corridor_km: Annotated[float, Field(gt=0, le=100)] = 2
    """How far from a line stations are looked for, in kilometres."""
    start_km: Km | None = None
    """Where the vehicle is now, in kilometres from the path's start."""
    start_position: Position | None = None
    """Where the vehicle is now, as [lon, lat]. With `start_km`, the pass nearest to that is taken."""

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        given = [kind for kind in PATH_KINDS if getattr(self, kind) is not None]
        if len(given) > 1:
            raise ValueError(f"Give only one of {' and '.join(given)}")
        return self

    @property
    def is_empty(self) -> bool:
        return all(getattr(self, kind) is None for kind in PATH_KINDS)


class Schedule(Input):
    """When the vehicle leaves, how fast it drives, where it rests and when it is due."""

    departure: AwareDatetime | None = None
    """RFC 3339, with an offset. By default now."""
    average_speed_kmh: Annotated[float, Field(ge=1, le=1000)] = Field(
        default=DEFAULT_SPEED_KMH, json_schema_extra=unpublished_default
    )
    """Used wherever the path has no timings; 80 by default. If it is given, the consumption follows it."""
    speed_factor: Annotated[float, Field(ge=0.25, le=2)] | None = None
    """The driver's speed against the path's timings, such as 1.1. It moves the clock and the consumption."""
    motorway_speed_kmh: Kmh | None = None
    """In place of `speed_factor`: the driver's usual speed on a motorway, which no step exceeds."""
    max_trip_minutes: Minutes | None = None
    """The deadline for driving, breaks and stops together, met at `deadline_confidence`."""
    arrive_by: AwareDatetime | None = None
    """The deadline as a time, in place of `max_trip_minutes`."""
    breaks: Annotated[list[Break], Field(max_length=1000)] = Field(default_factory=list)
    """In any order. Those behind `start_km` are over."""
    driving_hours: DrivingHours | None = None
    """With this, the plan places the breaks and daily rests that the law asks of a lorry's driver."""

    @property
    def has_rests_to_place(self) -> bool:
        return self.driving_hours is not None or any(own.at_km is None for own in self.breaks)

    @model_validator(mode="after")
    def _is_in_our_time(self) -> Self:
        for name in ("departure", "arrive_by"):
            moment: datetime | None = getattr(self, name)
            if moment and not 1970 <= moment.year <= 2200:
                raise InvalidFieldError(name, "The year must be between 1970 and 2200")
        if self.arrive_by and self.max_trip_minutes is not None:
            raise InvalidFieldError("arrive_by", "Give only one of arrive_by and max_trip_minutes")
        if self.has_rests_to_place:
            check_breaks(self.breaks)
        if self.speed_factor and self.motorway_speed_kmh:
            raise InvalidFieldError("speed_factor", "Give only one of speed_factor and motorway_speed_kmh")
        return self


class Trip(Input):
    """A path, a tank and what the driver prefers."""

    echoes_id: ClassVar[bool] = True

    id: TripId | None = None
    """The caller's own, echoed in the plan or the problem."""
    vehicle: StationId | None = None
    """A stored or generic vehicle's id. It supplies `tank` and `preferences`; the trip's own fields win."""
    units: Annotated[UnitSystem, ANY_CASE] | None = None
    """For all that is written in words; by default `metric`. `uk` also makes a gallon the imperial one."""
    path: Path
    """Where the vehicle drives."""
    tank: Tank
    """What it runs on, and how much it has."""
    schedule: Schedule = Field(default_factory=Schedule)
    """When it leaves, how fast it drives and when it is due."""
    preferences: Preferences = Field(default_factory=Preferences)
    """What makes one plan better than another."""
    weather: TripWeather | None = None
    """For the whole path, a list by `at_km`, or `forecast` to ask the service's weather server."""
    previous: Previous | None = None
    """The `previous` of an earlier plan, as it came. Its stops are then kept while they serve."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.vehicle is None:
            with inside("tank"):
                self.tank.check_together(self.units or "metric")
            with inside("preferences"):
                self.preferences.check_together()
        return self

    @field_serializer("preferences", mode="wrap")
    def _without_open_defaults(self, value: Preferences, write: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        """A default that a vehicle or `driver` replaces is left out, or it would be read back as given.

        A return type would replace the field's own in the JSON schema.
        """
        fields = write(value)
        if self.vehicle is None and self.defaults != "driver":
            return fields
        return {name: field for name, field in fields.items() if name in value.model_fields_set}

    @field_serializer("schedule", mode="wrap")
    def _without_default_speed(self, value: Schedule, write: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        """Read back as given, the default speed would change a consumption that follows the speed."""
        fields = write(value)
        if "average_speed_kmh" not in value.model_fields_set:
            fields.pop("average_speed_kmh", None)
        return fields

    @property
    def defaults(self) -> Defaults:
        """The set of defaults, unless a vehicle names another."""
        if "defaults" not in self.preferences.model_fields_set and (self.vehicle or self.path.places):
            return "driver"
        return self.preferences.defaults

    @property
    def reserve(self) -> float:
        """The reserve in force, for a trip that describes its own tank."""
        return self.tank.reserve_under(self.defaults, self.units or "metric")
