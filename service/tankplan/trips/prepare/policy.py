"""Decides which stop options are in doubt, and so are last resorts."""

import math
from collections.abc import Iterator
from functools import cached_property

from tankplan.domain.outlets import Outlet
from tankplan.planning.clock import Window
from tankplan.trips.prepare.admission import may_turn_away, takes_lorries
from tankplan.trips.prepare.course import Passing
from tankplan.trips.prepare.outlets import power
from tankplan.trips.prepare.prices import PathPrices
from tankplan.trips.prepare.settled_trip import SettledTrip
from tankplan.trips.prepare.stop_option import Doubt, StopOption

Fitting = list[tuple[Passing, list[Outlet] | None]]
"""Each usable passing with its outlets that fit the vehicle, or None if the data lists no outlets."""

STAFFED_HOURS = "Mo-Sa 07:00-20:00; PH off"
"""When a served pump off the motorway is taken to have staff, if its hours are unknown."""

_FAST_KW = 50
_FEW_PRICED = 0.25
# With fewer of its stations marked for lorries, a path's data does not mark them.
_FEW_MARKED = 0.2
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
        offer, outlet = option.passing.offer, option.outlet
        if doubts := tuple(self._doubts(option, catalogue_price)):
            option = option._replace(doubts=doubts)
        # A station that is open all night may have only a card machine then.
        if outlet and outlet.needs_staff and self._trip.rules.doubts_access:
            has_own_hours = outlet.opening_hours or offer.opening_hours not in (None, "24/7")
            return option._replace(by_day_only=not (offer.motorway or has_own_hours))
        return option

    def _doubts(self, option: StopOption, catalogue_price: float | None) -> Iterator[Doubt]:
        passing, offer, tank = option.passing, option.passing.offer, self._trip.tank
        if catalogue_price is not None:
            if fault := self._prices.doubt(catalogue_price, option.observed_at, offer.feed):
                yield Doubt(fault)
        elif option.price_is_assumed and self._shuns_unpriced:
            yield Doubt.ASSUMED_PRICE
        if passing.may_be_across:
            yield Doubt.FAR_SIDE
        if passing.trusted:
            return
        if (option.outlet and option.outlet.unconfirmed) or (
            self._trip.rules.doubts_access
            and not option.contract
            and may_turn_away(offer.name, option.power is not None and tank.vehicle_class == "car")
        ):
            yield Doubt.UNCONFIRMED
        if self._needs_room and not (mark := takes_lorries(offer)) and (mark is False or self._marks_lorries):
            yield Doubt.NO_LORRY_LANE

    @cached_property
    def _needs_room(self) -> bool:
        """Only lorries run on LNG, so every pump for it has room for one."""
        tank = self._trip.tank
        return self._trip.rules.doubts_access and tank.vehicle_class == "lorry" and tank.fuel != "lng"

    @cached_property
    def _marks_lorries(self) -> bool:
        """Whether so many stations off the motorway are marked for lorries that no mark means something."""
        marks = [takes_lorries(passing.offer) for passing, _ in self._fitting if not passing.offer.motorway]
        return marks.count(True) >= _FEW_MARKED * len(marks)

    @cached_property
    def _shuns_unpriced(self) -> bool:
        """Registers price few chargers, and a car must not pass many fast ones for the odd priced one."""
        tank = self._trip.tank
        if self.has_no_prices or self._trip.preferences.assumed_price is not None:
            return False
        if tank.fuel != "electricity" or self._prices.fixed:
            return True
        priced = [
            passing.offer.price is not None
            for passing, outlets in self._fitting
            if passing.trusted or any(power(outlet, tank, False).kw >= _FAST_KW for outlet in outlets or ())
        ]
        return sum(priced) >= _FEW_PRICED * len(priced)


def at_arrival(
    option: StopOption, windows: tuple[Window, ...] | None, resting: float
) -> Iterator[StopOption]:
    """Adds the doubts that depend on when the vehicle gets there.

    A served pump is an ordinary option in the staffed hours, else a last resort. Near the change it is both.
    `resting` is the most that rests may delay the arrival.
    """
    if not option.by_day_only or windows is None:
        yield option
        return
    opens, closes = next(iter(windows), (math.inf, math.inf))
    if opens == 0 and closes > _MOST_MINUTES_LOST + resting:
        yield option._replace(by_day_only=False)
        return
    if opens < _MOST_MINUTES_LOST + resting:
        yield option
    yield option._replace(by_day_only=False).with_doubt(Doubt.UNSTAFFED)
