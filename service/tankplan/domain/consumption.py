"""The physical model of consumption: what speed, weather, load and slopes do to a vehicle's stated figure.

A vehicle spends energy on rolling, on pushing air aside, and by the hour on running and heating. The stated
consumption gives the sum. The shares of the three are those of a typical vehicle of its kind.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from tankplan.domain.arrays import Floats
from tankplan.domain.fuels import Fuel
from tankplan.domain.outlets import VehicleClass

Cause = Literal["speed", "load", "drag", "cold", "heat", "wind", "wet", "slopes", "learned"]
"""Why a vehicle uses more or less than is stated."""

MILD_C = 20.0
"""The temperature at which a stated consumption holds."""
ELECTRIC_REFERENCE_KMH = 102
"""The steady speed at which Open EV Data's figures hold. The fit gives 104, and less is safer."""

_KELVIN = 273.15
_KWH_TO_LIFT_A_KG_A_METRE = 2.725e-6
# The rest are rules of thumb. Above the first, the sun and the passengers keep a cabin warm.
_HEATING_BELOW_C = 16
_COOLING_ABOVE_C = 22
_COLD_TYRES_PER_DEGREE = 0.008
# A lower average means stops and starts, which cost what the lesser drag saves.
_SLOWEST_STEADY_KMH = 60
# Banks, trees and traffic shelter a road, so a plan does not count on all of a tailwind.
_TAILWIND_COUNTED = 0.5
_ELECTRIC_EFFICIENCY = 0.9
_ENGINE_EFFICIENCY = 0.3
_SHARE_REGAINED = 2 / 3
# Lower heating values, for one of the fuel's units.
_KWH_IN: dict[Fuel, float] = {
    "lpg": 6.9,
    "e85": 6.3,
    "petrol": 8.9,
    "diesel": 9.9,
    "cng": 13.1,
    "lng": 13.6,
    "hydrogen": 33.3,
}


class Conditions(NamedTuple):
    """What a vehicle drives in: one value for the whole way, or one for each step."""

    temperature_c: Floats | float = MILD_C
    headwind_kmh: Floats | float = 0.0
    """Below 0 for a tailwind."""
    crosswind_kmh: Floats | float = 0.0
    wet: Floats | float = 0.0
    """1 on a wet road, 0 on a dry one."""
    extra_drag: float = 0.0
    load_kg: float = 0.0


MILD = Conditions()


@dataclass(frozen=True)
class Losses:
    """Where a kind of vehicle's energy goes, as shares of its use at a steady 100 km/h in mild weather."""

    air: float
    """Drag. It grows with the square of the air speed, and with the air's density."""
    running: float
    """What is spent by the hour: an engine's own friction, or the electronics. The remainder is rolling."""
    heating: float
    """By the hour too, for each degree of cold. An engine heats with its waste heat."""
    cooling: float
    """By the hour, for each degree of heat."""
    wet: float
    """How much harder the tyres roll on a wet road."""
    rolling_coefficient: float
    """The force that a load takes, as a share of its weight. It includes getting the load up to speed."""

    def energy(self, kmh: Floats | float, conditions: Conditions = MILD) -> Floats:
        """For a level kilometre with no load, in the same shares."""
        celsius, head, cross = conditions.temperature_c, conditions.headwind_kmh, conditions.crosswind_kmh
        along = np.maximum(kmh, _SLOWEST_STEADY_KMH) + np.maximum(head, _TAILWIND_COUNTED * head)
        along = np.maximum(along, 0)
        density = (_KELVIN + MILD_C) / (_KELVIN + celsius)
        air = self.air * (1 + conditions.extra_drag) * density * along * np.sqrt(along**2 + cross**2) / 100**2
        hourly = (
            self.running
            + self.heating * np.maximum(_HEATING_BELOW_C - celsius, 0)
            + self.cooling * np.maximum(celsius - _COOLING_ABOVE_C, 0)
        )
        rolling = (1 - self.air - self.running) * self._harder_rolling(conditions)
        return np.asarray(rolling + air + hourly * 100 / kmh)

    def load_fuel(self, fuel: Fuel, conditions: Conditions) -> Floats:
        """The fuel that the load adds to a level kilometre."""
        kwh = conditions.load_kg * self.rolling_coefficient * 1000 * _KWH_TO_LIFT_A_KG_A_METRE
        return self._harder_rolling(conditions) * (kwh / _work_in(fuel))

    def _harder_rolling(self, conditions: Conditions) -> Floats:
        cold = np.maximum(MILD_C - conditions.temperature_c, 0)
        return np.asarray((1 + _COLD_TYRES_PER_DEGREE * cold) * (1 + self.wet * conditions.wet))


# `scripts/benchmark consumption` fits the electric car's air, heating and wet to measured runs. It checks
# the engines against published figures. The electric lorry is an estimate.
ELECTRIC_CAR = Losses(
    air=0.58, running=0.02, heating=0.006, cooling=0.005, wet=0.06, rolling_coefficient=0.012
)
ENGINE_CAR = Losses(air=0.55, running=0.18, heating=0, cooling=0.006, wet=0.09, rolling_coefficient=0.012)
ELECTRIC_LORRY = Losses(
    air=0.48, running=0.02, heating=0.002, cooling=0.001, wet=0.1, rolling_coefficient=0.006
)
ENGINE_LORRY = Losses(air=0.44, running=0.08, heating=0, cooling=0.001, wet=0.1, rolling_coefficient=0.0066)


def losses_of(fuel: Fuel, vehicle_class: VehicleClass) -> Losses:
    """A hydrogen vehicle has a fuel cell and an electric motor."""
    if fuel in ("electricity", "hydrogen"):
        return ELECTRIC_LORRY if vehicle_class == "lorry" else ELECTRIC_CAR
    return ENGINE_LORRY if vehicle_class == "lorry" else ENGINE_CAR


def with_slopes(level_fuel: Floats, rise_m: Floats, mass_kg: float, fuel: Fuel) -> Floats:
    """The fuel for each step. Downhill a battery regains energy, and an engine at best burns nothing."""
    kwh = rise_m * (mass_kg * _KWH_TO_LIFT_A_KG_A_METRE)
    if fuel != "electricity":
        return np.maximum(level_fuel + kwh / _work_in(fuel), 0)
    return level_fuel + np.where(kwh > 0, kwh / _work_in(fuel), kwh * _SHARE_REGAINED)


def _work_in(fuel: Fuel) -> float:
    """The kWh that one of the fuel's units gives at the wheels."""
    return _ELECTRIC_EFFICIENCY if fuel == "electricity" else _ENGINE_EFFICIENCY * _KWH_IN[fuel]
