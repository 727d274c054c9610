"""The phrases that the itinerary and the sat-nav's waypoints share."""

import math
import re
from collections.abc import Iterator

from tankplan.domain.words import Words, counted, number
from tankplan.schemas.base import FuzzyTime, SourcedWait
from tankplan.schemas.plan import Fallback, Plan, Stop
from tankplan.schemas.rests import Rest

# Controls move a terminal's cursor, direction marks reorder the line around them, and XML forbids the rest.
_UNPRINTABLE = re.compile(
    "[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]",
)


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(lambda found: " " if found[0] in "\t\n\r" else "\ufffd", text)


def words(plan: Plan) -> Words:
    return Words(plan.fuel, plan.settings.units)


def level(plan: Plan, value: float) -> str:
    """What the tank holds. A battery's gauge shows percent."""
    if plan.fuel == "electricity":
        return f"{math.floor(100 * value / plan.settings.capacity + 0.01)}%"
    return words(plan).amount(value)


def has_prices(plan: Plan) -> bool:
    return all(warning.code != "no_prices" for warning in plan.warnings)


def money(plan: Plan, value: float, decimals: int = 2) -> str:
    return f"{value:z,.{decimals}f} {plan.currency or ''}".rstrip()


def station(place: Stop | Fallback) -> str:
    name = place.name or (place.brand if isinstance(place, Stop) else None)
    return f"{name} ({place.station_id})" if name and name != place.station_id else place.station_id


def in_order(plan: Plan) -> Iterator[tuple[int, Stop | Rest]]:
    """The stops and the rests as the driver meets them, each with the number of stops made by then."""
    for count in range(len(plan.stops) + 1):
        if count:
            yield count, plan.stops[count - 1]
        yield from ((count, own) for own in plan.rests if own.stops_before == count)


def on_the_map(plan: Plan) -> Iterator[tuple[int, Stop | Rest]]:
    """`in_order`, but with no rests where the trip fixed them all: older programs expect only stops there."""
    shows_rests = not all(own.is_fixed for own in plan.rests)
    return (pair for pair in in_order(plan) if shows_rests or isinstance(pair[1], Stop))


def duration(minutes: float) -> str:
    hours, left = divmod(round(minutes, 1), 60)
    return (
        f"{number(minutes)} min"
        if hours < 2
        else f"{hours:,.0f} h" + (f" {number(left)} min" if left else "")
    )


def rest(own: Rest) -> str:
    return f"{'Daily rest' if own.kind == 'daily_rest' else 'Break'}, {duration(own.minutes)}"


def rest_place(own: Rest) -> str:
    if own.station_id:
        return "at this stop"
    return "on the way" if own.is_fixed else "find a place by here"


def outlet(stop: Stop) -> str:
    """Which pump or plug to use, or nothing if any will do."""
    own = stop.outlet
    if own is None:
        return ""
    facts = (
        own.connector and own.connector != "other" and own.connector.upper(),
        own.power_kw and f"{number(own.power_kw)} kW",
        own.current and own.current.upper(),
        own.grade and own.grade.upper(),
        own.pressure_bar and f"{own.pressure_bar:.0f} bar",
        own.vehicle_class == "lorry" and "for lorries",
        own.needs_staff and "served by staff",
    )
    known = ", ".join(fact for fact in facts if isinstance(fact, str))
    return known and f"Outlet: {known}."


def likely_minutes(time: FuzzyTime) -> str:
    _, low, high, _ = (number(point) for point in time.membership)
    most = number(time.non_membership[3])
    usual = f"{low} min" if low == high else f"{low} to {high} min"
    return usual if most == high else f"{usual}, up to {most}"


def wait(minutes: SourcedWait) -> str:
    source = {
        "request": "as given in the trip",
        "set": "as set for the station",
        "learned": f"learned from {counted(minutes.reports or 0, 'report')}",
        "status": "from the station's live status",
        "default": "assumed: nothing is known of this station",
    }[minutes.source]
    return f"Wait {likely_minutes(minutes)} ({source})."


def contract(plan: Plan, stop: Stop) -> list[str]:
    """A sentence, if a contract set the stop's price."""
    if stop.contract is None:
        return []
    sign = ""
    if stop.pump_price is not None:
        sign = f"; the sign will show {words(plan).price(stop.pump_price)}"
        sign += f" in {stop.pump_currency}" if stop.pump_currency != plan.currency else ""
    return [f"The price is that of the contract {stop.contract}{sign}."]


def fallback(plan: Plan, stop: Stop) -> str:
    other = stop.fallback
    if other is None:
        return "No other station is in reach if this one is dry or shut."
    way = " back" if other.km < stop.km else " on" if other.km > stop.km else " away"
    return f"If dry or shut: {station(other)}, {words(plan).distance(other.distance_km)}{way}."
