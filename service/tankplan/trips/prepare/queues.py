"""The queue that a vehicle would join at a stop option, and whether the option is out of order."""

import math
from datetime import datetime

from tankplan.domain.fuels import DEFAULT_WAITS
from tankplan.domain.fuzzy import FuzzyMinutes
from tankplan.trips.prepare.outlets import is_ac, misfit
from tankplan.trips.prepare.settled_trip import SettledTrip
from tankplan.trips.prepare.stop_option import Doubt, StopOption
from tankplan.waits.in_force import Queue
from tankplan.waits.status.stalls import is_out_of_order


def queue_at(option: StopOption, trip: SettledTrip) -> Queue:
    offer, outlet, tank = option.passing.offer, option.outlet, trip.tank
    default = DEFAULT_WAITS[tank.fuel]
    if tank.fuel != "electricity":
        return Queue(offer, tank.fuel, default)
    on_ac = bool(option.power and option.power.is_ac)
    alike = [own for own in offer.outlets if outlet and is_ac(own) == on_ac and not misfit(own, tank)]
    alike.sort(key=lambda own: outlet is None or own.connector != outlet.connector)
    if trip.rules.measures_charger_waits:
        return Queue(offer, tank.fuel, None, alike, is_ac=on_ac)
    if tank.charging_curve and outlet:
        # An assumption: a queue shortens with the root of the number of stalls.
        share = 1 / math.sqrt(sum(own.count or 0 for own in alike) or 1)
        default = FuzzyMinutes._make(round(point * share, 2) for point in default)
    return Queue(offer, tank.fuel, default, alike, is_ac=on_ac)


def with_outage(option: StopOption, trip: SettledTrip, arrival: datetime) -> StopOption:
    """Makes it a last resort if it is out of order at the earliest time that the vehicle can be there."""
    status = option.passing.offer.status
    if status and is_out_of_order(status, trip.tank.fuel, option.outlet, arrival.timestamp()):
        return option.with_doubt(Doubt.OUT_OF_ORDER)
    return option


def may_have_outage(option: StopOption, trip: SettledTrip) -> bool:
    """Before the time of arrival is known. Such an option must not displace its station's other outlets."""
    status = option.passing.offer.status
    times = (trip.departure.timestamp(), math.inf)
    return status is not None and any(
        is_out_of_order(status, trip.tank.fuel, option.outlet, it) for it in times
    )
