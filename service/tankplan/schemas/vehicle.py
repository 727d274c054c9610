"""A vehicle: what its trips have in common."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from tankplan.domain.units import UnitSystem
from tankplan.schemas.base import ANY_CASE, Input, Text
from tankplan.schemas.parsing import inside
from tankplan.schemas.preferences import Preferences
from tankplan.schemas.tank import VehicleTank


class Vehicle(Input):
    """A tank without its level, and preferences. A trip that names the vehicle may override any of them."""

    name: Text | None = None
    """For people."""
    source: Text | None = None
    """Where its figures come from, with the credit that they ask for."""
    units: Annotated[UnitSystem, ANY_CASE] | None = None
    """For the gallons in its own fields, and for the words of a trip that names no `units`."""
    tank: VehicleTank
    """It needs a `fuel` and a `capacity`."""
    preferences: Preferences = Field(default_factory=Preferences)

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        with inside("tank"):
            self.tank.check_together(self.units or "metric")
        with inside("preferences"):
            self.preferences_in_numbers()
        return self

    def preferences_in_numbers(self) -> Preferences:
        """Its gallons are those of its own `units`, whatever a trip's are."""
        system = self.units or "metric"
        assert self.tank.fuel
        return self.preferences.in_numbers(self.tank.fuel, system, self.tank.full(system))

    def given_json(self) -> str:
        """The JSON to store or show. It has only what was given, so that the rest stays open to defaults."""
        return self.model_dump_json(exclude_unset=True, exclude_none=True)
