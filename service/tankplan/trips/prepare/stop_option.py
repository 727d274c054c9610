"""One way to stop at a station, and the doubts that can make it a last resort."""

from datetime import datetime
from enum import IntEnum, StrEnum
from typing import NamedTuple

from tankplan.domain.outlets import Outlet
from tankplan.trips.fleet.terms import NO_REFUND, Refund
from tankplan.trips.prepare.course import Passing
from tankplan.trips.prepare.outlets import Power
from tankplan.trips.prepare.tariffs import OutletTariffs

MILD_DOUBT_MINUTES = 15
"""The most time that a driver loses to avoid a doubted price."""


class Rank(IntEnum):
    """How bad a doubt is. A higher rank is worse."""

    NONE = 0
    PRICE = 1
    ROOM = 2
    """A lorry may not fit."""
    FUEL = 3
    """The vehicle may get no fuel."""
    OUTAGE = 4
    """It is known to be out of order."""


class Doubt(StrEnum):
    """Why a stop is a last resort. The value is the code of the warning."""

    STALE_PRICE = "stale_price"
    SUSPECT_PRICE = "suspect_price"
    ASSUMED_PRICE = "assumed_price"
    UNSTAFFED = "unstaffed"
    UNCONFIRMED = "outlet_unverified"
    OUT_OF_ORDER = "out_of_order"
    FAR_SIDE = "far_side"
    NO_LORRY_LANE = "no_lorry_lane"

    @property
    def rank(self) -> Rank:
        if self is Doubt.NO_LORRY_LANE:
            return Rank.ROOM
        if self is Doubt.OUT_OF_ORDER:
            return Rank.OUTAGE
        return Rank.PRICE if self.endswith("_price") else Rank.FUEL


class StopOption(NamedTuple):
    """One outlet of a station, at one passing."""

    passing: Passing
    price: float
    """What is paid, after any discount or contract. It is in the plan's currency, as the fees are."""
    price_is_assumed: bool = False
    observed_at: datetime | None = None
    doubts: tuple[Doubt, ...] = ()
    outlet: Outlet | None = None
    max_level: float = float("inf")
    session_fee: float = 0.0
    price_per_minute: float = 0.0
    power: Power | None = None
    """For electricity."""
    by_day_only: bool = False
    """It needs staff whose hours are unknown, so it counts as open in the daytime only."""
    contract: str | None = None
    """The one that set `price`."""
    refund: Refund = NO_REFUND
    tariffs: OutletTariffs | None = None
    """If set, they price the stop. `price` and the fees then only sum them up."""

    @property
    def net_price(self) -> float:
        return self.price if self.refund is NO_REFUND else self.refund.net(self.price)

    @property
    def pump_price(self) -> float | None:
        """On the sign, in the station's own currency."""
        offer = self.passing.offer
        has_own_price = self.outlet and any(outlet.price is not None for outlet in offer.outlets)
        return self.outlet.price if self.outlet and has_own_price else offer.price

    def with_doubt(self, doubt: Doubt) -> "StopOption":
        return self._replace(doubts=(*self.doubts, doubt))

    @property
    def rank(self) -> Rank:
        """The rank of its worst doubt."""
        return max(doubt.rank for doubt in self.doubts) if self.doubts else Rank.NONE

    @property
    def station_id(self) -> str:
        return self.passing.offer.station_id

    @property
    def opening_hours(self) -> str | None:
        """As published."""
        return (self.outlet and self.outlet.opening_hours) or self.passing.offer.opening_hours
