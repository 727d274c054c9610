"""What makes one plan better than another, as callers say it."""

from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator
from pydantic.config import JsonDict

from tankplan.domain.fuels import Fuel
from tankplan.domain.units import UnitError, UnitSystem, read_amount, read_price
from tankplan.schemas.base import (
    AmountOrText,
    ContractId,
    Currency,
    Input,
    PriceOrText,
    Region,
    Share,
    StationId,
    Text,
)
from tankplan.schemas.parsing import InvalidFieldError, pointer_step

Defaults = Literal["practical", "paper", "driver"]
Method = Literal["ferdowsi", "torabi_hassini", "demirli_yimer", "value_of_time"]

_MAX_AMOUNT = 1e6
_PRACTICAL = {"fill": "optimal", "crisp_form": "exact", "scale": "efficient"}
MODEL_DEFAULTS: dict[Defaults, dict[str, str]] = {
    "paper": {"fill": "full", "crisp_form": "published", "scale": "feasible"},
    "practical": _PRACTICAL,
    "driver": _PRACTICAL,
}


def unpublished_default(schema: JsonDict) -> None:
    """A generated client sends each default that the schema names, which would then count as given."""
    schema.pop("default", None)


class Confidence(Input):
    """How sure a statement about fuzzy time must be. The two add up to 1 at most."""

    belief: Share = 0.8
    """The least credibility that it holds."""
    doubt: Share = 0.1
    """The most credibility that it does not."""

    @model_validator(mode="after")
    def _adds_up(self) -> Self:
        if self.belief + self.doubt > 1 + 1e-9:
            raise ValueError(f"belief + doubt must be at most 1, but is {self.belief:g} + {self.doubt:g}")
        return self


class TaxRefund(Input):
    """The tax that the fleet gets back on fuel bought in one country or region."""

    vat_percent: Annotated[float, Field(ge=0, le=100)] = 0
    """The rate of the VAT that the prices include. It is taken out first, from fees too."""
    per_unit: PriceOrText = 0
    """Duty refunded on each unit of fuel, in the plan's currency."""


_TaxRefunds = Annotated[
    Annotated[Literal["ifta"], Tag("<text>")]
    | Annotated[dict[Region, TaxRefund], Field(max_length=500), Tag("<object>")],
    Discriminator(lambda value: "<text>" if isinstance(value, str) else "<object>"),
]


class Preferences(Input):
    """What makes one plan better than another. A price or an amount may be text: "0.30/gal", "50 gal"."""

    defaults: Defaults = Field(default="practical", json_schema_extra=unpublished_default)
    """Sets what is not given. `driver` for a trip with a `vehicle` or `path.places`, else `practical`."""
    fill: Literal["full", "optimal"] | None = None
    """`full` fills the tank at every stop; `optimal` buys the cheapest amounts."""
    crisp_form: Literal["published", "exact"] | None = None
    """`published` uses the paper's four lines; `exact` the two that are true quantiles."""
    scale: Literal["feasible", "efficient"] | None = None
    """Whether satisfaction 0 is the worst of all feasible plans, or of the efficient ones."""
    method: Method = Field(default="ferdowsi", json_schema_extra=unpublished_default)
    """How one plan is chosen. `ferdowsi`, but `value_of_time` under `driver` with a `value_per_hour`."""
    solver: Literal["reduced", "whole"] = "reduced"
    """`whole` gives CBC the unreduced model, for the ideal points too, as in the paper. It is far slower."""
    wait_weight: Share = 0.4
    """0 minds only cost, 1 only time at stops."""
    gamma: Share = 0.4
    """For `torabi_hassini`: the weight of the less satisfied objective."""
    value_per_hour: Annotated[float, Field(ge=0, le=1e9)] | None = None
    """For `value_of_time`: what an hour at stops costs, in the plan's currency."""
    wait_confidence: Confidence = Field(default_factory=Confidence)
    """The level at which waits are scored."""
    deadline_confidence: Confidence = Field(default_factory=Confidence)
    """The level at which the deadline is met."""
    optimism: Annotated[float, Field(ge=0.001, le=0.999)] = 0.5
    """The share of possibility in the fuzzy measure; 0.5 is credibility."""
    min_purchase: AmountOrText = Field(default=0, json_schema_extra=unpublished_default)
    """The least that a stop buys. 0, but under `driver` a fifth of a tank or a twentieth of a battery."""
    stop_minutes: Annotated[float, Field(ge=0, le=1e4)] = Field(
        default=0, json_schema_extra=unpublished_default
    )
    """Minutes that every stop takes besides its wait and detour. 0, but 5 under `driver`."""
    max_stops: Annotated[int, Field(ge=0, le=1_000_000)] | None = None
    """The most stops allowed."""
    must_stop_at: Annotated[list[StationId], Field(max_length=200)] = []
    """Stations to stop at, whatever is bought there."""
    avoid: Annotated[list[StationId], Field(max_length=20_000)] = []
    """Stations never to stop at."""
    brands: Annotated[list[Text], Field(max_length=1000)] = []
    """If any are given, only these brands are used. Letter case does not matter."""
    avoid_brands: Annotated[list[Text], Field(max_length=1000)] = Field(
        default=[], json_schema_extra=unpublished_default
    )
    """Brands never to stop at."""
    discounts: Annotated[dict[Text, PriceOrText], Field(max_length=1000)] = {}
    """Brand to the amount off each unit of fuel, in the plan's currency."""
    contracts: Annotated[list[ContractId], Field(max_length=50)] = Field(
        default=[], json_schema_extra=unpublished_default
    )
    """Stored contracts. Of the pump's price and theirs, the lowest holds."""
    contracts_only: bool = Field(default=False, json_schema_extra=unpublished_default)
    """Use only the stations where one of the `contracts` holds."""
    tax_refunds: _TaxRefunds | None = None
    """What comes back of the price, by country or region; or `ifta`, for the imported rates."""
    leftover_price: PriceOrText | None = None
    """What a unit of fuel left at the end is worth, after refunds. `auto` is a low price near the end."""
    max_price_age_days: Annotated[float, Field(ge=0, le=1e5)] = 30
    """A catalogue price this much older than its feed's newest on the path is a last resort."""
    assumed_price: PriceOrText | None = None
    """For stations that sell the fuel at an unknown price. Without it only `driver` uses them."""
    currency: Currency | None = None
    """The plan's currency. By default the stations' own."""
    exchange_rates: Annotated[
        dict[Currency, Annotated[float, Field(ge=1e-9, le=1e7)]], Field(max_length=200)
    ] = {}
    """Currency to its worth in `currency`."""

    @model_validator(mode="after")
    def _show_model_defaults(self) -> Self:
        for name, value in MODEL_DEFAULTS[self.defaults].items():
            if getattr(self, name) is None:
                setattr(self, name, value)
                self.model_fields_set.discard(name)
        return self

    def in_numbers(self, fuel: Fuel, system: UnitSystem, capacity: float) -> Self:
        """The preferences with each text that has a unit read as a number. Raises InvalidFieldError."""

        def read(field: str, given: float | str | None) -> float | str | None:
            if not isinstance(given, str) or (field, given) == ("leftover_price", "auto"):
                return given
            try:
                if field != "min_purchase":
                    return read_price(given, fuel, system)
                return min(read_amount(given, fuel, system, capacity), _MAX_AMOUNT)
            except UnitError as error:
                raise InvalidFieldError(
                    field, f'{error}, or "auto"' if field == "leftover_price" else str(error)
                ) from None

        numbers: dict[str, object] = {
            name: read(name, getattr(self, name))
            for name in ("min_purchase", "assumed_price", "leftover_price")
            if isinstance(getattr(self, name), str)
        }
        if self.discounts:
            numbers["discounts"] = {
                brand: read(f"discounts/{pointer_step(brand)}", off) for brand, off in self.discounts.items()
            }
        if isinstance(self.tax_refunds, dict):
            numbers["tax_refunds"] = {
                region: refund.model_copy(
                    update={"per_unit": read(f"tax_refunds/{region}/per_unit", refund.per_unit)}
                )
                for region, refund in self.tax_refunds.items()
            }
        return self.model_copy(update=numbers) if numbers else self

    def check_together(self) -> None:
        """Raises InvalidFieldError. It is no validator, since a vehicle may supply what is lacking."""
        if self.fill == "optimal" and self.scale == "feasible":
            raise InvalidFieldError(
                "scale", "scale `feasible` needs fill `full`; with `optimal`, use `efficient`"
            )
        if self.method == "value_of_time" and self.value_per_hour is None:
            raise InvalidFieldError("value_per_hour", "The method value_of_time needs value_per_hour")
        if self.exchange_rates and self.currency is None:
            raise InvalidFieldError("currency", "exchange_rates needs the currency that they convert to")
        if self.contracts_only and not self.contracts:
            raise InvalidFieldError("contracts", "contracts_only needs at least one contract")
