"""The fuel tax rates of the International Fuel Tax Agreement (IFTA), as they are stored and synced."""

from datetime import datetime

from tankplan.domain.fuels import Fuel
from tankplan.schemas.base import Output


class IftaRates(Output):
    """One quarter's rates, without the surcharges, which are never credited."""

    quarter: str
    """Such as 2026Q1."""
    rates: dict[str, dict[Fuel, dict[str, float]]]
    """By currency, fuel and region: the tax on one of the fuel's own units."""


def quarter_of(time: datetime) -> str:
    return f"{time.year:04}Q{(time.month + 2) // 3}"
