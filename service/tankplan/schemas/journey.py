"""A journey, which is a stored trip that is being driven: what the vehicle sends, and what it is told."""

import codecs
from datetime import datetime
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, RootModel, model_validator

from tankplan.domain.errors import Problem
from tankplan.domain.fuels import Fuel, FuelUnit
from tankplan.schemas.base import Input, Km, Moment, Output, Position, StationId, in_our_time
from tankplan.schemas.catalogue.cursor import Cursor
from tankplan.schemas.catalogue.wait_report import QueryTime
from tankplan.schemas.deferred import DeferredModel
from tankplan.schemas.json_limits import check_records
from tankplan.schemas.parsing import InvalidFieldError, parse
from tankplan.schemas.plan import Notice, Plan
from tankplan.schemas.tank import Level
from tankplan.settings import Settings

MAX_UPDATES = 2000
_MOST_BYTES_AN_UPDATE = 500

JourneyState = Literal["driving", "at_stop", "off_route", "stranded", "arrived"]
StopProblem = Literal["out_of_order", "occupied", "shut"]


class Update(Input):
    """Where the vehicle is and how full, at one moment."""

    at: Moment | None = None
    """When this was so. By default now, but only an update that has it is safe to send again."""
    level: Level | None = None
    """What the gauge shows: a number in the fuel's unit, or text such as "60%". By default as expected."""
    position: Position | None = None
    """[lon, lat]."""
    km: Km | None = None
    """From the path's start, in place of `position`. With both, it chooses among the path's passes."""
    problem: StopProblem | None = None
    """What is wrong with the next stop. The journey then does without it."""

    @model_validator(mode="after")
    def _has_a_place(self) -> Self:
        if self.position is None and self.km is None and self.problem is None:
            raise InvalidFieldError("position", "Give position or km")
        return self


class _Updates(
    RootModel[Annotated[list[Update], Field(min_length=1, max_length=MAX_UPDATES, fail_fast=True)]],
    DeferredModel,
):
    model_config = ConfigDict(defer_build=True)


def read_updates(body: bytes, settings: Settings) -> tuple[list[Update], bool]:
    """One update or several, and whether they came as a list."""
    if len(body) > _MOST_BYTES_AN_UPDATE * MAX_UPDATES or body.count(b"{") > MAX_UPDATES:
        detail = f"There are more than {MAX_UPDATES:,} updates, or as much JSON. Send them in several lists."
        raise Problem("too_large", detail, limit=MAX_UPDATES)
    check_records(body, settings)
    if body.removeprefix(codecs.BOM_UTF8).lstrip().startswith(b"["):
        return parse(_Updates, body).root, True
    return [parse(Update, body)], False


class NextStop(Output):
    """Where to get fuel next, and what to do there."""

    station_id: str
    name: str | None
    lat: float | None
    lon: float | None
    km: float
    """Its place on the path."""
    distance_km: float
    """Still to drive, the detour included."""
    detour_km: float
    """One way."""
    expected_fuel_on_arrival: float
    """At the consumption that has been learned."""
    fuel_bought: float
    """The amount to buy."""
    fuel_on_leaving: float
    """The least level to leave with."""
    instruction: str


class NextRest(Output):
    """The plan's next break or daily rest."""

    kind: Literal["break", "daily_rest"]
    km: float
    minutes: float


class Progress(Output):
    """What the vehicle should do next. Its JSON is under 1 kB."""

    state: JourneyState
    """`stranded`: no plan leads on. There and `off_route`, `next_stop` is the best in any direction."""
    km: float
    """How far along the path the vehicle is."""
    next_stop: NextStop | None
    """Null if no more fuel is needed or, when `stranded`, if none is in reach."""
    next_rest: NextRest | None
    arrival_time: datetime
    """At the path's end. An estimate until the vehicle is there."""
    changed: str | None
    """Why the stops have changed with this update, if they have."""
    consumption_factor: float
    plan_version: int
    """From 1. It rises when the stops ahead, or the levels to fill to, change."""
    warnings: list[Notice]
    """Those that matter now, the most urgent first. The plan has the others."""


class StartedJourney(Output):
    """A new journey."""

    id: str
    plan: Plan
    progress: Progress


class Purchase(Output):
    """A rise of the level. The amounts are as exact as the gauge."""

    station_id: str | None
    """Null if no known station was seen there."""
    name: str | None
    km: float
    at: datetime
    """When the higher level was first seen."""
    fuel_bought: float
    fuel_on_leaving: float
    price: float | None
    """For one unit, in the journey's currency: the plan's with its fees, or else the catalogue's."""
    cost: float | None
    wait_minutes: float | None
    """Null if the updates were too far apart to tell."""
    was_planned: bool


class PlannedTotals(Output):
    """What the first plan expected, at the stated consumption."""

    stops: list[str]
    """Their stations."""
    fuel_bought: float
    cost: float
    saving: float | None
    """Against a driver who ignores prices, as in the plan."""
    arrival_time: datetime


class ActualTotals(Output):
    """What has happened so far."""

    stops: list[str | None]
    """The stations of the purchases."""
    skipped: list[str]
    """Planned stops that were passed with no purchase, or reported as a problem."""
    fuel_bought: float
    cost: float | None
    """An estimate. Null if a purchase has no known price."""
    saving: float | None
    """What the driver who ignores prices would have paid for as much fuel, less `cost`."""
    arrival_time: datetime | None
    """Null until it has arrived."""


class Journey(Output):
    """A journey as a dashboard shows it."""

    id: str
    trip_id: str | int | None
    vehicle: str | None
    state: JourneyState
    in_trouble: bool
    """It is stranded or off the route, will use its reserve, will be late, or cannot be planned again."""
    position: tuple[float, float] | None
    """The last one, as [lon, lat]. Null on a path of nodes."""
    level: float
    capacity: float
    fuel: Fuel
    fuel_unit: FuelUnit
    currency: str | None
    distance_km: float
    """The whole path."""
    departure: datetime
    seen_at: datetime | None
    """The `at` of the latest update."""
    updated_at: datetime
    """When the service last stored it, by the service's clock."""
    progress: Progress
    purchases: list[Purchase]
    planned: PlannedTotals
    actual: ActualTotals


class JourneyWithPlan(Journey):
    """A journey and its latest plan."""

    plan: Plan
    """From where it was last planned."""
    line: list[tuple[float, float]] | None
    """The path's [lon, lat] points, thinned for drawing. Null on a path of nodes."""


class JourneyPage(Output):
    """One page of journeys."""

    journeys: list[Journey]
    """The latest to begin come first."""
    next_cursor: str | None
    """Send it as `cursor`, with the same filters, for the next page. Null on the last."""


class JourneyFilter(BaseModel):
    """The query of `GET /v1/journeys`."""

    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)

    vehicle: StationId | None = None
    """Only those whose trip names this vehicle."""
    state: Annotated[list[JourneyState], Field(max_length=5)] = []
    """Only those in this state. Repeat the parameter for several."""
    since: Annotated[QueryTime, AfterValidator(in_our_time)] | None = None
    """Only those with an `updated_at` at or after this. RFC 3339, with an offset."""
    limit: Annotated[int, Field(ge=1, le=1000)] = 100
    """The most journeys on a page."""
    cursor: Cursor | None = None
    """The `next_cursor` of the page before."""
