"""Charge points and their live status, as callers read and send them."""

from datetime import UTC, datetime
from typing import Annotated, Any, Literal, Self

from pydantic import AwareDatetime, ConfigDict, Field, WrapValidator, model_validator

from tankplan.domain.outlets import Connector, Current
from tankplan.domain.points import Plug, Point, Status
from tankplan.schemas.base import ANY_CASE, AnyCaseFuel, Input, Output, PowerKw, StationId
from tankplan.schemas.catalogue.field_types import ObservedAt
from tankplan.schemas.catalogue.wait_report import Identifier, as_sent
from tankplan.schemas.parsing import InvalidFieldError

StatusRefusalCode = Literal[
    "invalid_status", "unknown_point", "unknown_station", "in_the_future", "too_many_closures"
]

_EXAMPLE: dict[str, Any] = {
    "station_id": "tr:9",
    "status": "occupied",
    "observed_at": "2026-12-01T08:15:00+03:00",
}


def from_unix(time: int) -> datetime:
    return datetime.fromtimestamp(time, UTC)


class PointPlug(Output):
    """One of a point's plugs. Null means that the data does not say, and is taken to fit."""

    connector: str | None = None
    current: str | None = None
    power_kw: float | None = None


class StationPoint(Output):
    """A stall, at which one vehicle charges."""

    id: str
    """As its publisher writes it."""
    status: Status | None
    """Null is unknown."""
    status_at: datetime | None
    """When that status was last stated. A feed may state one only when it changes."""
    plugs: list[PointPlug]
    """Empty if no plan would use it, as for a private one."""


class NewPlug(Input):
    """One of a point's plugs, as in the station's outlet. What is left out is taken to fit."""

    connector: Annotated[Literal[Connector, "other"], ANY_CASE] | None = None
    current: Annotated[Current, ANY_CASE] | None = None
    power_kw: PowerKw | None = None


class NewPoint(Input):
    """A stall, at which one vehicle charges."""

    id: Identifier
    """What its statuses name it by, such as an EVSE id. It should be unique among all stations."""
    status: Status | None = None
    """Taken only for a point that is new. Send later ones to `POST /v1/statuses`."""
    status_at: ObservedAt | None = None
    """By default now."""
    plugs: Annotated[list[NewPlug], Field(max_length=20)] | None = None
    """By default it has those of every outlet of the station."""

    def point(self, now: datetime) -> Point:
        plugs = (Plug(),) if self.plugs is None else tuple(Plug(**dict(plug)) for plug in self.plugs)
        time = int(min(self.status_at or now, now).timestamp()) if self.status else 0
        return Point(self.id, plugs, self.status, time, time)


class NewStatus(Input):
    """What was seen at one point, or at a station as a whole."""

    point_id: Identifier | None = None
    """One of a station's `points`. Give this or `station_id`."""
    station_id: StationId | None = None
    """A station of any fuel. Beside `point_id`, it is ignored."""
    fuel: AnyCaseFuel | None = None
    """With `station_id`. By default the status is of all its fuels."""
    status: Annotated[Status, ANY_CASE]
    """Of a station, `occupied` means that no stall or pump is free, and `out_of_order` that none works."""
    observed_at: AwareDatetime
    """RFC 3339, with an offset."""

    @model_validator(mode="after")
    def _names_something(self) -> Self:
        if self.point_id is None and self.station_id is None:
            raise InvalidFieldError("point_id", "Give point_id or station_id")
        if self.observed_at.year < 1990:
            raise InvalidFieldError("observed_at", "The year must be 1990 or later")
        return self


class NewStatuses(Input):
    """A batch of statuses."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"statuses": [_EXAMPLE]}]})

    statuses: list[Annotated[NewStatus, WrapValidator(as_sent)]]
    """In any order. Each is accepted or refused on its own, a malformed one too."""


class StatusRefusal(Output):
    """A status that was not stored, and why."""

    index: int
    """Its place in the batch, from 0."""
    code: StatusRefusalCode
    """Stable, for programs."""
    reason: str
    """For people."""


class StatusOutcome(Output):
    """What became of a batch. Every status is in one of the three."""

    accepted: int
    """How many were news, and are stored."""
    duplicates: int
    """How many were known already, or came after later news."""
    refused: list[StatusRefusal]
    """The others, in order."""


class StopStatus(Output):
    """What is known of the stalls that fit the vehicle. It may have changed by the arrival."""

    summary: str
    """Such as "6 of 8 free, 4 minutes ago". The age is counted at the trip's departure."""
    seen_at: datetime
    """When it was last known to hold."""
    total: int | None
    """Null, as the three counts are, where only a vehicle's report of the whole station is known."""
    available: int | None
    occupied: int | None
    out_of_order: int | None
