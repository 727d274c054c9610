"""A trip with nothing left open: its vehicle merged in, its text read as numbers, its defaults applied."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal, TypeVar

from tankplan.domain.charging_curve import ChargingCurve
from tankplan.domain.errors import invalid
from tankplan.domain.fuels import Fuel
from tankplan.domain.outlets import CLOSED_NETWORKS, Connector, VehicleClass
from tankplan.domain.typical_curve import typical_curve
from tankplan.domain.units import UnitSystem
from tankplan.domain.words import Words
from tankplan.schemas.base import Input
from tankplan.schemas.parsing import InvalidFieldError, inside
from tankplan.schemas.preferences import MODEL_DEFAULTS, Defaults, Preferences
from tankplan.schemas.previous import Previous
from tankplan.schemas.tank import BackupTank, SpeedConsumption, Tank
from tankplan.schemas.trip import DEFAULT_SPEED_KMH, Path, Schedule, Trip
from tankplan.schemas.vehicle import Vehicle
from tankplan.schemas.weather import TripWeather
from tankplan.trips.fleet.terms import PriceTerms

PathTrait = Literal["no_elevation", "no_timings", "all_timed", "all_leg_fuel"]

_Part = TypeVar("_Part", bound=Input)

_DRIVER_MARGIN = 0.1
_DRIVER_STOP_MINUTES = 5.0
_MAX_AC_KW = 11.0
# A larger tank is a lorry's. No car runs on LNG.
_LARGEST_CAR_LITRES = 200.0
_LARGEST_CAR_TANK: dict[Fuel, float] = {"cng": 60, "lng": 0, "hydrogen": 15, "electricity": 250}
_CONSUMPTIONS = {"consumption", "consumption_per_100km", "consumption_by_speed"}
_ONLY_ELECTRIC = (
    "connectors",
    "charging_curve",
    "curve_shape",
    "max_ac_kw",
    "charge_step_percent",
    "ac_phases",
    "battery_volts",
    "charging_loss",
    "networks",
)


@dataclass(frozen=True)
class SettledTank:
    """A tank whose amounts are all numbers in the fuel's unit. The names are those of the request."""

    fuel: Fuel
    capacity: float
    level: float
    reserve: float
    min_on_arrival: float
    """At least the reserve."""
    consumption_per_100km: float | None
    consumption_by_speed: list[SpeedConsumption] | None
    consumption_at_kmh: float | None
    consumption_margin: float
    mass_kg: float | None
    load_kg: float
    extra_drag: float
    max_speed_kmh: float | None
    backup: BackupTank | None
    grades: list[str] | None
    vehicle_class: VehicleClass
    pressure_bar: float | None
    connectors: list[Connector] | None
    charging_curve: ChargingCurve | None
    max_ac_kw: float
    ac_phases: int
    battery_volts: float | None
    charging_loss: float
    not_barred_by: frozenset[str]
    """The `unavailable` of the stations and outlets in its `networks`."""
    max_level: float
    """`max_percent` as an amount."""
    charge_step: float
    """`charge_step_percent` as an amount."""

    @property
    def follows_speed(self) -> bool:
        return bool(self.consumption_by_speed or self.consumption_at_kmh)


@dataclass(frozen=True)
class DriverRules:
    """What the `driver` defaults do besides setting numbers."""

    uses_unpriced: bool = False
    """A station with no price is used, at the path's median."""
    takes_cheapest_grade: bool = False
    measures_charger_waits: bool = False
    """A charger's default wait is the measured one for its number of stalls."""
    limits_lorry_speed: bool = False
    warns_of_frost: bool = False
    warns_of_rests: bool = False
    doubts_access: bool = False
    """Detours, staff and outlets that the data does not confirm are judged with caution."""
    ranks_doubts: bool = False
    bounds_rate: bool = False
    """The worth of an hour is held to a band."""
    shuns_short_charges: bool = False
    gives_one_figure: bool = False
    """An instruction names the amount alone."""


@dataclass(frozen=True)
class SettledTrip:
    """The request as the rest of planning reads it. Nothing later asks which fields the caller sent."""

    vehicle: str | None
    path: Path
    tank: SettledTank
    schedule: Schedule
    preferences: Preferences
    previous: Previous | None
    weather: TripWeather | None
    departure: datetime
    max_trip_minutes: float | None
    """From `arrive_by`, if that is given."""
    words: Words
    prices: PriceTerms
    min_purchase: float
    rules: DriverRules
    margin_may_shrink: bool
    min_purchase_may_drop: bool
    untimed_kmh: float
    """The speed where the path has no timings."""
    reserve_may_shrink: bool
    speed_is_given: bool
    curve_is_assumed: bool
    charges_in_steps: bool
    ignored: tuple[tuple[str, str], ...]
    """The trip's own fields that have no effect on any path, each with the reason."""
    ignored_on: dict[PathTrait, list[str]]
    """The trip's own fields that have no effect on a path of some kind."""
    vehicle_is_unconfirmed: bool = False
    """It is the generic one, and the database could not say whether a stored one has the same id."""


def settle(trip: Trip, vehicle: Vehicle | None = None) -> SettledTrip:
    """Merges in `vehicle`, the one that the trip names, and applies the defaults. Raises `Problem`."""
    system = trip.units or (vehicle and vehicle.units) or "metric"
    tank, preferences, schedule = trip.tank, trip.preferences, trip.schedule
    own = given = frozenset(tank.given() | preferences.given() | schedule.given())
    try:
        if vehicle:
            with inside("tank"):
                tank = _tank_with(vehicle, tank)
            preferences = _with_fields_of(vehicle.preferences, preferences)
            given = own | tank.given() | preferences.given()
        defaults = preferences.defaults if "defaults" in given else trip.defaults
        with inside("tank"):
            settled_tank = _settled_tank(tank, defaults, system)
        as_written = preferences
        with inside("preferences"):
            preferences = trip.preferences.in_numbers(settled_tank.fuel, system, settled_tank.capacity)
        if vehicle:
            preferences = _with_fields_of(vehicle.preferences_in_numbers(), preferences)
        preferences = _with_defaults(preferences, defaults, settled_tank, given)
        with inside("preferences"):
            preferences.check_together()
    except InvalidFieldError as error:
        raise invalid(f"/{error.field}", str(error)) from None
    ignored = tuple(_ignored(own, tank, preferences, schedule))
    preferences = _for_rests(preferences, schedule)
    departure = schedule.departure or datetime.now(UTC).replace(microsecond=0)
    is_driver, is_electric = defaults == "driver", settled_tank.fuel == "electricity"
    has_average = "average_speed_kmh" in given
    speed_is_given = has_average or schedule.motorway_speed_kmh is not None
    return SettledTrip(
        vehicle=trip.vehicle,
        path=trip.path,
        tank=settled_tank,
        schedule=schedule,
        preferences=preferences,
        previous=trip.previous,
        weather=trip.weather,
        departure=departure,
        max_trip_minutes=_deadline(schedule, departure),
        words=Words(settled_tank.fuel, system),
        prices=PriceTerms.of(preferences, as_written),
        min_purchase=float(preferences.min_purchase),
        rules=DriverRules(
            uses_unpriced=is_driver,
            takes_cheapest_grade=is_driver or bool(tank.grades),
            limits_lorry_speed=is_driver and settled_tank.vehicle_class == "lorry",
            warns_of_frost=is_driver and is_electric,
            measures_charger_waits=is_driver,
            doubts_access=is_driver,
            warns_of_rests=is_driver and settled_tank.vehicle_class == "lorry",
            ranks_doubts=is_driver,
            bounds_rate=is_driver,
            shuns_short_charges=is_driver and is_electric,
            gives_one_figure=is_driver,
        ),
        margin_may_shrink="consumption_margin" not in given,
        min_purchase_may_drop="min_purchase" not in given,
        untimed_kmh=(None if has_average else schedule.motorway_speed_kmh) or schedule.average_speed_kmh,
        speed_is_given=speed_is_given,
        reserve_may_shrink="reserve" not in given,
        curve_is_assumed="charging_curve" not in given,
        charges_in_steps=is_electric and "charge_step_percent" in given,
        ignored=ignored,
        ignored_on=_ignored_on(own, trip, settled_tank, speed_is_given),
    )


def _ignored(
    own: frozenset[str], tank: Tank, preferences: Preferences, schedule: Schedule
) -> Iterator[tuple[str, str]]:
    """A vehicle's fields are meant for many trips, and a default is no choice, so neither is reported."""
    method = preferences.method

    def is_chosen(name: str) -> bool:
        return name in own and getattr(preferences, name) != Preferences.model_fields[name].default

    for name, needed in (("value_per_hour", "value_of_time"), ("gamma", "torabi_hassini")):
        if method != needed and is_chosen(name):
            yield f"preferences.{name}", f"it is for the method {needed}, and the method is {method}"
    if method == "value_of_time" and is_chosen("wait_weight"):
        reason = "value_of_time weighs by value_per_hour, and only ties go by the weight"
        yield "preferences.wait_weight", reason
    if "scale" in own and preferences.scale == "feasible" and schedule.has_rests_to_place:
        yield (
            "preferences.scale",
            "needless rests would leave the worst wait unbounded, so the scale is efficient",
        )
    if tank.fuel != "electricity":
        yield from ((f"tank.{name}", "it is for electricity") for name in _ONLY_ELECTRIC if name in own)
    elif "curve_shape" in own and tank.charging_curve is None:
        yield "tank.curve_shape", "there is no charging_curve"
    if "pressure_bar" in own and tank.fuel not in ("cng", "hydrogen"):
        yield "tank.pressure_bar", "it is for CNG and hydrogen"
    if "consumption_at_kmh" in own and tank.consumption_by_speed:
        yield "tank.consumption_at_kmh", "consumption_by_speed has the consumption at every speed"


def _ignored_on(
    own: frozenset[str], trip: Trip, tank: SettledTank, speed_is_given: bool
) -> dict[PathTrait, list[str]]:
    def of_tank(*names: str) -> list[str]:
        return [f"tank.{name}" for name in names if name in own and getattr(tank, name)]

    needs_timings = tank.consumption_per_100km and not (speed_is_given or trip.schedule.speed_factor)
    sets_average = trip.schedule.average_speed_kmh != DEFAULT_SPEED_KMH
    return {
        "no_elevation": of_tank("mass_kg"),
        "no_timings": of_tank("consumption_by_speed", "consumption_at_kmh") if needs_timings else [],
        "all_timed": ["schedule.average_speed_kmh"] * sets_average,
        "all_leg_fuel": of_tank("consumption_at_kmh", "load_kg", "extra_drag")
        + ["weather"] * bool(trip.weather),
    }


def _for_rests(preferences: Preferences, schedule: Schedule) -> Preferences:
    """A break at a station is a stop there, and rests need the efficient scale."""
    if not schedule.has_rests_to_place:
        return preferences
    stations = [*preferences.must_stop_at, *(own.station_id for own in schedule.breaks if own.station_id)]
    return preferences.model_copy(
        update={"scale": "efficient", "must_stop_at": list(dict.fromkeys(stations))}
    )


def _with_fields_of(base: Input, own: _Part, but: frozenset[str] = frozenset()) -> _Part:
    return own.model_copy(update={name: getattr(base, name) for name in base.given() - own.given() - but})


def _tank_with(vehicle: Vehicle, own: Tank) -> Tank:
    """The vehicle's gallons are its own, whatever the trip's `units`. Its percentages follow the capacity."""
    stored, system = vehicle.tank, vehicle.units or "metric"
    in_numbers = {
        "capacity": stored.full(system),
        "consumption": None,
        "consumption_per_100km": stored.per_100km(system),
    }
    for name in ("reserve", "min_on_arrival"):
        if not str(getattr(stored, name)).rstrip().lower().endswith(("%", "percent")):
            in_numbers[name] = stored.amount(name, system)
    # A figure of the trip's own replaces the vehicle's in every form, and a curve comes with its shape.
    replaced = _CONSUMPTIONS | {"consumption_at_kmh"} if own.given() & _CONSUMPTIONS else set()
    replaced = replaced | ({"curve_shape"} if own.charging_curve else set())
    return _with_fields_of(stored.model_copy(update=in_numbers), own, frozenset(replaced))


def _settled_tank(tank: Tank, defaults: Defaults, system: UnitSystem) -> SettledTank:
    capacity, reserve = tank.full(system), tank.reserve_under(defaults, system)
    assert tank.fuel
    is_lorry = capacity > _LARGEST_CAR_TANK.get(tank.fuel, _LARGEST_CAR_LITRES)
    default_margin = _DRIVER_MARGIN if defaults == "driver" else 0.0
    return SettledTank(
        fuel=tank.fuel,
        capacity=capacity,
        level=tank.amount("level", system) or 0.0,
        reserve=reserve,
        min_on_arrival=max(tank.amount("min_on_arrival", system) or 0.0, reserve),
        consumption_per_100km=tank.per_100km(system),
        consumption_by_speed=tank.consumption_by_speed,
        consumption_margin=default_margin if tank.consumption_margin is None else tank.consumption_margin,
        consumption_at_kmh=None if tank.consumption_by_speed else tank.consumption_at_kmh,
        mass_kg=tank.mass_kg,
        load_kg=tank.load_kg or 0.0,
        extra_drag=tank.extra_drag or 0.0,
        max_speed_kmh=tank.max_speed_kmh,
        backup=tank.backup,
        grades=tank.grades,
        vehicle_class=tank.vehicle_class or ("lorry" if is_lorry else "car"),
        pressure_bar=tank.pressure_bar,
        connectors=tank.connectors,
        charging_curve=_curve(tank, capacity, defaults),
        max_ac_kw=tank.max_ac_kw or _MAX_AC_KW,
        ac_phases=tank.ac_phases or 3,
        battery_volts=tank.battery_volts,
        charging_loss=(tank.charging_loss or 0.0) if tank.fuel == "electricity" else 0.0,
        not_barred_by=frozenset(CLOSED_NETWORKS[network] for network in tank.networks or ()),
        max_level=capacity * ((tank.max_percent or 100) / 100),
        charge_step=capacity * (tank.charge_step_percent or 1) / 100,
    )


def _curve(tank: Tank, capacity: float, defaults: Defaults) -> ChargingCurve | None:
    if tank.fuel != "electricity":
        return None
    if tank.charging_curve is None:
        return typical_curve(capacity) if defaults == "driver" else None
    points = tuple((capacity * point.percent / 100, point.kw) for point in tank.charging_curve)
    return ChargingCurve(points, tank.curve_shape or "linear")


def _with_defaults(
    preferences: Preferences, defaults: Defaults, tank: SettledTank, given: frozenset[str]
) -> Preferences:
    values: dict[str, str | float] = {"defaults": defaults, **MODEL_DEFAULTS[defaults]}
    if defaults == "driver":
        values["min_purchase"] = tank.capacity / (20 if tank.fuel == "electricity" else 5)
        values["stop_minutes"] = _DRIVER_STOP_MINUTES
        values["method"] = "ferdowsi" if preferences.value_per_hour is None else "value_of_time"
    return preferences.model_copy(update={name: values[name] for name in values.keys() - given})


def _deadline(schedule: Schedule, departure: datetime) -> float | None:
    if schedule.arrive_by is None:
        return schedule.max_trip_minutes
    minutes = (schedule.arrive_by.timestamp() - departure.timestamp()) / 60
    if minutes < 0:
        raise invalid("/schedule/arrive_by", f"This is before the departure, {departure.isoformat()}")
    return minutes
