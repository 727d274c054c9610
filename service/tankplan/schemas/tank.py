"""A tank or a battery, as callers describe it."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, SerializeAsAny, Tag, model_validator

from tankplan.domain.outlets import Connector, Network, VehicleClass
from tankplan.domain.units import UnitError, UnitSystem, read_amount, read_consumption
from tankplan.schemas.base import ANY_CASE, NUMBER_OR_TEXT, Amount, AnyCaseFuel, Input, PowerKw, Price, Share
from tankplan.schemas.parsing import InvalidFieldError
from tankplan.schemas.preferences import Defaults

_MIN_CAPACITY, _MAX_CAPACITY, _MAX_CONSUMPTION = 0.001, 1e6, 1e4

Kmh = Annotated[float, Field(ge=10, le=300)]
_WithUnit = Annotated[str, Field(max_length=60)]
_Capacity = Annotated[
    Annotated[float, Field(ge=_MIN_CAPACITY, le=_MAX_CAPACITY), Tag("<number>")]
    | Annotated[_WithUnit, Tag("<text>")],
    NUMBER_OR_TEXT,
]
Level = Annotated[Annotated[Amount, Tag("<number>")] | Annotated[_WithUnit, Tag("<text>")], NUMBER_OR_TEXT]
_Consumption = Annotated[float, Field(gt=0, le=_MAX_CONSUMPTION)]
_Grade = Annotated[str, Field(min_length=1, max_length=40), ANY_CASE]


class SpeedConsumption(Input):
    """The consumption at a steady speed."""

    kmh: Annotated[float, Field(ge=0, le=1000)]
    per_100km: _Consumption


class CurvePoint(Input):
    """The most DC power that the battery takes at a level."""

    percent: Annotated[float, Field(ge=0, le=100)]
    kw: PowerKw


class BackupTank(Input):
    """A second fuel, such as an LPG car's petrol. It is burnt when the main tank is down to its reserve."""

    level: Amount
    """The most that the trip may burn, in that fuel's own unit."""
    consumption_per_100km: _Consumption
    price: Price
    """For one unit, in the plan's currency."""


class VehicleTank(Input):
    """A tank without its level. Numbers are in the fuel's unit."""

    fuel: AnyCaseFuel | None = None
    """What the vehicle runs on. Required, unless the trip's `vehicle` has it."""
    capacity: _Capacity | None = None
    """What a full tank holds: a number, or text such as "150 gal". Required, unless the `vehicle` has it."""
    consumption_per_100km: _Consumption | None = None
    """Required, in this or another form, unless `leg_fuel` covers all driving."""
    consumption: _WithUnit | None = None
    """In place of `consumption_per_100km`: text such as "6.5 mpg", "18 km/l" or "3.8 mi/kWh"."""
    consumption_by_speed: Annotated[list[SpeedConsumption], Field(min_length=1, max_length=200)] | None = None
    """By rising speed, and linear between. It applies to each step of a path with timings."""
    consumption_at_kmh: Kmh | None = None
    """The steady speed at which the consumption holds in mild weather. With it, the road's speed counts."""
    load_kg: Annotated[float, Field(ge=0, le=200_000)] | None = None
    """Mass beyond that of the stated consumption and of `mass_kg`, a trailer's included."""
    extra_drag: Annotated[float, Field(ge=0, le=5)] | None = None
    """A share more air drag: about 0.25 for a roof box, and 1 or more for a caravan."""
    max_speed_kmh: Kmh | None = None
    """No step is driven faster. Under `driver`, a lorry's on a route is 90, or 105 in North America."""
    consumption_margin: Share | None = None
    """The plan is made for this much more consumption. 0, but 0.1 under `driver`."""
    mass_kg: Annotated[float, Field(gt=0, le=1e6)] | None = None
    """The laden mass. With it, the slopes of a route that has elevation count."""
    reserve: Level | None = None
    """The least level on reaching a station or the end. A tenth of the capacity; 0 with `paper` defaults."""
    min_on_arrival: Level | None = None
    """The least level at the end. The reserve holds too."""
    backup: BackupTank | None = None
    grades: Annotated[list[_Grade], Field(min_length=1, max_length=50)] | None = None
    """The grades that the engine takes, such as `e5`. By default all."""
    vehicle_class: Annotated[VehicleClass, ANY_CASE] | None = None
    """`lorry` by default for a tank of over 200 litres, else `car`."""
    pressure_bar: Annotated[float, Field(ge=1, le=2000)] | None = None
    """The working pressure of a tank for CNG or hydrogen."""
    connectors: Annotated[list[Annotated[Connector, ANY_CASE]], Field(min_length=1, max_length=20)] | None = (
        None
    )
    """The plugs that fit. By default all."""
    charging_curve: Annotated[list[CurvePoint], Field(min_length=1, max_length=500)] | None = None
    """By rising percent, and level beyond its ends. With it, a stop's time depends on the amount."""
    curve_shape: Literal["linear", "steps"] | None = None
    """`linear` by default. `steps` holds each point's power up to the next."""
    max_ac_kw: PowerKw | None = None
    """The most AC power that the vehicle takes. 11 by default."""
    ac_phases: Annotated[int, Field(ge=1, le=3)] | None = None
    """How many phases the on-board charger uses. With one, an 11 kW post gives 3.7 kW. 3 by default."""
    battery_volts: Annotated[float, Field(ge=24, le=1500)] | None = None
    """Such as 400 or 800. With an outlet's `max_amps`, it limits the DC power."""
    charging_loss: Annotated[float, Field(ge=0, le=0.5)] | None = None
    """The share that is billed beyond what the battery gains, such as 0.08. 0 by default."""
    networks: Annotated[list[Annotated[Network, ANY_CASE]], Field(max_length=20)] | None = None
    """The closed networks of chargers that the vehicle may use."""
    max_percent: Annotated[float, Field(ge=1, le=100)] | None = None
    """No stop fills beyond this. 100 by default."""
    charge_step_percent: Annotated[float, Field(ge=0.1, le=100)] | None = None
    """A charging stop leaves at a multiple of this. 1 by default."""

    @model_validator(mode="after")
    def _is_unambiguous(self) -> Self:
        if self.consumption is not None and self.consumption_per_100km is not None:
            raise InvalidFieldError("consumption", "Give only one of consumption and consumption_per_100km")
        if any(a.kmh >= b.kmh for a, b in pairwise(self.consumption_by_speed or ())):
            raise InvalidFieldError("consumption_by_speed", "List the points by rising kmh, each speed once")
        if any(a.percent > b.percent for a, b in pairwise(self.charging_curve or ())):
            raise InvalidFieldError("charging_curve", "List the points by rising percent")
        return self

    def check_together(self, system: UnitSystem) -> None:
        """Raises InvalidFieldError. It is no validator, since a vehicle may supply what is lacking."""
        for name in ("level", "reserve", "min_on_arrival"):
            self.amount(name, system)
        self.per_100km(system)

    def full(self, system: UnitSystem) -> float:
        """The capacity in the fuel's unit."""
        if self.fuel is None or self.capacity is None:
            raise InvalidFieldError("capacity" if self.fuel else "fuel", "This field is required")
        capacity = self._in_own_unit("capacity", self.capacity, system, None)
        if not _MIN_CAPACITY <= capacity <= _MAX_CAPACITY:
            raise InvalidFieldError(
                "capacity", f"It must be between {_MIN_CAPACITY} and {_MAX_CAPACITY:,.0f}"
            )
        return capacity

    def amount(self, name: str, system: UnitSystem) -> float | None:
        """One of the levels in the fuel's unit, or None if it is not given."""
        capacity, given = self.full(system), getattr(self, name, None)
        if given is None:
            return None
        amount = self._in_own_unit(name, given, system, capacity)
        if amount > capacity:
            shown = self.capacity if isinstance(self.capacity, str) else f"{capacity:g}"
            raise InvalidFieldError(name, f"{name} must not be above the capacity, {shown}")
        return amount

    def reserve_under(self, defaults: Defaults, system: UnitSystem) -> float:
        reserve = self.amount("reserve", system)
        if reserve is not None:
            return reserve
        return 0 if defaults == "paper" else self.full(system) / 10

    def per_100km(self, system: UnitSystem) -> float | None:
        """The consumption in the fuel's unit, in whichever of its two forms it is given."""
        if self.consumption is None or self.fuel is None:
            return self.consumption_per_100km
        try:
            consumption = read_consumption(self.consumption, self.fuel, system)
        except UnitError as error:
            raise InvalidFieldError("consumption", str(error)) from None
        if consumption > _MAX_CONSUMPTION:
            raise InvalidFieldError("consumption", f"That is over {_MAX_CONSUMPTION:,.0f} for 100 km")
        return consumption

    def _in_own_unit(
        self, name: str, given: float | str, system: UnitSystem, capacity: float | None
    ) -> float:
        if not isinstance(given, str):
            return given
        assert self.fuel
        try:
            return read_amount(given, self.fuel, system, capacity)
        except UnitError as error:
            raise InvalidFieldError(name, str(error)) from None


class Tank(VehicleTank):
    """A tank and its level. Numbers are kg for cng, lng and hydrogen, kWh for electricity, else litres."""

    # A Python caller may assign an int, which a union with text would warn of when it is written out.
    level: SerializeAsAny[Level]
    """What the tank holds now: a number, or text such as "5 gal" or "60%", as the other levels may be too."""
