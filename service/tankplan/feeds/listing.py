"""What a reader makes of one file, whatever its format."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Any, Literal, NamedTuple

from tankplan.domain.fuels import Fuel
from tankplan.domain.fuzzy import FuzzyMinutes
from tankplan.domain.outlets import Closure, Outlet
from tankplan.domain.points import Point, PointStatuses
from tankplan.feeds.spool import Spool
from tankplan.schemas.catalogue.ifta import IftaRates
from tankplan.schemas.catalogue.imports import ImportOptions
from tankplan.schemas.vehicle import Vehicle

# Wider than any difference between time zones.
CLOCK_SLACK = timedelta(days=1)


class Quote(NamedTuple):
    """One price as the file gives it. A station may have several for a fuel, and any may be nonsense."""

    line: int
    station_id: str
    fuel: Fuel
    amount: float
    currency: str | None
    observed_at: datetime | None
    premium: bool = False
    unavailable: str | None = None
    outlet: Outlet | None = None
    """The pump or plug that the price is for, less its `price` and `observed_at`."""
    is_short: bool = False
    """A closure says that this grade has run out for now, so another's price stands for the station's."""


class Pump(NamedTuple):
    """A fuel that a station sells."""

    amount: float | None = None
    currency: str | None = None
    observed_at: datetime | None = None
    unavailable: str | None = None
    outlets: tuple[Outlet, ...] = ()
    """A reader lists those that stand with no price. Each sound quote prices its equal here, or is added."""
    closures: tuple[Closure, ...] = ()
    """When the station has none of this fuel."""


@dataclass(slots=True)
class Entry:
    """One station."""

    line: int
    details: dict[str, Any] = field(default_factory=dict)
    """Those columns of the stations table that the file speaks of."""
    area: str | None = None
    """The part of a feed that is published whole or not at all: `region`, or `region/town`."""
    pumps: dict[Fuel, Pump] = field(default_factory=dict)
    unsold: tuple[Fuel, ...] = ()
    """The fuels that a user's own table says "no" to, or that a feed's notice withdraws."""
    news_at: datetime | None = None
    """When its latest notice of a shortage or a closure begins."""
    closures: tuple[Closure, ...] = ()
    """When the whole station is shut."""
    points: tuple[Point, ...] | None = None
    """None if the file does not name them, which leaves the stored ones."""


class ReportRow(NamedTuple):
    """One wait report, as a table gives it."""

    line: int
    report_id: str | None
    row_id: str | None
    """Unique in its file at most, such as a row number."""
    station_id: str
    fuel: Fuel
    minutes: float
    observed_at: datetime
    vehicle_id: str | None


class RowOrder(NamedTuple):
    """How the publisher sorts a file that has no end mark."""

    rank: Callable[[str, str | None], int]
    """From a station's id and area. Stations of one rank come in any order."""
    last_id: str
    last_rank: int


@dataclass(frozen=True)
class MergePolicy:
    """What kind of file a listing comes from, which decides what it may change of the stored stations."""

    feed: str | None = None
    """The prefix of its stations' ids, such as `it`.

    None for a user's own file, whose times may lack a zone until the station's position is known.
    """
    extent: Literal["whole", "unknown", "part"] = "whole"
    """Whether it lists all stations of its areas. `unknown` is a part, unless the user says otherwise."""
    national: bool = False
    """The publisher has no regional files."""
    fuels: frozenset[Fuel] = frozenset()
    """The fuels that it lists in full: a station of the file that lacks one does not sell it."""
    named_fuels: frozenset[Fuel] | None = None
    """Where each price is a record of its own, the fuels that occur. The rest may have been filtered out."""
    register: str | None = None
    """Set if it has prices alone: the file that describes their stations, as a message names it."""
    adds_unknown_stations: bool = False
    """For prices alone: a station that is not stored is added, with no position as yet."""
    matches_by_position: bool = False
    """Only some of the feed's files have ids, all digits. The others know a station by its position."""
    keeps_unstated: bool = False
    """The feed's files differ in their columns. What an entry's `details` lack stays as it is stored."""
    may_be_empty: bool = False
    """It need not hold anything of its own, like a file of tariffs or the last page of an API."""

    @property
    def describes_stations(self) -> bool:
        return self.register is None


COMPANION = MergePolicy(may_be_empty=True)
"""For a file that only adds to another file's stations, as tariffs do."""


@dataclass
class Listing:
    """The content of one file: stations with their prices, or wait reports, or vehicles."""

    file: str
    format: str
    """One of its feed's `formats`."""
    policy: MergePolicy = MergePolicy()
    taken_at: datetime | None = None
    date_inferred: bool = False
    """The file states no date, and may be later than its newest record."""
    order: RowOrder | None = None
    spare_ids: dict[str, str] = field(default_factory=dict)
    """In a user's own list: the id that a station takes if its own is that of a stored one elsewhere."""
    stations: dict[str, Entry] = field(default_factory=dict)
    quotes: list[Quote] = field(default_factory=list)
    waits: dict[tuple[str, Fuel], FuzzyMinutes] = field(default_factory=dict)
    reports: Spool[ReportRow] = field(default_factory=Spool)
    statuses: PointStatuses = field(default_factory=lambda: PointStatuses([]))
    vehicles: dict[str, Vehicle] = field(default_factory=dict)
    """By id."""
    ifta_rates: IftaRates | None = None
    skipped: list[tuple[int, str | None, str]] = field(default_factory=list)
    warnings: dict[str, str] = field(default_factory=dict)

    def skip(self, line: int, station_id: str | None, reason: object) -> None:
        self.skipped.append((line, station_id, str(reason)))

    def sorted_by(self, rank: Callable[[str, str | None], int]) -> None:
        """Notes the publisher's order of rows, by which a cut between rows shows."""
        if self.stations:
            last_id = next(reversed(self.stations))
            self.order = RowOrder(rank, last_id, rank(last_id, self.stations[last_id].area))

    def date_by(self, dates: Iterable[datetime | None], context: "ImportContext") -> None:
        """Dates a file that states no date of its own by its newest record."""
        if self.taken_at is None:
            self.taken_at = max((d for d in dates if d and not context.is_future(d)), default=None)
            self.date_inferred = True


@dataclass(frozen=True)
class ImportContext:
    """What a reader knows besides the file."""

    options: ImportOptions = field(default_factory=ImportOptions)
    now: datetime = field(default_factory=lambda: datetime.now(UTC))

    def is_future(self, time: datetime) -> bool:
        return (time if time.tzinfo else time.replace(tzinfo=UTC)) > self.now + CLOCK_SLACK


def by_number(station_id: str, area: str | None) -> int:
    """The rank of a row in a file that is sorted by its stations' numbers."""
    digits = station_id.partition(":")[2]
    return int(digits) if digits.isdecimal() else -1
