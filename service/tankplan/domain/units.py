"""The units that people write, and their worth in Tankplan's own: kilometres and each fuel's unit."""

import re
import unicodedata
from typing import Literal

from tankplan.domain.fuels import UNITS, Fuel

UnitSystem = Literal["metric", "us", "uk"]

KM_PER_MILE = 1.609344
LITRES_PER_US_GALLON = 3.785411784
LITRES_PER_UK_GALLON = 4.54609
KG_PER_POUND = 0.45359237

# The gallon equivalents are those of US trade: 5.66 lb of CNG for petrol, 6.384 lb (LNG: 6.059) for diesel.
# A cubic metre is one at atmospheric pressure. Its weight varies with the gas by about a tenth.
_GAS_UNITS: dict[Fuel, dict[str, float]] = {
    "cng": {"gge": 5.66 * KG_PER_POUND, "dge": 6.384 * KG_PER_POUND, "m3": 0.73},
    "lng": {"gge": 5.37 * KG_PER_POUND, "dge": 6.059 * KG_PER_POUND},
    "hydrogen": {"gge": 1.0, "m3": 0.0899},
    "electricity": {"gge": 33.7},
}
_PLAIN_UNITS = {
    "l": {"l": 1.0, "us gal": LITRES_PER_US_GALLON, "uk gal": LITRES_PER_UK_GALLON},
    "kg": {"kg": 1.0, "lb": KG_PER_POUND},
    "kwh": {"kwh": 1.0, "wh": 0.001, "mwh": 1000.0},
}
_SPELLINGS = {
    "l": "l lt ltr ltrs litre litres liter liters litro litros litri",
    "gal": "gal gals gallon gallons",
    "us gal": "usgal usgallon usgallons galus gallonus gallonsus",
    "uk gal": "ukgal ukgallon ukgallons galuk impgal galimp imperialgal imperialgallon imperialgallons",
    "kg": "kg kgs kilo kilos kilogram kilograms kilogramme kilogrammes",
    "lb": "lb lbs pound pounds",
    "m3": "m3 nm3 sm3 smc mc cubicmetre cubicmetres cubicmeter cubicmeters",
    "gge": "gge",
    "dge": "dge",
    "kwh": "kwh",
    "wh": "wh",
    "mwh": "mwh",
}
_UNIT_NAMES = {spelling: name for name, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_KM_IN = dict.fromkeys(("km", "kms", "kilometre", "kilometres", "kilometer", "kilometers"), 1.0)
_KM_IN |= dict.fromkeys(("mi", "mile", "miles"), KM_PER_MILE)
_ABBREVIATIONS = {
    "mpg": "mi/gal",
    "mpgus": "mi/usgal",
    "usmpg": "mi/usgal",
    "mpguk": "mi/ukgal",
    "ukmpg": "mi/ukgal",
    "mpgimp": "mi/ukgal",
    "mpgimperial": "mi/ukgal",
    "mpge": "mi/gge",
    "kmpl": "km/l",
    "kpl": "km/l",
}
_HUNDREDTHS = ("c", "ct", "¢", "cent", "cents", "p", "pence")
_MAX_PRICE = 10_000_000
_QUANTITY = re.compile(r"\s*([0-9]+(?:[.,][0-9]+)?|\.[0-9]+)\s*([^0-9.,\s].*?)\s*")
_FIGURE = r"([0-9]{1,6}(?:\.[0-9]{1,6}|,[0-9]{1,2})?) ?([a-z][a-z .]*?|)"
_FRACTION = re.compile(r"(?i)([0-9]{1,2}) ?[/⁄] ?([0-9]{1,2})(?: (?:of a )?tank)?")
_PRODUCT = re.compile(rf"(?i)([1-9]) ?[x×*] ?{_FIGURE}")
_SUM = re.compile(rf"(?i){_FIGURE} ?\+ ?{_FIGURE}")
_RATIO = re.compile(r"([^/]+)/(100)?([^/]+)")


class UnitError(ValueError):
    """A text is no quantity, or its unit does not measure the fuel. The message says what would do."""


def unit_name(text: str) -> str | None:
    """The usual name of a unit of fuel in any spelling, such as `gal` for "Gallons". None if it is none."""
    return _UNIT_NAMES.get(_squeezed(text))


def unit_size(unit: str, fuel: Fuel, system: UnitSystem = "metric") -> float:
    """How much of the fuel's own unit one `unit` is. A price for one `unit` is divided by this."""
    sizes = _PLAIN_UNITS[UNITS[fuel]] | _GAS_UNITS.get(fuel, {})
    name = unit_name(unit)
    if name == "gal":
        name = "uk gal" if system == "uk" else "us gal"
    if name not in sizes:
        raise UnitError(f"{fuel} is measured in {', '.join(sizes)}")
    return sizes[name]


def read_amount(text: str, fuel: Fuel, system: UnitSystem = "metric", capacity: float | None = None) -> float:
    """An amount such as "150 gal", in the fuel's unit. With a `capacity` it may be a share of that: "60%"."""
    advice = 'Give a number, or text with a unit, such as "40 l", "12 gal", "2 x 120 gal", "60%" or "1/4"'
    number, unit = _quantity(worked_out(text), advice)
    if unit not in ("%", "percent"):
        return number * unit_size(unit, fuel, system)
    if capacity is None:
        raise UnitError('This cannot be a percentage; give an amount, such as "40 l"')
    return capacity * (number / 100)


def worked_out(amount: str) -> str:
    """Does an amount's arithmetic: "2 x 120 gal" and "140 + 100 gal" are "240 gal", and "1/4" is "25%"."""
    text = unicodedata.normalize("NFKC", amount).strip()
    if (fraction := _FRACTION.fullmatch(text)) and int(fraction[2]):
        return f"{100 * int(fraction[1]) / int(fraction[2]):f}%"
    if product := _PRODUCT.fullmatch(text):
        return f"{int(product[1]) * float(product[2].replace(',', '.')):f} {product[3]}"
    if (added := _SUM.fullmatch(text)) and added[2].lower() in ("", added[4].lower()):
        return f"{float(added[1].replace(',', '.')) + float(added[3].replace(',', '.')):f} {added[4]}"
    return amount


def read_price(text: str, fuel: Fuel, system: UnitSystem = "metric") -> float:
    """A price such as "3.60/gal" or "5 p/l", as the price of the fuel's own unit."""
    advice = 'Give a number, or text with a unit and no currency, such as "0.30/gal", "5 c/l" or "0.39/kWh"'
    number, unit = _quantity(text, advice)
    money, per, amount = unit.partition("/")
    if not per or (money and money not in _HUNDREDTHS):
        raise UnitError(advice)
    price = number / (100 if money else 1) / unit_size(amount, fuel, system)
    if price > _MAX_PRICE:
        raise UnitError(f"A price must be at most {_MAX_PRICE:,}")
    return price


def read_consumption(text: str, fuel: Fuel, system: UnitSystem = "metric") -> float:
    """A consumption such as "6.5 mpg" or "180 Wh/km", in the fuel's unit for 100 km."""
    advice = 'Give text with a unit, such as "7 l/100km", "18 km/l", "35 mpg" or "3.8 mi/kWh"'
    number, unit = _quantity(text, advice)
    ratio = _RATIO.fullmatch(_ABBREVIATIONS.get(unit, unit))
    if not ratio:
        raise UnitError(advice)
    if not number:
        raise UnitError("The consumption must be above 0")
    above, below, count = ratio[1], ratio[3], 100 if ratio[2] else 1
    if below in _KM_IN:
        return number * unit_size(above, fuel, system) * (100 / (count * _KM_IN[below]))
    if above not in _KM_IN:
        raise UnitError(advice)
    # A gas vehicle's "mpg" counts gallon equivalents.
    if unit_name(below) == "gal" and fuel in _GAS_UNITS:
        below = "dge" if fuel == "lng" else "gge"
    return 100 * count * unit_size(below, fuel, system) / (number * _KM_IN[above])


def _quantity(text: str, advice: str) -> tuple[float, str]:
    parts = _QUANTITY.fullmatch(unicodedata.normalize("NFKC", text))
    if not parts:
        raise UnitError(advice)
    if re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", parts[1]):
        raise UnitError("The comma may mark thousands or decimals; leave it out, or write a point")
    return float(parts[1].replace(",", ".")), _squeezed(re.sub(r"(?i)\bper\b", "/", parts[2]))


def _squeezed(unit: str) -> str:
    return re.sub(r"[\s.()_^·-]", "", unicodedata.normalize("NFKC", unit).casefold())
