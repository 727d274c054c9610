"""What a plan hands to the next one, so that the service needs no memory to hold to its stops."""

from typing import Annotated, Self

from pydantic import Field

from tankplan.domain.learning import (
    MAX_EVIDENCE_FACTOR,
    MAX_FACTOR,
    MAX_READINGS,
    MAX_WEIGHT,
    MIN_FACTOR,
    Evidence,
    Learner,
    Reading,
)
from tankplan.schemas.base import Amount, Input, Share, StationId

_MOST_BURNT = 1e15

_PathKm = Annotated[float, Field(ge=0, le=1e10)]
_Burnt = Annotated[float, Field(ge=-_MOST_BURNT, le=_MOST_BURNT)]


class PreviousStop(Input):
    """A stop of the earlier plan."""

    station_id: StationId
    km: _PathKm
    """Its place on that plan's path, which tells two passes of one station apart."""


class Learning(Input):
    """What the gauge has shown so far, from which the next plan learns the true consumption."""

    capacity: Amount
    consumption_per_100km: Amount | None = None
    """As stated. If this or the capacity changes, learning starts afresh."""
    km: _PathKm
    """Where the last reading was taken."""
    fuel_to_end: _Burnt
    """From there, at the stated consumption."""
    readings: Annotated[list[tuple[_Burnt, Share]], Field(min_length=1, max_length=MAX_READINGS)]
    """Since the last purchase: [burnt at the stated consumption, level], both as shares of the tank."""
    earlier_factor: Annotated[float, Field(ge=0, le=MAX_EVIDENCE_FACTOR)] = 1
    """What the readings before that purchase showed."""
    earlier_weight: Annotated[float, Field(ge=0, le=MAX_WEIGHT)] = 0
    """One over the variance of that."""
    earlier_error: Share | None = None
    """The gauge's standard deviation in those readings."""
    start_factor: Annotated[float, Field(ge=MIN_FACTOR, le=MAX_FACTOR)] = 1
    """What is believed until the readings say otherwise."""

    @classmethod
    def of(
        cls, learner: Learner, capacity: float, per_100km: float | None, km: float, fuel_to_end: float
    ) -> Self:
        error = learner.earlier_error
        return cls(
            capacity=capacity,
            consumption_per_100km=per_100km,
            km=round(km, 3),
            fuel_to_end=round(fuel_to_end, 4),
            readings=[(round(burnt, 5), round(level, 5)) for burnt, level in learner.readings],
            earlier_factor=round(learner.earlier.factor, 4),
            earlier_weight=round(learner.earlier.weight, 2),
            earlier_error=error and round(error, 5),
            start_factor=round(learner.start_factor, 4),
        )

    def learner(self) -> Learner:
        earlier = Evidence(self.earlier_factor, self.earlier_weight)
        return Learner(
            tuple(map(Reading._make, self.readings)), earlier, self.earlier_error, self.start_factor
        )


class Previous(Input):
    """What the next plan needs in order to hold to this one. Send it back as it came."""

    stops: Annotated[list[PreviousStop], Field(max_length=20_000)]
    distance_km: _PathKm
    """The length of that plan's path."""
    value_per_hour: Annotated[float, Field(ge=0, le=1e9)] | None = None
    """The rate between money and time that chose the plan. Null if only time counted."""
    learning: Learning | None = None
    """Null in a plan of an earlier version. Learning then starts afresh."""
