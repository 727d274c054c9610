"""A charger's whole tariff, as callers read and write it."""

from datetime import datetime
from typing import Annotated, Self

from pydantic import Field, model_validator

from tankplan.domain.tariff import MAX_RATES, Per, Weekday
from tankplan.schemas.base import Amount, Input, Minutes, Output, Price
from tankplan.schemas.catalogue.field_types import Moment
from tankplan.schemas.parsing import InvalidFieldError

Clock = Annotated[str, Field(pattern=r"^([01][0-9]|2[0-3]):[0-5][0-9]$")]
Date = Annotated[str, Field(pattern=r"^[0-9]{4}-(0[1-9]|1[0-2])-(0[1-9]|[12][0-9]|3[01])$")]


class TariffRate(Output):
    """One price, and when it applies. `NewRate` says what each field means."""

    per: Per
    price: float
    step: float | None = None
    days: list[Weekday] = []
    start_time: str | None = None
    end_time: str | None = None
    start_date: str | None = None
    end_date: str | None = None
    min_minutes: float | None = None
    max_minutes: float | None = None
    min_kwh: float | None = None
    max_kwh: float | None = None
    min_kw: float | None = None
    max_kw: float | None = None


class OutletTariff(Output):
    """At each moment of a session, the first rate of each kind that applies is paid."""

    rates: list[TariffRate]
    valid_from: datetime | None = None
    valid_to: datetime | None = None
    min_cost: float | None = None
    max_cost: float | None = None
    is_estimate: bool = False


class NewRate(Input):
    """One price, and when it applies. A range includes its start, and only that of kW includes its end."""

    per: Per
    """`minute` is one of charging, and `idle_minute` one of standing plugged in afterwards."""
    price: Price
    """With VAT, in the currency of the station's price."""
    step: Annotated[float, Field(ge=0.001, le=1e6)] | None = None
    """The session's total of kWh or minutes is rounded up to a multiple of this."""
    days: Annotated[list[Weekday], Field(max_length=7)] = []
    """Empty for every day."""
    start_time: Clock | None = None
    """Local, such as `16:00`."""
    end_time: Clock | None = None
    """One that is not after the start lies in the next day."""
    start_date: Date | None = None
    """Local, such as `2026-12-24`."""
    end_date: Date | None = None
    min_minutes: Minutes | None = None
    """Since the session began. For an `idle_minute`, since the charging ended."""
    max_minutes: Minutes | None = None
    min_kwh: Amount | None = None
    """Charged in the session so far."""
    max_kwh: Amount | None = None
    min_kw: Amount | None = None
    """The power of the moment."""
    max_kw: Amount | None = None


class NewTariff(Input):
    """At each moment of a session, the first rate of each kind that applies is paid, if any does."""

    rates: Annotated[list[NewRate], Field(min_length=1, max_length=MAX_RATES)]
    valid_from: Moment | None = None
    """A session that begins while it is valid keeps the tariff to its end."""
    valid_to: Moment | None = None
    min_cost: Price | None = None
    """Of a whole session."""
    max_cost: Price | None = None
    is_estimate: bool = False
    """The bill may differ, as when VAT is unstated."""

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.valid_from and self.valid_to and self.valid_to <= self.valid_from:
            raise InvalidFieldError("valid_to", "A tariff must end after it begins")
        if self.min_cost and self.max_cost and self.max_cost < self.min_cost:
            raise InvalidFieldError("max_cost", "This is below min_cost")
        return self
