"""What to do at a stop, in words that a driver can act on. Every figure is rounded up."""

from tankplan.domain.words import number, rounded_up
from tankplan.trips.prepare.settled_trip import SettledTrip

_FULL_SHARE = 1 - 1e-5
# A pump shows tenths, and they matter in a tank that holds fewer units than this.
_SMALL_TANK = 25


def instruction(trip: SettledTrip, bought: float, leaving: float, limit: float, minutes: float) -> str:
    """`limit` is the most that the pump can fill the tank to, and `minutes` are those of charging."""
    tank, words = trip.tank, trip.words
    if bought <= 0:
        return "Stop, and buy nothing"
    percent = rounded_up(100 * leaving / tank.capacity)
    if tank.fuel == "electricity":
        extent = f"{rounded_up(minutes)} min" if tank.charging_curve else f"{rounded_up(bought)} kWh"
        return f"Charge to {percent}%, about {extent}"
    if percent == "100":
        return "Fill up"
    if leaving >= limit * _FULL_SHARE:
        return (
            f"Fill up, as far as this pump goes: about {number(100 * limit / tank.capacity, 0)}% of the tank"
        )
    # With a margin, the level on arrival is not known, so the amount and the level would be two orders.
    if trip.rules.gives_one_figure or tank.consumption_margin:
        return f"Buy {rounded_up(bought / words.unit_size, 1)} {words.unit}"
    decimals = 1 if tank.capacity / words.unit_size < _SMALL_TANK else 0
    return f"Buy {rounded_up(bought / words.unit_size, decimals)} {words.unit}, to {percent}% of the tank"
