"""The guess behind `leftover_price: "auto"`: what fuel will cost on the next trip, on the low side.

Too high a guess buys dear fuel to carry home. Too low a guess only misses a saving.
"""

from contextlib import suppress
from datetime import datetime

import numpy as np

from tankplan.domain.errors import Problem
from tankplan.domain.tariff import in_force
from tankplan.trips.prepare.course import Course
from tankplan.trips.prepare.offers import Offers
from tankplan.trips.prepare.settled_trip import SettledTrip
from tankplan.trips.prepare.stop_option import StopOption

_QUANTILE = 0.2
# Fuel is carried home only for a clear saving, and never for a tie.
_CAUTION = 0.98
# The next trip chooses among the stations within about this share of a tank of the end.
_NEAR_TANKS = 0.5
_FEWEST_STATIONS = 5


def leftover_price(trip: SettledTrip, course: Course, offers: Offers) -> float | None:
    """The trip's own, or the guess. None if it gives none, or if no price on the path can be trusted."""
    if trip.prices.leftover != "auto":
        return trip.prices.leftover
    if course.start_km:
        # The stations behind still count, or the guess would move as the vehicle drives on.
        with suppress(Problem):
            whole_path = Offers(trip, course.passings, course.stored_terms)
            offers = whole_path if whole_path.prices.currency == offers.prices.currency else offers
    lowest: dict[str, float] = {}
    last_km: dict[str, float] = {}
    for option in offers.options:
        if not (option.doubts or option.price_is_assumed or option.station_id in offers.ruled_out):
            price = _at_cheapest_hour(option, trip.departure)
            lowest[option.station_id] = min(price, lowest.get(option.station_id, np.inf))
            last_km[option.station_id] = option.passing.km
    if not lowest:
        return None
    fuel_to_end = course.fuel[-1] - np.interp(list(last_km.values()), course.km, course.fuel)
    reach = max(_NEAR_TANKS * trip.tank.capacity, np.sort(fuel_to_end)[:_FEWEST_STATIONS][-1])
    near = np.array(list(lowest.values()))[fuel_to_end <= reach]
    return _CAUTION * float(np.quantile(near, _QUANTILE)) * (1 + trip.tank.charging_loss)


def _at_cheapest_hour(option: StopOption, departure: datetime) -> float:
    """The net price of a unit. An option's own is that of its tariff's dearest hour."""
    if not option.tariffs:
        return option.net_price
    rates = option.tariffs.paid(in_force(option.tariffs.listed, departure)).rates
    by_hour = [rate.price for rate in rates if rate.per == "kwh" and not rate.depends_on_session]
    return option.refund.net(min([option.price, *by_hour]))
