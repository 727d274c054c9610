"""A path of any kind, measured, with the stations along it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import chain
from typing import Literal, NamedTuple

import numpy as np

from tankplan.domain.arrays import Floats
from tankplan.domain.fuzzy import FuzzyMinutes
from tankplan.domain.offer import Offer
from tankplan.geo.route import Route
from tankplan.schemas.plan import ChosenPlace, Notice
from tankplan.schemas.previous import Learning
from tankplan.schemas.weather import WeatherAt
from tankplan.trips.fleet.terms import StoredTerms
from tankplan.trips.prepare.consumption import Consumption
from tankplan.trips.prepare.pace import Pace, Steps

DetourSource = Literal["request", "estimated", "partly_measured", "measured"]
"""`partly_measured`: on a thin map, all but the last stretch. An answer shows it as `estimated`."""
ON_A_MAP: tuple[DetourSource, ...] = ("partly_measured", "measured")


def as_array(rows: Iterable[Iterable[float]], width: int) -> Floats:
    # Quicker than giving NumPy the rows.
    return np.fromiter(chain.from_iterable(rows), float).reshape(-1, width)


class Detour(NamedTuple):
    """What calling at a station adds to the trip. Minutes left out are driven at the average speed."""

    in_km: float = 0.0
    out_km: float = 0.0
    minutes: float | None = None
    """There and back."""
    source: DetourSource = "request"


NO_DETOUR = Detour()

NEXT_DOOR_KM = 0.2
"""Two sites this near each other may share a car park."""


class NodeTerms(NamedTuple):
    """What a request says of a station's pump, in place of the catalogue."""

    max_level: float | None
    session_fee: float | None
    price_per_minute: float | None


class Passing(NamedTuple):
    """One time that the path comes by a station."""

    offer: Offer
    km: float
    detour: Detour = NO_DETOUR
    wait: FuzzyMinutes | None = None
    """The request's own."""
    trusted: bool = False
    """The price comes from the request."""
    node: int | None = None
    """Its index in the course's arrays, where `km` alone would not tell: a leg can be 0 km long."""
    terms: NodeTerms | None = None
    may_be_across: bool = False
    """It may be a service area that cannot be reached from the route's carriageway."""


class OnTheWay(NamedTuple):
    """What has been learned and what has happened since the `previous` plan."""

    consumption_factor: float = 1.0
    learning: Learning | None = None
    """For the next plan."""
    passed: tuple[str, ...] = ()
    """The previous stops that now lie behind."""
    has_bought: bool | None = None
    """Whether the level has risen since. None if that cannot be told."""
    stands_at: Passing | None = None
    """The previous stop at which the vehicle is."""


@dataclass(frozen=True)
class Course:
    """A measured path, with the stations along it.

    `km`, `fuel` and `minutes` are running totals from the path's own start, linear between points.
    """

    steps: Steps
    pace: Pace
    weather: list[WeatherAt]
    """By rising `at_km`. Empty for mild weather."""
    consumption: Consumption
    passings: list[Passing]
    """By rising km, priced or not."""
    start_km: float = 0.0
    line: Floats | None = None
    """A [lon, lat] row for each point, where the path has geometry."""
    left_out: list[tuple[Passing, str]] = field(default_factory=list)
    """Stations in the corridor that no plan may use, each with the reason."""
    warnings: list[Notice] = field(default_factory=list)
    places: list[ChosenPlace] | None = None
    """What each of `path.places` was taken to mean."""
    route: Route | None = None
    on_the_way: OnTheWay = field(default_factory=OnTheWay)
    stored_terms: StoredTerms = field(default_factory=StoredTerms)
    uses_catalogue: bool = True
    """Otherwise no station has hours, a stored price or a stored wait."""

    @property
    def km(self) -> Floats:
        return self.steps.at_km

    @property
    def fuel(self) -> Floats:
        return self.consumption.fuel

    @property
    def minutes(self) -> Floats:
        return self.pace.minutes
