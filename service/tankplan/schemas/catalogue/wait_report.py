"""What vehicles report of their waits, and what became of each report."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AwareDatetime,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    WrapValidator,
    model_validator,
)

from tankplan.domain.fuels import Fuel
from tankplan.schemas.base import NO_CONTROL_CHARACTERS, Input, Output, StationId

Identifier = Annotated[str, Field(min_length=1, max_length=200, pattern=NO_CONTROL_CHARACTERS)]
RefusalCode = Literal[
    "invalid_report", "unknown_station", "negative_minutes", "absurd_minutes", "in_the_future", "too_old"
]

_EXAMPLE: dict[str, Any] = {
    "report_id": "van-7-0412",
    "station_id": "tr:9",
    "fuel": "lpg",
    "minutes": 6.5,
    "observed_at": "2026-12-01T08:15:00+03:00",
    "vehicle_id": "van-7",
}


class WaitReport(Input):
    """One vehicle's wait in one queue."""

    report_id: Identifier
    """Chosen by the sender and unique across the fleet, such as a UUID. It counts once."""
    station_id: StationId
    """A station of the catalogue."""
    fuel: Fuel
    """The fuel queued for."""
    minutes: float
    """From joining the queue to reaching the pump: 0 to 720."""
    observed_at: AwareDatetime
    """When the vehicle joined the queue. RFC 3339, with an offset."""
    vehicle_id: Identifier | None = None
    """Any stable name for the sender. With it, one faulty vehicle is outvoted however much it sends."""


def as_sent(report: object, _: object) -> object:
    """Leaves a report to be validated on its own, so that a malformed one does not refuse its batch."""
    return report


class WaitReports(Input):
    """A batch of reports."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"reports": [_EXAMPLE]}]})

    reports: list[Annotated[WaitReport, WrapValidator(as_sent)]]
    """Each is accepted or refused on its own, a malformed one too."""


class Refusal(Output):
    """A report that was not stored, and why."""

    index: int
    """The report's place in the batch, from 0."""
    report_id: str | None
    """Null if the report has no readable one."""
    code: RefusalCode
    """Stable, for programs."""
    reason: str
    """For people."""


class ReportOutcome(Output):
    """What became of a batch. Every report is in one of the three, and none needs sending again unchanged."""

    accepted: int
    """How many were new, and are stored."""
    duplicates: int
    """How many had a `report_id` that was stored already."""
    refused: list[Refusal]
    """The others, in order."""


def _is_a_date(since: object) -> object:
    if not isinstance(since, str):
        return since
    # A bare number would be taken for Unix time, and "2026" would then delete every report.
    if not re.match(r"\d{4}-", since):
        raise ValueError("Give a time with an offset, such as 2026-12-01T08:00:00Z")
    # In a query, an offset's + that was not escaped arrives as a space.
    return re.sub(r"(:\d\d(?:\.\d+)?) (?=\d\d:\d\d$)", r"\1+", since)


QueryTime = Annotated[AwareDatetime, BeforeValidator(_is_a_date)]


class ReportFilter(BaseModel):
    """The query of `DELETE /v1/wait-reports`."""

    # A misspelt filter would otherwise widen what is deleted.
    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)

    key: Identifier | None = None
    """The name of the API key that sent them. It may have been revoked."""
    vehicle_id: Identifier | None = None
    """The vehicle that they name."""
    station_id: StationId | None = None
    """The station that they tell of."""
    fuel: Fuel | None = None
    """The fuel that they tell of."""
    since: QueryTime | None = None
    """Their earliest `observed_at`. RFC 3339, with an offset."""

    @model_validator(mode="after")
    def _narrows(self) -> Self:
        if not (self.key or self.vehicle_id or self.station_id or self.since):
            raise ValueError("Give at least one of key, vehicle_id, station_id and since")
        return self


class DeletedReports(Output):
    """The answer to a deletion of reports."""

    deleted: int
    """How many reports passed the filters."""
