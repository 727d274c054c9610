"""A plan, as callers get it. Money and scores have four decimals.

Every answer has every field. The defaults only let Python callers read the plans of earlier versions.
"""

from datetime import datetime
from typing import Literal

from tankplan.domain.consumption import Cause
from tankplan.domain.driving_hours import LawName
from tankplan.domain.fuels import Fuel, FuelUnit
from tankplan.domain.outlets import Current, OutletClass
from tankplan.domain.units import UnitSystem
from tankplan.schemas.base import FuzzyTime, Output, SourcedWait
from tankplan.schemas.catalogue.status import StopStatus
from tankplan.schemas.preferences import Defaults, Method
from tankplan.schemas.previous import Previous
from tankplan.schemas.rests import Rest


class Notice(Output):
    """A warning: the plan stands, but the driver should know this."""

    code: str
    """Stable, for programs."""
    message: str
    """For people."""


class Fallback(Output):
    """Where to go if a stop's pump is dry or shut. Getting there may use the reserve."""

    station_id: str
    name: str | None
    km: float
    """Its place on the path. It may lie behind the stop."""
    lat: float | None
    lon: float | None
    distance_km: float
    """From the stop, by way of the path."""
    fuel_on_arrival: float
    price: float


class StopOutlet(Output):
    """The pump or plug that a stop means. Null is what the data does not say."""

    fuel: Fuel
    grade: str | None
    vehicle_class: OutletClass | None
    pressure_bar: float | None
    connector: str | None
    power_kw: float | None
    current: Current | None
    count: int | None
    price: float | None
    """As listed: in the station's currency, before any discount."""
    price_per_minute: float | None
    session_fee: float | None
    price_is_estimate: bool
    """The tariff has terms that these prices cannot state."""
    opening_hours: str | None
    needs_staff: bool


class ChosenPlace(Output):
    """The town that a name in `path.places` was taken to mean. A position has no name or country."""

    name: str | None
    region: str | None = None
    country: str | None
    lat: float
    lon: float


class Stop(Output):
    """Where to stop, and what to buy there."""

    station_id: str
    name: str | None
    brand: str | None
    address: str | None = None
    """With the motorway exit, if its list gives one."""
    km: float
    """Kilometres from the path's own start."""
    lat: float | None
    lon: float | None
    arrival_time: datetime
    """An estimate: driving, plus the most likely time at earlier stops. It has the departure's offset."""
    local_arrival_time: datetime | None = None
    """The same moment with the station's own offset, or the departure's if it has no position."""
    instruction: str = ""
    """What to do here, in the trip's `units` and rounded up."""
    outlet: StopOutlet | None = None
    """Null if nothing is known of the station's outlets."""
    backup_km: float = 0
    """Driven on the second fuel since the stop before."""
    fuel_on_arrival: float
    """In `fuel_unit`. The least that is left, if the consumption stays within its margin."""
    expected_fuel_on_arrival: float = 0
    """At the expected consumption, without the margin."""
    fuel_on_leaving: float = 0
    """The level to fill to."""
    charging_minutes: float = 0
    """0 where there is no charging curve."""
    fuel_bought: float
    """In `fuel_unit`."""
    price: float
    """For one unit, in the plan's currency, after any discount or contract."""
    pump_price: float | None = None
    """What the sign will show for one unit, in `pump_currency`. Null if it is unknown."""
    pump_currency: str | None = None
    contract: str | None = None
    """The contract that set `price`."""
    price_source: Literal["request", "catalogue", "assumed"]
    price_observed_at: datetime | None
    """The date of a catalogue price."""
    cost: float
    """With any fees for the session and its minutes."""
    net_cost: float = 0
    """`cost`, less tax refunds."""
    idle_fee: float = 0
    """The part of `cost` that is for staying plugged in after the charge, until a rest there ends."""
    expected_cost: float = 0
    """At the expected consumption, without the margin."""
    wait: SourcedWait
    status: StopStatus | None = None
    """The latest news of its stalls, if there is any."""
    detour_km: float
    """One way: half of what the stop adds to the trip."""
    detour_minutes: float
    """There and back."""
    detour_source: Literal["request", "estimated", "measured"]
    """`estimated` is a guess from the straight line; `measured` comes from the road network."""
    opening_hours: str | None
    """In OpenStreetMap's syntax. Null is unknown, which counts as open."""
    fallback: Fallback | None
    """Of the other usable stations that `fuel_on_arrival` reaches, the one that loses least."""


class Satisfaction(Output):
    """Degrees from 0, at an objective's worst value, to 1, at its best."""

    cost: float
    wait: float
    overall: float
    """The two, weighted by `wait_weight`."""
    distance_to_ideal: float
    """1 − `overall`."""


class Span(Output):
    """An objective's values at satisfaction 1 and 0."""

    best: float
    worst: float


class Ideal(Output):
    """The ends of the scale of each objective."""

    cost: Span
    wait: Span


class Saving(Output):
    """Against a driver who ignores prices and fills up at the last station in reach. Negative is a loss."""

    money: float
    """After refunds, with the fuel left at the end valued at `leftover_price` for both."""
    minutes: float
    """At stops: half the difference in `wait_score`."""
    leftover_price: float
    """The trip's own. Otherwise what that driver pays at the last stop; with no stop, what the plan does."""
    baseline_cost: float
    """What that driver pays at the pumps."""
    baseline_stops: list[str]
    """The stations where that driver stops."""


class ConsumptionEffect(Output):
    """One reason that the consumption differs from the stated one."""

    cause: Cause
    factor: float
    """Such as 1.25. It multiplies the consumption as the effects before it leave it."""


class ForecastAt(Output):
    """The forecast from one place on the path up to the next, in the form of a trip's `weather`."""

    at_km: float
    temperature_c: float | None
    wind_kmh: float | None
    wind_from_degrees: float | None
    wet: bool | None


class PlannedConsumption(Output):
    """How `expected_consumption_per_100km` comes about: it is the stated one times each effect."""

    stated_per_100km: float
    """The tank's figure, or else the mean of `consumption_by_speed` or of `leg_fuel`."""
    stated_at_kmh: float | None
    """The speed at which that holds. Null if the tank has no `consumption_at_kmh`."""
    effects: list[ConsumptionEffect]
    max_speed_kmh: float | None
    """The speed that no step exceeds, if there is one."""
    charging_loss: float
    """The share that is billed beyond `fuel_bought`."""
    forecast: list[ForecastAt]
    """What the weather server gave, if the trip asked it."""


class ConfidenceInForce(Output):
    """A confidence level."""

    belief: float
    doubt: float


class SettingsInForce(Output):
    """The request's settings with every default filled in."""

    defaults: Defaults
    units: UnitSystem = "metric"
    capacity: float
    consumption_margin: float = 0
    """Less than was asked for if it had to give way."""
    reserve: float
    min_on_arrival: float
    fill: Literal["full", "optimal"]
    crisp_form: Literal["published", "exact"]
    scale: Literal["feasible", "efficient"]
    method: Method
    wait_weight: float
    gamma: float
    value_per_hour: float | None
    wait_confidence: ConfidenceInForce
    deadline_confidence: ConfidenceInForce
    optimism: float
    min_purchase: float
    leftover_price: float | None = None
    """With `auto`, the guess that was made."""
    stop_minutes: float
    max_stops: int | None
    average_speed_kmh: float
    driving_hours: LawName | None = None
    """The law that the rests keep to."""
    max_trip_minutes: float | None


class SolverReport(Output):
    """Which solver ran, and on how much."""

    name: Literal["reduced", "whole"] = "reduced"
    """As in `preferences.solver`."""
    seconds: float
    """Reducing the network and solving it. The one field that differs between equal requests."""
    stations: int
    """How many stations the plan was chosen among."""
    arcs: int
    """How many arcs were left for CBC."""


class Plan(Output):
    """Where to stop on a trip, what to buy, and what that costs in money and time."""

    id: str | int | None = None
    """The trip's own."""
    status: Literal["optimal", "feasible"]
    """`optimal` only when that is proved."""
    optimality_gap: float = 0
    """How much overall satisfaction a better plan could have, at most. 0 when `optimal`."""
    changed: str | None = None
    """In answer to `previous`, why its stops were given up. Otherwise null."""
    vehicle: str | None = None
    """The trip's."""
    places: list[ChosenPlace] | None = None
    """One for each of `path.places`."""
    currency: str | None
    """Null when neither the request nor a station names one."""
    fuel: Fuel
    fuel_unit: FuelUnit
    distance_km: float
    """The whole path, without detours."""
    start_km: float
    """Where this plan starts."""
    cost: float
    """Price × amount, fees and the second fuel. The most that is paid, within the consumption's margin."""
    net_cost: float = 0
    """What the plan minimises: `cost`, less refunds, less `leftover_price` × the rise in the tank's level."""
    expected_cost: float = 0
    """At the expected consumption, without the margin."""
    consumption_factor: float = 1
    """The true consumption against the model's, as learned on the way. 1 if nothing has been."""
    wait_score: float
    """The fuzzy time at stops as one number: about twice the minutes lost."""
    satisfaction: Satisfaction
    ideal: Ideal
    stops: list[Stop]
    fuel_bought: float
    """At all stops together."""
    fuel_on_arrival: float
    """At the end."""
    expected_fuel_on_arrival: float = 0
    """At the expected consumption, without the margin."""
    backup_used: float = 0
    """The second fuel burnt, in its own unit."""
    backup_km: float = 0
    """Driven on the second fuel after the last stop."""
    expected_consumption_per_100km: float = 0
    """Over the path from `start_km` on, without the margin, detours or ferries."""
    consumption: PlannedConsumption | None = None
    fuel_levels: list[tuple[float, float]]
    """[km, level] along the trip, to be joined by straight lines."""
    departure: datetime
    arrival_time: datetime
    """An estimate: driving, plus the most likely time at the stops."""
    local_departure: datetime | None = None
    """With the offset of the place where the plan starts, if the path has positions."""
    local_arrival_time: datetime | None = None
    """With the offset of the path's end, if it has a position."""
    driving_minutes: float
    """Along the path, without detours."""
    break_minutes: float = 0
    """All of `rests` together."""
    rests: list[Rest] = []
    """The trip's `breaks` that lie ahead and the rests that `driving_hours` asks for, in the path's order."""
    stop_time: FuzzyTime
    """Waits, `stop_minutes`, detours and charging, added up, less what overlaps a rest."""
    trip_minutes: float
    """Driving, breaks and stops at `deadline_confidence`: the figure that `max_trip_minutes` limits."""
    saving: Saving | None
    """Null if the driver compared with would be stranded."""
    settings: SettingsInForce
    solver: SolverReport
    previous: Previous | None = None
    """Send it back as the trip's `previous` when planning again on the way."""
    warnings: list[Notice]


class Alternative(Plan):
    """One of a trip's efficient plans."""

    chosen: bool
    """This is the plan that `POST /v1/plans` gives for the same trip."""


class AlternativesTolerance(Output):
    """Every plan that is not listed has a listed one that is worse by no more than both of these."""

    cost: float
    """In `net_cost`."""
    minutes: float
    """In the time at stops, which is half of `wait_score`."""


class Alternatives(Output):
    """The trade between money and time that a trip offers."""

    id: str | int | None = None
    """The trip's own."""
    plans: list[Alternative]
    """One for each efficient pair of `net_cost` and `wait_score`, the cheapest first."""
    total: int
    """How many efficient plans were found."""
    thinned: bool
    """There were more than the limit. `plans` keeps both ends, the chosen one and an even spread."""
    tolerance: AlternativesTolerance | None = None
    """Set where there are too many efficient plans to find them all. It is proved."""
    warnings: list[Notice]
