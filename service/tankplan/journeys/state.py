"""What is stored of a journey between updates. Stored ones must stay readable: give a new field a default."""

from datetime import datetime
from typing import Literal

from pydantic import ConfigDict, Field

from tankplan.domain.driving_hours import Counts, LawName, RestKind
from tankplan.domain.fuels import Fuel
from tankplan.domain.units import UnitSystem
from tankplan.schemas.deferred import DeferredModel
from tankplan.schemas.journey import NextStop, PlannedTotals, Progress, Purchase, StopProblem
from tankplan.schemas.plan import Notice
from tankplan.schemas.previous import Learning


class _Stored(DeferredModel):
    model_config = ConfigDict(use_attribute_docstrings=True)

    def stored(self) -> str:
        return self.model_dump_json(exclude_defaults=True)


class Sighting(_Stored):
    """An update once it is placed on the path. It has no coordinates."""

    at: datetime
    km: float
    offset_km: float = 0
    """From the path."""
    level: float | None = None
    near: list[str] | None = None
    """The stations at which the vehicle may be, the nearest first. None if the update had no position."""
    problem: StopProblem | None = None
    problem_at: str | None = None
    """The station that the problem was taken to mean."""
    checksum: int = 0
    """With `at`, it tells an update that is sent again."""


class PlannedStop(_Stored):
    """A stop of the plan in force."""

    station_id: str
    name: str | None = None
    lat: float | None = None
    lon: float | None = None
    km: float
    last_km: float
    """The furthest that the vehicle may seem to be along the path, on its way there."""
    detour_km: float
    detour_minutes: float
    minutes: float
    """All that the stop adds to the trip."""
    fuel_on_arrival: float
    fuel_bought: float
    fuel_on_leaving: float
    price: float | None = None
    """For one unit, fees included."""
    instruction: str
    terms: int
    """A checksum of what the catalogue said of it."""


class PlannedRest(_Stored):
    """A rest of the plan in force. One at a stop is a part of that stop's `minutes`."""

    kind: RestKind
    km: float
    minutes: float
    station_id: str | None = None


class Terms(_Stored):
    """What following needs of the settled trip."""

    fuel: Fuel
    units: UnitSystem
    currency: str | None = None
    length_km: float
    capacity: float
    reserve: float
    margin: float
    per_km: float
    """The fuel for a kilometre off the path."""
    has_backup: bool = False
    has_breaks: bool = False
    """The trip has breaks that the planner places."""
    stop_minutes: float
    off_route_km: float
    """A vehicle further than this from the path has left it."""
    law: LawName | None = None
    contracts: list[str] = Field(default_factory=list)
    is_made_up: bool = False
    """The path is on the demo's map."""


class Baseline(_Stored):
    """How things stood at the last solve. A solve is due when they are no longer as it expected."""

    km: float
    level: float
    factor: float
    arrival_time: datetime | None = None
    """Set if the plan depends on the clock."""
    driven_minutes: float = 0


class Halt(_Stored):
    """The place of the latest sighting, and how long the vehicle has been there."""

    since: datetime
    km: float
    offset_km: float
    near: list[str] = Field(default_factory=list)
    arrived_at: datetime | None = None
    """When it most likely got there. None if the updates were too far apart to tell."""
    level_before: float
    shown_before: float
    """What the gauge showed of that level."""
    level_flat_until: datetime
    rise_seen_at: datetime | None = None
    has_bought: bool = False
    """The last of the journey's purchases was made here."""
    has_rested: bool = False
    """It has lasted long enough to reset one of the driver's counts."""


class State(_Stored):
    """A journey after some of its updates. It holds no position of the vehicle."""

    terms: Terms
    departure: datetime
    stops: list[PlannedStop]
    rests: list[PlannedRest] = Field(default_factory=list)
    notices: list[Notice] = Field(default_factory=list)
    """The warnings of the last solve that the driver should see."""
    baseline: Baseline
    value_per_hour: float | None = None
    solves: int = 1
    plan_version: int = 1
    change_number: int
    """The catalogue's, when it was last looked at."""
    failure: Literal["no_plan", "gap_ahead", "not_replanned"] | None = None
    """How the last solve failed, if it did."""

    last: Sighting | None = None
    km: float
    furthest_km: float
    level: float
    learning: Learning
    factor: float
    halt: Halt | None = None
    last_stop: PlannedStop | None = None
    """The latest that was made or ruled out. The vehicle may still be on its detour."""
    is_off_route: bool = False
    has_arrived: bool = False
    rescue: NextStop | None = None
    """The best station in any direction, while there is no plan to follow."""
    purchases: list[Purchase] = Field(default_factory=list)
    skipped: list[str] = Field(default_factory=list)
    visited: list[str] = Field(default_factory=list)
    """The planned stops that are over."""
    has_lost_a_stop: bool = False
    """One has been missed or ruled out since the last solve."""
    ruled_out: list[str] = Field(default_factory=list)
    counts: Counts = Counts()
    driven_minutes: float = 0
    halts: list[tuple[float, float]] = Field(default_factory=list)
    """The km and minutes of halts that were long enough to be one of the trip's breaks."""
    backup_km: float = 0


class Document(_Stored):
    """All that is stored in a journey's own row, apart from its recent sightings."""

    trip_id: str | int | None = None
    vehicle: str | None = None
    deadline: datetime | None = None
    planned: PlannedTotals
    usual_price: float | None = None
    """What a driver who ignores prices would pay for a unit."""
    position: tuple[float, float] | None = None
    reported: list[str] = Field(default_factory=list)
    """The ids of the reports that it has made."""
    progress: Progress
    state: State


class Block(_Stored):
    """A state, as JSON, and the sightings that followed it."""

    state: str
    sightings: list[Sighting]


class Recent(_Stored):
    """The last few sightings, from which the state is worked out again when an update comes late."""

    blocks: list[Block] = Field(default_factory=list)
