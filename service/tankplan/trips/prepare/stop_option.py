"""One way to stop at a station, and the doubts that can make it a last resort."""

from datetime import datetime
from enum import IntEnum, StrEnum
from typing import NamedTuple

from tankplan.domain.outlets import Outlet
from tankplan.trips.prepare.course import Passing
from tankplan.trips.prepare.outlets import Power


class Rank(IntEnum):
    """How bad a doubt is. A higher rank is worse."""

    PRICE = 1
    FUEL = 2


class Doubt(StrEnum):
    """Why a stop is a last resort. The value is the code of the warning."""

    STALE_PRICE = "stale_price"
    SUSPECT_PRICE = "suspect_price"
    ASSUMED_PRICE = "assumed_price"
    UNSTAFFED = "unstaffed"
    UNCONFIRMED = "outlet_unverified"
    SLOW_CHARGER = "slow_charger"

    @property
    def rank(self) -> Rank:
        return Rank.PRICE if self.endswith("_price") else Rank.FUEL


class StopOption(NamedTuple):
    """One outlet of a station, at one passing."""

    passing: Passing
    price: float
    """In the plan's currency and after any discount, as the fees are."""
    price_is_assumed: bool = False
    observed_at: datetime | None = None
    doubt: Doubt | None = None
    outlet: Outlet | None = None
    max_level: float = float("inf")
    session_fee: float = 0.0
    price_per_minute: float = 0.0
    power: Power | None = None
    """For electricity."""
    by_day_only: bool = False
    """It needs staff whose hours are unknown, so it counts as open in the daytime only."""

    @property
    def station_id(self) -> str:
        return self.passing.offer.station_id

    @property
    def opening_hours(self) -> str | None:
        """As published."""
        return (self.outlet and self.outlet.opening_hours) or self.passing.offer.opening_hours
