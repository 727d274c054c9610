"""A station of the catalogue, with its prices and waits. What a GET gives can be PUT back."""

from datetime import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Discriminator, Field, RootModel, Tag, model_validator

from tankplan.domain.fuels import Fuel
from tankplan.domain.offer import ParkingType
from tankplan.domain.points import MAX_POINTS
from tankplan.schemas.base import (
    ANY_CASE,
    AnyCaseFuel,
    Currency,
    FuzzyTime,
    FuzzyWait,
    Input,
    Latitude,
    Longitude,
    Output,
    Price,
    Region,
    SourcedWait,
    StationId,
    Text,
    WaitMinutes,
    WaitSource,
)
from tankplan.schemas.catalogue.field_types import ObservedAt, OpeningHours, Reason
from tankplan.schemas.catalogue.outlet import FREE_FUEL, NewClosure, NewOutlet, StationClosure, StationOutlet
from tankplan.schemas.catalogue.status import NewPoint, StationPoint
from tankplan.schemas.deferred import DeferredModel
from tankplan.schemas.parsing import InvalidFieldError

Day = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]

_PRICE_EXAMPLE: dict[str, Any] = {"amount": 2.86, "currency": "TRY"}
_WAIT_EXAMPLE: dict[str, Any] = {"membership": [5, 6, 7, 8.5], "non_membership": [4, 6, 7, 10]}


class StationPrice(Output):
    """A station's price for one fuel."""

    amount: float
    """For one unit of the fuel."""
    currency: str | None
    """An ISO 4217 code."""
    observed_at: datetime | None
    """When the price was seen, or published."""


class Station(Output):
    """A station with its outlets, prices and waits."""

    id: str
    name: str | None
    brand: str | None
    lat: float | None
    lon: float | None
    region: str | None = None
    """ISO 3166-2, or the country alone. As stated, or else as much as the position makes certain."""
    address: str | None = None
    """For people, with the motorway exit if that is known."""
    parking_type: ParkingType | None = None
    """The kind of place, in OCPI's words. A charger `along_motorway` serves one carriageway."""
    takes_lorries: bool | None = None
    """Whether it has a lane or room for a lorry. Null is unknown."""
    opening_hours: str | None
    """In OpenStreetMap's syntax, in local time. Null is unknown, which counts as open."""
    motorway: bool
    """A service area, which serves one carriageway."""
    unavailable: str | None
    """Why no plan would use the station now, such as `private` or `closed`."""
    feed: str | None
    """The feed that keeps these fields up to date. Null once a PUT has changed one."""
    fuels: list[Fuel]
    """What it sells, priced or not."""
    unavailable_fuels: dict[Fuel, str]
    """Why no plan would buy a fuel here now, such as `out of stock`."""
    prices: dict[Fuel, StationPrice]
    waits: dict[Fuel, SourcedWait]
    """What a plan that arrives now would assume."""
    outlets: list[StationOutlet]
    """A fuel that has none counts as one outlet of which nothing is known."""
    closures: list[StationClosure]
    points: list[StationPoint] = []
    """Its charging stalls, if their ids are known."""
    distance_km: float | None = None
    """In a straight line from `near`. Null in any other answer."""


class StationPage(Output):
    """One page of the stations that pass a filter."""

    stations: list[Station]
    """By id, or with `near` the nearest first."""
    next_cursor: str | None
    """Send it as `cursor`, with the same filters, for the next page. Null on the last."""


class HourlyWait(FuzzyTime):
    """The learned wait for one hour of the week."""

    day: Day
    hour: int
    """0 to 23, in `time_zone`."""


class WeeklyWait(SourcedWait):
    """The wait that a plan arriving now would assume, and what has been learned for each hour of the week."""

    time_zone: str | None
    """The station's, or the reports' usual offset if it has no position. Null with no history."""
    week: list[HourlyWait] | None
    """168 hours from Monday 00:00, which plans use unless a wait is set. Null with no history."""


class NewPrice(Input):
    """A price to store. Outlets that had the old one, or would be cheaper, take it too."""

    model_config = ConfigDict(json_schema_extra={"examples": [_PRICE_EXAMPLE]})

    amount: Price
    """For one unit of the fuel. Only electricity may cost 0."""
    currency: Currency | None = None
    """By default that of the price it replaces, or else of the station's other prices."""
    observed_at: ObservedAt | None = None
    """When the price was seen: RFC 3339, with an offset. By default now."""


class NewFuzzyWait(FuzzyWait):
    """A trapezoidal intuitionistic fuzzy number of minutes."""

    source: WaitSource = "set"
    """In a whole station, only a `set` or `request` wait is stored, so that a GET's answer can be PUT."""
    reports: int | None = None
    """Ignored."""


class NewWeeklyWait(NewFuzzyWait):
    """A trapezoidal intuitionistic fuzzy number of minutes. It is set whatever its `source` says."""

    time_zone: str | None = None
    """Ignored."""
    week: list[object] | None = None
    """Ignored."""


_WAIT_KIND = Discriminator(lambda value: "<fuzzy>" if isinstance(value, dict | FuzzyWait) else "<minutes>")
_Minutes = Annotated[WaitMinutes, Tag("<minutes>")]


class NewWait(
    RootModel[Annotated[_Minutes | Annotated[NewWeeklyWait, Tag("<fuzzy>")], _WAIT_KIND]], DeferredModel
):
    """A number of minutes, or a fuzzy one."""

    model_config = ConfigDict(
        strict=True, allow_inf_nan=False, json_schema_extra={"examples": [_WAIT_EXAMPLE]}
    )


class NewStation(Input):
    """Replaces the station whole: a price or a set wait that is left out is removed. Its reports stay."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {"name": "Gebze", "prices": {"lpg": _PRICE_EXAMPLE}, "waits": {"lpg": _WAIT_EXAMPLE}}
            ]
        }
    )

    id: StationId | None = None
    """If given, the same as in the URL."""
    name: Text | None = None
    brand: Text | None = None
    lat: Latitude | None = None
    """With `lon`. Without them the station is found by id, but not along a route."""
    lon: Longitude | None = None
    region: Region | None = None
    """Such as US-NV, or the country alone. Null leaves it to the position. If left out, it stays."""
    address: Text | None = None
    """If left out, it stays as it is."""
    parking_type: Annotated[ParkingType, ANY_CASE] | None = None
    """The kind of place, in OCPI's words. If left out, it stays as it is."""
    takes_lorries: bool | None = None
    """Whether it has a lane or room for a lorry. If left out, it stays as it is."""
    opening_hours: OpeningHours | None = None
    """In OpenStreetMap's syntax, in local time, such as `Mo-Sa 06:00-22:00`."""
    motorway: bool = False
    """A service area, which serves one carriageway. If left out, it stays as it is."""
    unavailable: Reason | None = None
    """Any reason here keeps the station out of plans; null lets it in. If left out, it stays as it is."""
    feed: Text | None = None
    """Ignored."""
    fuels: Annotated[list[AnyCaseFuel], Field(max_length=100)] = []
    """What it sells. Every fuel that has a price or an outlet is added."""
    unavailable_fuels: dict[AnyCaseFuel, Reason] = {}
    """Any reason here keeps that fuel out of plans. If left out, it stays as it is."""
    prices: dict[AnyCaseFuel, NewPrice] = {}
    waits: dict[AnyCaseFuel, Annotated[_Minutes | Annotated[NewFuzzyWait, Tag("<fuzzy>")], _WAIT_KIND]] = {}
    """Set waits, each a number of minutes or a fuzzy one."""
    outlets: Annotated[list[NewOutlet], Field(max_length=1000)] = []
    """A fuel that is not in `prices` takes the price of its cheapest outlet. If left out, they stay."""
    closures: Annotated[list[NewClosure], Field(max_length=1000)] = []
    """If left out, they stay."""
    points: Annotated[list[NewPoint], Field(max_length=MAX_POINTS)] = []
    """Its charging stalls. If left out, they stay."""
    distance_km: float | None = None
    """Ignored."""

    @model_validator(mode="after")
    def _has_a_whole_position(self) -> Self:
        if (self.lat is None) != (self.lon is None):
            raise InvalidFieldError("lat" if self.lat is None else "lon", "Give both lat and lon, or neither")
        return self

    @model_validator(mode="after")
    def _has_no_free_fuel(self) -> Self:
        for fuel, price in self.prices.items():
            if price.amount == 0 and fuel != "electricity":
                raise InvalidFieldError(f"prices/{fuel}/amount", FREE_FUEL)
        return self
