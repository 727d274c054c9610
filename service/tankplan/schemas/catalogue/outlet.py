"""A station's outlets and closures, as callers read and write them."""

from datetime import datetime
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from tankplan.domain.fuels import Fuel
from tankplan.domain.outlets import Closure, Connector, Current, Outlet, OutletClass
from tankplan.domain.tariff import MAX_TARIFFS, Tariff
from tankplan.schemas.base import ANY_CASE, AnyCaseFuel, Input, Output, PowerKw, Price, Text
from tankplan.schemas.catalogue.field_types import Moment, ObservedAt, OpeningHours, Reason
from tankplan.schemas.catalogue.tariff import NewTariff, OutletTariff
from tankplan.schemas.parsing import InvalidFieldError

Grade = Annotated[Text, Field(min_length=1), ANY_CASE]

FREE_FUEL = "Only electricity can be free. Leave out a price that is unknown"


class StationOutlet(Output):
    """One kind of pump or plug. Null means that the data does not say, and is taken to fit."""

    fuel: Fuel
    grade: str | None = None
    vehicle_class: OutletClass | None = None
    pressure_bar: float | None = None
    connector: Literal[Connector, "other"] | None = None
    power_kw: float | None = None
    current: Current | None = None
    count: int | None = None
    price: float | None = None
    """For one unit. Where no outlet of the fuel has one, all have the station's; else null is unknown."""
    observed_at: datetime | None = None
    price_per_minute: float | None = None
    session_fee: float | None = None
    price_is_estimate: bool = False
    opening_hours: str | None = None
    needs_staff: bool = False
    slow_fill: bool = False
    unavailable: str | None = None
    unconfirmed: bool = False
    max_amps: float | None = None
    tariffs: list[OutletTariff] = []
    """The whole of a tariff that the three prices only sum up. Plans use the first that is valid."""

    @classmethod
    def of(cls, outlet: Outlet) -> Self:
        return cls(**outlet._asdict() | {"tariffs": [tariff.as_fields() for tariff in outlet.tariffs]})

    def outlet(self) -> Outlet:
        return _outlet(self)


class NewOutlet(Input):
    """One kind of pump or plug. What is left out is unknown, and is taken to fit."""

    fuel: AnyCaseFuel
    grade: Grade | None = None
    """As on the pump's label, such as `e5`, `e10` or `b7`."""
    vehicle_class: Annotated[OutletClass, ANY_CASE] | None = None
    """The one class that it serves."""
    pressure_bar: Annotated[float, Field(gt=0, le=1e4)] | None = None
    """For CNG and hydrogen."""
    connector: Annotated[Literal[Connector, "other"], ANY_CASE] | None = None
    """`other` is a plug that fits no vehicle which names its connectors."""
    power_kw: PowerKw | None = None
    current: Annotated[Current, ANY_CASE] | None = None
    count: Annotated[int, Field(ge=1, le=100_000)] | None = None
    """How many vehicles it serves at once."""
    price: Price | None = None
    """For one unit, in the currency of the station's price for the fuel. Only electricity may cost 0."""
    observed_at: ObservedAt | None = None
    """When `price` was seen. By default when the station's price was, or now."""
    price_per_minute: Price | None = None
    """Of charging."""
    session_fee: Price | None = None
    """For each stop."""
    price_is_estimate: bool = False
    """The tariff has terms that the three prices cannot state."""
    opening_hours: OpeningHours | None = None
    """In OpenStreetMap's syntax, in place of the station's."""
    needs_staff: bool = False
    """It is served only."""
    slow_fill: bool = False
    """A post that takes hours to fill a tank. No plan uses it."""
    unavailable: Reason | None = None
    """Any reason here keeps the outlet out of plans."""
    unconfirmed: bool = False
    """It is doubtful that the fuel is sold here at all."""
    max_amps: Annotated[float, Field(ge=1, le=10_000)] | None = None
    """The most DC current. With `tank.battery_volts`, it limits the power."""
    tariffs: Annotated[list[NewTariff], Field(max_length=MAX_TARIFFS)] = []
    """For electricity, prices that vary. Plans use the first that is valid, in place of the three prices."""

    @model_validator(mode="after")
    def _has_a_price_beside_its_tariffs(self) -> Self:
        if self.tariffs and self.fuel != "electricity":
            raise InvalidFieldError("tariffs", "Only electricity has tariffs")
        if self.tariffs and self.price is None:
            raise InvalidFieldError("price", "Beside tariffs, give the price of a kWh that lists should show")
        return self

    @model_validator(mode="after")
    def _is_not_free(self) -> Self:
        if self.price == 0 and self.fuel != "electricity":
            raise InvalidFieldError("price", FREE_FUEL)
        return self

    def outlet(self) -> Outlet:
        return _outlet(self)


def _outlet(given: StationOutlet | NewOutlet) -> Outlet:
    return Outlet(**vars(given))._replace(tariffs=tuple(Tariff.of(it.model_dump()) for it in given.tariffs))


class StationClosure(Output):
    """A time in which a station is shut, or lacks a fuel. A plan judges it at the arrival."""

    fuel: Fuel | None = None
    """Null for the whole station."""
    grade: str | None = None
    """Null for all grades."""
    begins: datetime
    ends: datetime | None = None
    """Null if no end is announced."""
    reason: str

    @classmethod
    def of(cls, closure: Closure, fuel: Fuel | None) -> Self:
        return cls(fuel=fuel, **closure._asdict())


class NewClosure(Input):
    """A time in which a station is shut, or lacks a fuel. A plan judges it at the arrival."""

    fuel: AnyCaseFuel | None = None
    """A fuel that the station sells. By default the whole station is shut."""
    grade: Grade | None = None
    """With `fuel`, where only one grade is lacking."""
    begins: Moment
    """RFC 3339, with an offset."""
    ends: Moment | None = None
    """By default it has no end."""
    reason: Reason = "closed"

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.ends and self.ends < self.begins:
            raise InvalidFieldError("ends", "A closure cannot end before it begins")
        if self.grade and not self.fuel:
            raise InvalidFieldError("fuel", "Name the fuel of the grade")
        return self

    def closure(self) -> Closure:
        return Closure(self.begins, self.ends, self.reason, self.grade)
