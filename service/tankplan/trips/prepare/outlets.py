"""Which of a station's outlets fit a vehicle, how far they fill it, and how fast they charge it."""

from typing import NamedTuple

import numpy as np

from tankplan.domain.offer import Offer
from tankplan.domain.outlets import Outlet, current_of
from tankplan.trips.prepare.admission import takes_lorries
from tankplan.trips.prepare.settled_trip import SettledTank

# 3,600 psi are 248 bar, and such a pump is called a 250 bar one too.
_SAME_PRESSURE = 0.03
# A pump's share of the tank's pressure, and the share of the tank that it fills. CNG is no ideal gas.
_PRESSURE_SHARES = (0, 200 / 250, 3000 / 3600, 1)
_FILL_SHARES = (0, 0.84, 0.87, 1)

# Where the data has no power: the low end of what is usual for the kind of outlet.
_ASSUMED_DC_KW = 50.0
_ASSUMED_AC_KW: dict[str | None, float] = {"type1": 6.6, "nacs": 6.6, "gbt": 6.6, "other": 2.3}
_ASSUMED_KW = 11.0
# A post has three phases if one of 32 A could not give its power, unless its plug has only one.
_MOST_ONE_PHASE_KW = 8
_ONE_PHASE_CONNECTORS = ("type1", "nacs")
_PLURALS = {"car": "cars", "lorry": "lorries", "bicycle": "bicycles", "boat": "boats"}


class Power(NamedTuple):
    """What an outlet puts into this vehicle's battery, before its charging curve."""

    kw: float
    is_ac: bool
    is_assumed: bool


def misfit(outlet: Outlet, tank: SettledTank) -> str | None:
    """Why the vehicle cannot use the outlet, or None. What the data does not say is taken to fit."""
    if outlet.unavailable and outlet.unavailable not in tank.not_barred_by:
        return outlet.unavailable
    if outlet.vehicle_class and outlet.vehicle_class != tank.vehicle_class:
        return f"only for {_PLURALS[outlet.vehicle_class]}"
    if outlet.slow_fill:
        return "a slow post that takes hours"
    if tank.grades and outlet.grade and not _takes_grade(tank.grades, outlet.grade):
        return f"the grade {outlet.grade} is not in tank.grades"
    if tank.connectors and outlet.connector and outlet.connector not in tank.connectors:
        plug = "its plug" if outlet.connector == "other" else f"the plug {outlet.connector}"
        return f"{plug} is not in tank.connectors"
    if tank.pressure_bar and outlet.pressure_bar:
        share = outlet.pressure_bar / tank.pressure_bar
        if share > 1 + _SAME_PRESSURE or (tank.fuel == "hydrogen" and share < 1 - _SAME_PRESSURE):
            return f"{outlet.pressure_bar:.0f} bar, where the tank takes {tank.pressure_bar:.0f}"
    return None


def _takes_grade(grades: list[str], grade: str) -> bool:
    return grade in grades or grade.partition("-")[0] in grades


def unverified(offer: Offer, outlet: Outlet | None, tank: SettledTank) -> list[str]:
    """What matters to this vehicle and is not known of the outlet. A pump is taken to serve cars."""
    outlet = outlet or Outlet(tank.fuel)
    open_questions = {
        "grade": tank.grades and not outlet.grade,
        "room for lorries": tank.vehicle_class == "lorry" and tank.fuel != "lng" and not takes_lorries(offer),
        "pressure": not outlet.pressure_bar if tank.pressure_bar else tank.fuel == "hydrogen",
        "plug": tank.fuel == "electricity" and tank.connectors and not outlet.connector,
    }
    return [name for name, is_open in open_questions.items() if is_open]


def fill_limit(outlet: Outlet, tank: SettledTank) -> float:
    """The most that the tank holds after a fill at an outlet that fits."""
    if tank.fuel != "cng" or not tank.pressure_bar or not outlet.pressure_bar:
        return tank.capacity
    share = outlet.pressure_bar / tank.pressure_bar
    if share >= 1 - _SAME_PRESSURE:
        return tank.capacity
    return tank.capacity * round(float(np.interp(share, _PRESSURE_SHARES, _FILL_SHARES)), 2)


def is_ac(outlet: Outlet) -> bool:
    return (outlet.current or current_of(outlet.connector, outlet.power_kw)) == "ac"


def power(outlet: Outlet | None, tank: SettledTank, is_callers_own: bool) -> Power:
    """A node that the caller priced and gave no power is as fast as the curve allows."""
    if outlet is None and is_callers_own:
        return Power(np.inf, is_ac=False, is_assumed=False)
    outlet = outlet or Outlet(tank.fuel)
    on_ac = is_ac(outlet)
    kw = _ac_kw(outlet, tank) if on_ac else _dc_kw(outlet, tank)
    return Power(kw / (1 + tank.charging_loss), on_ac, is_assumed=not outlet.power_kw)


def _ac_kw(outlet: Outlet, tank: SettledTank) -> float:
    kw = outlet.power_kw or _ASSUMED_AC_KW.get(outlet.connector, _ASSUMED_KW)
    if tank.ac_phases < 3 and kw > _MOST_ONE_PHASE_KW and outlet.connector not in _ONE_PHASE_CONNECTORS:
        kw *= tank.ac_phases / 3
    return min(kw, tank.max_ac_kw)


def _dc_kw(outlet: Outlet, tank: SettledTank) -> float:
    kw = outlet.power_kw or _ASSUMED_DC_KW
    return (
        min(kw, outlet.max_amps * tank.battery_volts / 1000) if outlet.max_amps and tank.battery_volts else kw
    )
