"""Stored vehicles, as the API takes and lists them."""

from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field

from tankplan.schemas.base import Amount, Output, Price, StationId, Text
from tankplan.schemas.catalogue.cursor import Cursor
from tankplan.schemas.preferences import Preferences, unpublished_default
from tankplan.schemas.vehicle import Vehicle

VehicleId = StationId

# Programs that were written before these took text expect numbers.
_NUMBERS = ("min_purchase", "discounts", "assumed_price")

_EXAMPLE: dict[str, Any] = {
    "name": "Van 7",
    "tank": {"fuel": "lpg", "capacity": 60, "consumption_per_100km": 12},
    "preferences": {"value_per_hour": 30},
}


class NewVehicle(Vehicle):
    """A vehicle to store. What is left out stays open to a trip's own fields and to the defaults."""

    model_config = ConfigDict(json_schema_extra={"examples": [_EXAMPLE]})

    id: VehicleId | None = None
    """If given, the same as in the URL."""
    generic: bool = False
    """Ignored."""


class StoredPreferences(Preferences):
    """A stored vehicle's preferences. Where they were given as text with a unit, these three are numbers."""

    min_purchase: Amount = Field(default=0, json_schema_extra=unpublished_default)
    """In the fuel's unit."""
    discounts: dict[Text, Price] = {}  # type: ignore[assignment]
    """Brand to the amount off each of the fuel's units."""
    assumed_price: Price | None = None
    """For one of the fuel's units."""


class StoredVehicle(Vehicle):
    """A vehicle with its id. It has only the fields that were given."""

    model_config = ConfigDict(extra="ignore")

    preferences: StoredPreferences = Field(default_factory=StoredPreferences)
    id: str
    """For a trip's `vehicle`."""
    generic: bool
    """It ships with Tankplan, and has round figures for its class."""

    @classmethod
    def of(cls, vehicle_id: str, vehicle: Vehicle, *, generic: bool = False) -> Self:
        fields = {name: getattr(vehicle, name) for name in vehicle.given()}
        if "preferences" in fields:
            written, numbers = vehicle.preferences, vehicle.preferences_in_numbers()
            fields["preferences"] = StoredPreferences(
                **{name: getattr(numbers if name in _NUMBERS else written, name) for name in written.given()}
            )
        return cls(id=vehicle_id, generic=generic, **fields)


class VehiclePage(Output):
    """One page of the stored and the generic vehicles."""

    vehicles: list[StoredVehicle]
    """By id."""
    next_cursor: str | None
    """Send it as `cursor`, with the same `name`, for the next page. Null on the last."""


class VehicleFilter(BaseModel):
    """The query of `GET /v1/vehicles`."""

    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)

    name: Text = ""
    """Words that the name or the id must all hold, in any order, letter case and accents."""
    limit: Annotated[int, Field(ge=1, le=1000)] = 100
    """The most vehicles on a page."""
    cursor: Cursor | None = None
    """The `next_cursor` of the page before."""


def without_id(vehicle: NewVehicle | StoredVehicle) -> Vehicle:
    return Vehicle(**{name: getattr(vehicle, name) for name in vehicle.given() & Vehicle.model_fields.keys()})
