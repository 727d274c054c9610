"""Breaks and the driver's hours in a trip, and the rests in a plan."""

from datetime import datetime
from typing import Annotated, Self

from pydantic import Field, model_validator

from tankplan.domain.driving_hours import Counts, LawName, RestKind
from tankplan.schemas.base import Input, Km, Minutes, Output, StationId
from tankplan.schemas.parsing import InvalidFieldError

MAX_PLACED_BREAKS = 30
MAX_BREAKS_AMONG_PLACED = 100
MAX_OVERLAPPING_STRETCHES = 3


class Break(Input):
    """A rest or a call. It moves the clock and counts toward the deadline, but not in `wait_score`."""

    at_km: Km | None = None
    """Kilometres from the path's own start. A stop at the same place comes first."""
    station_id: StationId | None = None
    """In place of `at_km`: a station to stop at. The break overlaps any charging there."""
    between_km: Annotated[list[Km], Field(min_length=2, max_length=2)] | None = None
    """In place of `at_km`: [from, to]. The break may be anywhere there, and at a charger if that helps."""
    minutes: Minutes

    @model_validator(mode="after")
    def _has_one_place(self) -> Self:
        given = [name for name in ("at_km", "station_id", "between_km") if getattr(self, name) is not None]
        if len(given) != 1:
            raise InvalidFieldError(
                given[1] if given else "at_km", "Give exactly one of at_km, station_id and between_km"
            )
        if self.between_km and self.between_km[0] > self.between_km[1]:
            raise InvalidFieldError("between_km", "The stretch ends before it begins; give [from, to]")
        return self


def check_breaks(breaks: list[Break]) -> None:
    """Limits the breaks of a trip in which the planner has rests to place. Raises InvalidFieldError."""
    if len(breaks) > MAX_BREAKS_AMONG_PLACED:
        message = (
            f"With driving_hours, station_id or between_km, give at most {MAX_BREAKS_AMONG_PLACED} breaks"
        )
        raise InvalidFieldError("breaks", message)
    if sum(own.at_km is None for own in breaks) > MAX_PLACED_BREAKS:
        raise InvalidFieldError(
            "breaks", f"At most {MAX_PLACED_BREAKS} breaks may have station_id or between_km"
        )
    stretches = [own.between_km for own in breaks if own.between_km]
    for km, _ in stretches:
        if sum(first <= km <= last for first, last in stretches) > MAX_OVERLAPPING_STRETCHES:
            message = (
                f"More than {MAX_OVERLAPPING_STRETCHES} stretches overlap at km {km:g}; narrow some of them"
            )
            raise InvalidFieldError("breaks", message)


class DrivingHours(Input):
    """The law on driving hours to keep to, and what the driver has used of it at the departure."""

    rules: LawName
    """`eu` is Regulation (EC) 561/2006, and `us` is 49 CFR 395.3."""
    driven_since_break_minutes: Minutes = 0
    driven_today_minutes: Minutes = 0
    """Since the last daily rest. It counts as no less than `driven_since_break_minutes`."""
    on_duty_minutes: Minutes = 0
    """All the time since the last daily rest ended, breaks included. It is no less than the driving."""
    resting_minutes: Minutes = 0
    """How long the driver has been resting at the departure. The plan may let that rest run on."""

    @property
    def counts(self) -> Counts:
        today = max(self.driven_today_minutes, self.driven_since_break_minutes)
        return Counts(
            self.driven_since_break_minutes, today, max(self.on_duty_minutes, today), self.resting_minutes
        )


class Rest(Output):
    """A break or a daily rest in a plan."""

    kind: RestKind
    km: float
    minutes: float
    station_id: str | None
    """The stop at which it is taken. Null between stops, where the driver must find a place by this `km`."""
    is_fixed: bool
    """The trip gave this break with `at_km`, and the plan has not lengthened it."""
    stops_before: int
    """How many of the plan's stops come before it, the one at which it is taken included."""
    start_time: datetime
    """An estimate, with the most likely time at the stops."""
    local_start_time: datetime
    """With the offset of its place, if that has a position."""
    lat: float | None = None
    lon: float | None = None
