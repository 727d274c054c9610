"""A contract: what a fleet pays at some stations, in place of the price on the sign."""

from datetime import date, datetime
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Discriminator, Field, Tag, model_validator

from tankplan.domain.fuels import FUELS, Fuel
from tankplan.domain.units import UnitError, read_price
from tankplan.schemas.base import (
    AnyCaseFuel,
    ContractId,
    Currency,
    Input,
    Output,
    PriceOrText,
    StationId,
    Text,
)
from tankplan.schemas.catalogue.cursor import Cursor
from tankplan.schemas.catalogue.field_types import Moment
from tankplan.schemas.parsing import InvalidFieldError

MAX_CONTRACT_STATIONS = 20_000

_EXAMPLE: dict[str, Any] = {"name": "Fuel card", "brands": ["Love's"], "off": "0.30/gal", "currency": "USD"}


def _date_or_time(value: object) -> str | None:
    if not isinstance(value, str | date):
        return None
    is_time = isinstance(value, datetime) or (isinstance(value, str) and len(value) > len("2026-03-01"))
    return "<time>" if is_time else "<date>"


_DateOrTime = Annotated[
    Annotated[date, Field(strict=False), Tag("<date>")]
    | Annotated[Moment, Field(strict=False), Tag("<time>")],
    Discriminator(_date_or_time, custom_error_type="date_type"),
]


class Contract(Input):
    """A contract's terms. With no price in them or in its list, it is only a network of stations."""

    name: Text | None = None
    """For people."""
    fuel: AnyCaseFuel | None = None
    """The one fuel that it is for. By default any."""
    brands: Annotated[list[Text], Field(max_length=1000)] = []
    """It holds at stations of these brands."""
    stations: Annotated[list[StationId], Field(max_length=MAX_CONTRACT_STATIONS)] = []
    """It holds at these too, and at those in its price list. With none of the three, it holds everywhere."""
    price: PriceOrText | None = None
    """A fixed price: a number for the fuel's own unit, or text such as "3.25/gal"."""
    off: PriceOrText | None = None
    """So much off the pump's price: a number, or text such as "0.30/gal"."""
    percent_off: Annotated[float, Field(ge=0, le=100)] | None = None
    """So many percent off the pump's price."""
    currency: Currency | None = None
    """Of `price` and `off`. By default each station's own. With GBP, `gal` is the British gallon."""
    valid_from: _DateOrTime | None = None
    """Its first day, or a time with an offset."""
    valid_to: _DateOrTime | None = None
    """Its last day, or a time with an offset."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        terms = [name for name in ("price", "off", "percent_off") if getattr(self, name) is not None]
        if len(terms) > 1:
            raise InvalidFieldError(terms[1], "Give only one of price, off and percent_off")
        if self.price == 0 and self.fuel != "electricity":
            raise InvalidFieldError("price", "Only a contract for electricity may have the price 0")
        if terms and terms != ["percent_off"]:
            self._check_unit(terms[0])
        if self.valid_from and self.valid_to and _is_before(self.valid_to, self.valid_from):
            raise InvalidFieldError("valid_to", "This is before valid_from")
        return self

    def _check_unit(self, name: str) -> None:
        faults = []
        for fuel in [self.fuel] if self.fuel else FUELS:
            try:
                self.amount_for(fuel)
                return
            except UnitError as error:
                faults.append(str(error))
        raise InvalidFieldError(name, faults[0])

    def amount_for(self, fuel: Fuel) -> float | None:
        """`price` or `off`, for the fuel's own unit. Raises UnitError for a unit of another fuel."""
        amount = self.off if self.price is None else self.price
        if isinstance(amount, str):
            return read_price(amount, fuel, "uk" if self.currency == "GBP" else "us")
        return amount

    def holds_at(self, time: datetime) -> bool:
        """A day is counted by the offset of `time`."""
        has_begun = self.valid_from is None or not _is_before(time, self.valid_from)
        return has_begun and (self.valid_to is None or not _is_before(self.valid_to, time))

    def terms(self) -> dict[str, Any]:
        """The fields that were given, without those that a subclass adds."""
        return {name: getattr(self, name) for name in self.given() & Contract.model_fields.keys()}


def _is_before(one: date, other: date) -> bool:
    if isinstance(one, datetime) and isinstance(other, datetime):
        return one < other
    return one.toordinal() < other.toordinal()


class NewContract(Contract):
    """A contract to store. Its price list, which only an import writes, stays as it is."""

    model_config = ConfigDict(json_schema_extra={"examples": [_EXAMPLE]})

    id: ContractId | None = None
    """If given, the same as in the URL."""
    listed_prices: int | None = None
    """Ignored."""
    listed_at: str | None = None
    """Ignored."""


class StoredContract(Contract):
    """A contract with its id. It has only the terms that were given."""

    id: str
    """For `preferences.contracts`."""
    listed_prices: int
    """How many prices its own list has."""
    listed_at: datetime | None
    """The date of the newest of them."""


class ContractPage(Output):
    """One page of the contracts."""

    contracts: list[StoredContract]
    """By id."""
    next_cursor: str | None
    """Send it as `cursor` for the next page. Null on the last."""


class ContractFilter(BaseModel):
    """The query of `GET /v1/contracts`."""

    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)

    limit: Annotated[int, Field(ge=1, le=1000)] = 100
    """The most contracts on a page."""
    cursor: Cursor | None = None
    """The `next_cursor` of the page before."""


class ListedPrice(Output):
    """One price of a contract's own list."""

    station_id: str
    fuel: Fuel
    amount: float
    """For the fuel's own unit."""
    currency: str
    observed_at: datetime
