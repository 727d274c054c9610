"""Outlets and closures: which vehicles can take a fuel at a station, and when."""

from datetime import datetime
from typing import Literal, NamedTuple

from tankplan.domain.fuels import Fuel
from tankplan.domain.tariff import Tariff

Connector = Literal["ccs1", "ccs2", "chademo", "nacs", "type1", "type2", "gbt"]
Network = Literal["tesla"]
Current = Literal["ac", "dc"]
VehicleClass = Literal["car", "lorry"]
OutletClass = Literal["car", "lorry", "bicycle", "boat"]

CUSTOMERS_ONLY = "customers only"
"""Why a site for the customers or guests of a shop, a hotel or the like is unavailable, in every feed."""
CLOSED_NETWORKS: dict[Network, str] = {"tesla": "for Tesla's cars only"}
"""The `unavailable` of each network's stations or outlets. It does not bar a vehicle of that network."""

DC_CONNECTORS = ("ccs1", "ccs2", "chademo")
AC_CONNECTORS = ("type1", "type2")
MOST_AC_KW = 44
"""The most that any AC post gives, as registers round it: 63 A on three phases."""


def current_of(connector: str | None, power_kw: float | None) -> Current:
    """The current of an outlet whose data does not state it. In doubt it is AC, which promises less."""
    is_dc = connector in DC_CONNECTORS or (connector not in AC_CONNECTORS and (power_kw or 0) > MOST_AC_KW)
    return "dc" if is_dc else "ac"


class Outlet(NamedTuple):
    """One kind of pump or plug at a station. None always means that the data does not say.

    A fuel that has no outlets counts as one outlet of which nothing is known.
    """

    fuel: Fuel
    grade: str | None = None
    """In lower case, as on the pump's label: `e5`, `e10`, `b7`, `b10`. `e5-98` is a kind of `e5`."""
    vehicle_class: OutletClass | None = None
    """The one class that it serves."""
    pressure_bar: float | None = None
    connector: Connector | Literal["other"] | None = None
    """`other` is a plug that is known to be none of ours, such as a household socket."""
    power_kw: float | None = None
    current: Current | None = None
    count: int | None = None  # type: ignore[assignment]
    """How many vehicles it serves at once."""
    price: float | None = None
    """For one unit, in the currency of the station's price for the fuel.

    Where no outlet of a fuel has a price of its own, all have the station's. Otherwise None is unknown.
    """
    observed_at: datetime | None = None
    """The date of `price`."""
    price_per_minute: float | None = None
    session_fee: float | None = None
    price_is_estimate: bool = False
    """The tariff has terms that the three prices cannot state."""
    opening_hours: str | None = None
    """In OpenStreetMap's syntax, in place of the station's."""
    needs_staff: bool = False
    """It is served only."""
    slow_fill: bool = False
    """A post that takes hours to fill a tank."""
    unavailable: str | None = None
    """Why no plan may use it, such as `private`."""
    unconfirmed: bool = False
    """The data does not say that the fuel is sold here at all, and hints that it may not be."""
    max_amps: float | None = None
    """The most DC current. A battery of low voltage may reach it well below `power_kw`."""
    tariffs: tuple[Tariff, ...] = ()
    """Where the three prices do not say all, plans use the first of these that is valid."""


class Closure(NamedTuple):
    """A time in which a station is shut, or has none of a fuel."""

    begins: datetime
    ends: datetime | None
    """None if no end is announced."""
    reason: str
    grade: str | None = None
    """Set where only this grade of the fuel is lacking. The other outlets stay open."""

    def holds_at(self, time: datetime) -> bool:
        return self.begins <= time and (self.ends is None or time < self.ends)


def closed_because(closures: tuple[Closure, ...], time: datetime) -> str | None:
    """The reason of a closure that holds at that time for all grades."""
    return next(
        (closure.reason for closure in closures if closure.holds_at(time) and not closure.grade), None
    )
