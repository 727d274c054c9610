"""Decides which stop options are in doubt, and so are last resorts."""

import math
from collections.abc import Iterator
from functools import cached_property

from tankplan.domain.outlets import Outlet
from tankplan.planning.clock import Window
from tankplan.trips.prepare.course import Passing
from tankplan.trips.prepare.outlets import is_ac, power
from tankplan.trips.prepare.prices import PathPrices
from tankplan.trips.prepare.settled_trip import SettledTrip
from tankplan.trips.prepare.stop_option import Doubt, StopOption

Fitting = list[tuple[Passing, list[Outlet] | None]]
"""Each usable passing with its outlets that fit the vehicle, or None if the data lists no outlets."""

STAFFED_HOURS = "07:00-20:00"
"""When a served pump off the motorway is taken to have staff, if its hours are unknown."""

_FAST_KW = 50
_FEW_PRICED = 0.25
# The most that earlier stops are taken to last, in telling whether a pump is reached by day.
_MOST_MINUTES_LOST = 180


class Policy:
    """Sets the doubts of the stop options on one path."""

    def __init__(self, trip: SettledTrip, fitting: Fitting, prices: PathPrices) -> None:
        self._trip, self._fitting, self._prices = trip, fitting, prices

    @cached_property
    def has_no_prices(self) -> bool:
        """Whether the plan has to go by time alone."""
        if not self._trip.rules.uses_unpriced or self._trip.preferences.assumed_price is not None:
            return False
        return not self._prices.usual and any(passing.offer.price is None for passing, _ in self._fitting)

    def judge(self, option: StopOption, catalogue_price: float | None) -> StopOption:
        """Adds the doubts that hold at any time. `catalogue_price` is converted, but not discounted."""
        offer, outlet, doubt = option.passing.offer, option.outlet, None
        if option.power and option.power.is_ac and self._shuns_ac:
            doubt = Doubt.SLOW_CHARGER
        elif outlet and outlet.unconfirmed and not option.passing.trusted:
            doubt = Doubt.UNCONFIRMED
        elif catalogue_price is not None:
            fault = self._prices.doubt(catalogue_price, option.observed_at, offer.feed)
            doubt = None if fault is None else Doubt(fault)
        elif option.price_is_assumed and self._shuns_unpriced:
            doubt = Doubt.ASSUMED_PRICE
        if doubt:
            return option._replace(doubt=doubt)
        needs_staff = self._trip.rules.doubts_access and outlet and outlet.needs_staff
        # A station that is open all night may have only a card machine then.
        if needs_staff and outlet and not (offer.motorway or outlet.opening_hours):
            return option._replace(by_day_only=offer.opening_hours in (None, "24/7"))
        return option

    @cached_property
    def _shuns_ac(self) -> bool:
        outlets = (outlet for _, outlets in self._fitting for outlet in outlets or ())
        return self._trip.rules.shuns_ac and not all(map(is_ac, outlets))

    @cached_property
    def _shuns_unpriced(self) -> bool:
        """Registers price few chargers, and a car must not pass many fast ones for the odd priced one."""
        tank = self._trip.tank
        if self.has_no_prices or self._trip.preferences.assumed_price is not None:
            return False
        if tank.fuel != "electricity":
            return True
        priced = [
            passing.offer.price is not None
            for passing, outlets in self._fitting
            if passing.trusted or any(power(outlet, tank, False).kw >= _FAST_KW for outlet in outlets or ())
        ]
        return sum(priced) >= _FEW_PRICED * len(priced)


def at_arrival(option: StopOption, windows: tuple[Window, ...] | None) -> Iterator[StopOption]:
    """Adds the doubts that depend on when the vehicle gets there.

    A served pump is an ordinary option by day and a last resort by night. Near the change it is both.
    """
    if not option.by_day_only or windows is None:
        yield option
        return
    opens, closes = next(iter(windows), (math.inf, math.inf))
    if opens == 0 and closes > _MOST_MINUTES_LOST:
        yield option._replace(by_day_only=False)
        return
    if opens < _MOST_MINUTES_LOST:
        yield option
    yield option._replace(by_day_only=False, doubt=Doubt.UNSTAFFED)
