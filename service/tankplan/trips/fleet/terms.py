"""The values that say what a fleet pays, with every amount a number for the fuel's own unit."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, NamedTuple, Self

from tankplan.schemas.catalogue.contract import Contract
from tankplan.schemas.catalogue.ifta import IftaRates
from tankplan.schemas.preferences import Preferences


class Refund(NamedTuple):
    """The tax that comes back on a purchase."""

    net_share: float = 1.0
    """What is left of a price or a fee without its VAT."""
    per_unit: float = 0.0

    def net(self, price: float) -> float:
        return max(price * self.net_share - self.per_unit, 0.0)


NO_REFUND = Refund()


class Deal(NamedTuple):
    """One price that a contract gives at one station. With no amounts, the station is only in its network."""

    contract: str
    price: float | None = None
    off: float = 0.0
    share_off: float = 0.0
    currency: str | None = None
    """Of `price` and `off`. None is the station's own."""
    observed_at: datetime | None = None
    """The date of a price from the contract's list."""
    can_age: bool = False
    """Such a price may be out of date, since the contract does not say until when it is agreed."""


class PriceTerms(NamedTuple):
    """What a trip's preferences say of prices."""

    assumed: float | None
    discounts: dict[str, float]
    leftover: float | Literal["auto"] | None
    refunds: dict[str, Refund]
    """By country or region."""
    bare: dict[str, float]
    """The prices and amounts that were given with no unit, by their fields' names."""

    @classmethod
    def of(cls, in_numbers: Preferences, as_written: Preferences) -> Self:
        assumed, leftover = in_numbers.assumed_price, in_numbers.leftover_price
        refunds = in_numbers.tax_refunds if isinstance(in_numbers.tax_refunds, dict) else {}
        return cls(
            assumed=None if assumed is None else float(assumed),
            discounts={brand: float(off) for brand, off in in_numbers.discounts.items()},
            leftover="auto" if isinstance(leftover, str) else leftover,
            refunds={
                region: Refund(100 / (100 + refund.vat_percent), float(refund.per_unit))
                for region, refund in refunds.items()
            },
            bare=_bare_numbers(as_written),
        )


def _bare_numbers(preferences: Preferences) -> dict[str, float]:
    written = {
        name: getattr(preferences, name) for name in ("assumed_price", "leftover_price", "min_purchase")
    }
    written |= {f"discounts.{brand}": off for brand, off in preferences.discounts.items()}
    if isinstance(preferences.tax_refunds, dict):
        written |= {f"tax_refunds.{at}.per_unit": it.per_unit for at, it in preferences.tax_refunds.items()}
    return {name: value for name, value in written.items() if value and _looks_typed(value)}


def _looks_typed(value: float | str) -> bool:
    """A number with many decimals has been converted already."""
    return not isinstance(value, str) and round(value, 3) == value


@dataclass(frozen=True)
class StoredTerms:
    """What the catalogue holds of the contracts and the tax rates that a trip names."""

    deals: dict[str, list[Deal]] = field(default_factory=dict)
    """By station, for those on the path where a contract holds."""
    bare: dict[str, Deal] = field(default_factory=dict)
    """The terms of each contract whose `price` or `off` was given with no unit."""
    ifta: IftaRates | None = None
    contracts: dict[str, Contract] = field(default_factory=dict)
