"""Amounts, distances and prices as they are written for people, in the units that they use."""

import math
from dataclasses import dataclass

from tankplan.domain.fuels import UNITS, Fuel
from tankplan.domain.units import KM_PER_MILE, UnitSystem, unit_size

_FUEL_NAMES: dict[Fuel, str] = {"lpg": "LPG", "e85": "E85", "cng": "CNG", "lng": "LNG"}
_US_GAS_UNITS: dict[Fuel, str] = {"cng": "GGE", "lng": "DGE"}


def number(value: float, decimals: int = 1) -> str:
    """A number with at most so many decimals."""
    text = f"{value:z,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def rounded_up(value: float, decimals: int = 0) -> str:
    """A number rounded up, but not for what a plan's four decimals would not show."""
    scale = 10**decimals
    return number(math.ceil((value - 5e-5) * scale) / scale, decimals)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


@dataclass(frozen=True)
class Words:
    """The writer of one fuel's quantities. Britain drives in miles and buys by the litre."""

    fuel: Fuel
    system: UnitSystem = "metric"

    @property
    def fuel_name(self) -> str:
        return _FUEL_NAMES.get(self.fuel, self.fuel)

    @property
    def unit(self) -> str:
        own = UNITS[self.fuel]
        if own == "kwh":
            return "kWh"
        if self.system == "us":
            return "gal" if own == "l" else _US_GAS_UNITS.get(self.fuel, own)
        return own

    @property
    def unit_size(self) -> float:
        """How much of the fuel's own unit one `unit` is."""
        return unit_size(self.unit, self.fuel) if self.system == "us" else 1.0

    @property
    def distance_unit(self) -> str:
        return "km" if self.system == "metric" else "mi"

    def in_distance_unit(self, km: float) -> float:
        return km if self.system == "metric" else km / KM_PER_MILE

    def amount(self, amount: float, decimals: int = 2) -> str:
        return f"{number(amount / self.unit_size, decimals)} {self.unit}"

    def distance(self, km: float, decimals: int = 1) -> str:
        return f"{number(self.in_distance_unit(km), decimals)} {self.distance_unit}"

    def speed(self, kmh: float) -> str:
        return f"{self.in_distance_unit(kmh):.0f} {'km/h' if self.system == 'metric' else 'mph'}"

    def temperature(self, celsius: float) -> str:
        return f"{celsius * 1.8 + 32:z.0f} °F" if self.system == "us" else f"{celsius:z.0f} °C"

    def consumption(self, per_100km: float) -> str:
        """Such as "7 l/100 km", "35 mpg" or "3.8 mi/kWh"."""
        if self.system == "metric" or per_100km <= 0:
            return f"{Words(self.fuel).amount(per_100km, 1 if per_100km >= 3 else 2)}/100 km"
        is_liquid = UNITS[self.fuel] == "l"
        miles = self.in_distance_unit(100) / per_100km
        miles *= unit_size("gal", self.fuel, self.system) if is_liquid else self.unit_size
        return f"{number(miles, 1 if miles >= 5 else 2)} {'mpg' if is_liquid else f'mi/{self.unit}'}"

    def place(self, km: float) -> str:
        """A place on the path, such as "km 120.5" or "mile 74.9"."""
        return f"{'km' if self.system == 'metric' else 'mile'} {self.in_distance_unit(km):.1f}"

    def price(self, price: float) -> str:
        """A price for the fuel's own unit, as the price of one `unit`."""
        return f"{number(price * self.unit_size, 3)}/{self.unit}"
