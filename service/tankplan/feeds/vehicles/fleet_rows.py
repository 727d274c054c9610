"""One row of a fleet's table as a vehicle, with its figures in Tankplan's own units."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping

from tankplan.domain.fuels import UNITS, Fuel
from tankplan.domain.units import (
    KG_PER_POUND,
    KM_PER_MILE,
    UnitError,
    UnitSystem,
    read_amount,
    read_consumption,
    worked_out,
)
from tankplan.feeds.user_table.columns import fuel_named
from tankplan.feeds.vehicles.fleet_columns import Heading
from tankplan.feeds.vehicles.records import checked_vehicle, curve_with_peak, given, id_from_name
from tankplan.parsing.cells import identifier, is_blank, key, number, shown, text, yes_or_no
from tankplan.parsing.errors import BadValueError
from tankplan.schemas.vehicle import Vehicle

CAPACITIES = ("capacity", "tank", "battery", "first_tank")
CONSUMPTIONS = ("consumption", "economy")

_QUANTITY = re.compile(r"('?[-+]?[\d.,' ]*\d(?:[eE][+-]?\d\d?)?)\s*(.*)")
_SEPARATORS = re.compile(r"[,;/+&|]| and ")
_KM = {"km": 1, "mi": KM_PER_MILE, "mile": KM_PER_MILE, "miles": KM_PER_MILE}
_KG = {"": 1, "kg": 1, "t": 1000, "tonnes": 1000, "lb": KG_PER_POUND, "lbs": KG_PER_POUND}
_BAR = {"": 1, "bar": 1, "psi": 0.0689476}
# A speed needs its unit: American and British lists mean mph.
_KMH = {"kmh": 1, "km/h": 1, "mph": KM_PER_MILE}
_KW = {"": 1, "kw": 1}
_PERCENT = {"": 1, "%": 1, "percent": 1}
_SYSTEMS: dict[str, UnitSystem] = {"": "metric", "metric": "metric", "us": "us", "uk": "uk", "imperial": "uk"}
_FUELS: dict[str, Fuel] = {"bev": "electricity", "batteryelectric": "electricity", "fcev": "hydrogen"}
_LORRIES = ("lorry", "truck", "hgv", "tractor", "semi", "bus", "coach", "lkw", "camion", "poidslourd")
_CARS = ("car", "van", "lcv", "suv", "pickup", "pkw", "voiture", "auto")
_CONNECTORS = {"ccs": ["ccs2", "ccs1"], "combo": ["ccs2", "ccs1"], "combo1": ["ccs1"], "combo2": ["ccs2"]}
_CONNECTORS |= {"ccstype1": ["ccs1"], "ccstype2": ["ccs2"], "ccscombo1": ["ccs1"], "ccscombo2": ["ccs2"]}
_CONNECTORS |= {"type2ccs": ["ccs2"], "type1ccs": ["ccs1"], "type2combo": ["ccs2"], "type1combo": ["ccs1"]}
_CONNECTORS |= {"j1772": ["type1"], "typ2": ["type2"], "mennekes": ["type2"], "j3400": ["nacs"]}
# A range outside these shows a figure in another unit than the one that was taken.
_RANGE_KM = (40, 10_000)
_MIN_MASS_KG = 100


class FleetRow:
    """A row's cells by field. Its methods raise BadValueError."""

    def __init__(self, cells: Iterable[tuple[Heading, str]]) -> None:
        self._cells: dict[str, list[tuple[str, str]]] = defaultdict(list)
        for (field, unit, _), cell in sorted(cells, key=lambda it: it[0].rank):
            if field and not is_blank(cell):
                self._cells[field].append((cell, unit))
        self.takes_us_gallons = False
        """It has a tank in litres and miles a gallon, as British lists do, and does not say which gallon."""
        self.ignores_second_tank = False
        """It has a second tank beside a capacity that may or may not include it."""

    def id(self) -> str:
        return identifier(self._cells["id"][0][0] if self._cells["id"] else id_from_name(self._name()))

    def vehicle(self, default_fuel: Fuel | None) -> Vehicle:
        fuel, system = self._fuel(default_fuel), _SYSTEMS.get(key(self._text("units")))
        if system is None:
            raise BadValueError(f"The units {shown(self._text('units'))} are not metric, us or uk.")
        capacity = self._capacity(fuel, system)

        def level(quantity: str) -> float:
            return read_amount(quantity, fuel, system, capacity)

        amount_unit = self._unit_of(CAPACITIES, fuel) or UNITS[fuel]
        margin = self._scaled("consumption_margin", {"": 1, "%": 0.01, "percent": 0.01})
        tank = {
            "fuel": fuel,
            "capacity": capacity,
            "consumption_per_100km": self._consumption(fuel, system, capacity),
            "consumption_margin": margin,
            "reserve": self._measured(("reserve",), level, amount_unit),
            "min_on_arrival": self._measured(("min_on_arrival",), level, amount_unit),
            "mass_kg": self._mass(),
            "vehicle_class": self._class(),
            "pressure_bar": self._scaled("pressure", _BAR),
            "grades": self._list("grades"),
            "connectors": self._connectors(),
            "max_ac_kw": self._scaled("max_ac_kw", _KW),
            "charging_curve": curve_with_peak(self._scaled("max_dc_kw", _KW)),
            "consumption_at_kmh": self._scaled("consumption_at", _KMH),
            "max_speed_kmh": self._scaled("max_speed", _KMH),
            "load_kg": self._scaled("load", _KG),
            "ac_phases": round(self._scaled("ac_phases", {"": 1}) or 0) or None,
            "battery_volts": self._scaled("battery_volts", {"": 1, "v": 1}),
            "max_percent": self._scaled("max_percent", _PERCENT),
        }
        preferences = {
            "value_per_hour": self._scaled("value_per_hour", {"": 1}),
            "stop_minutes": self._scaled("stop_minutes", {"": 1, "min": 1}),
            **{name: self._list(name) for name in ("brands", "avoid_brands", "contracts")},
            "contracts_only": yes_or_no(self._text("contracts_only")) or None,
            "tax_refunds": "ifta" if yes_or_no(self._text("ifta")) else None,
            "leftover_price": self._leftover_price(),
        }
        units = system if self._cells["units"] else None
        return checked_vehicle(
            {"name": self._name(), "units": units, "tank": given(tank), "preferences": given(preferences)}
        )

    def _text(self, field: str) -> str:
        return text(self._cells[field][0][0]) if self._cells[field] else ""

    def _list(self, field: str) -> list[str]:
        cell = re.sub("(?i)gb/t", "gbt", self._text(field))
        return [part.strip() for part in _SEPARATORS.split(cell) if part.strip()]

    def _name(self) -> str:
        return self._text("name") or text(f"{self._text('make')} {self._text('model')}")

    def _fuel(self, default: Fuel | None) -> Fuel:
        """Of a vehicle that has two, such as "Petrol/LPG", the one that is harder to find."""
        fuels = {_FUELS.get(key(name)) or fuel_named(name) for name in self._list("fuel")}
        if len(fuels) > 1:
            fuels -= {"electricity"} if fuels & {"petrol", "diesel"} else set()
            fuels = fuels - {"petrol", "diesel"} or fuels
        if len(fuels) > 1:
            raise BadValueError(f"The fuel {shown(self._text('fuel'))} names several. Give the main one.")
        if fuels:
            return fuels.pop()
        has_plug = any(self._cells[name] for name in ("dc_connectors", "ac_connectors", "max_dc_kw"))
        uses_energy = any("wh" in unit for name in CONSUMPTIONS for _, unit in self._cells[name])
        if (self._cells["battery"] or has_plug or uses_energy) and not self._cells["tank"]:
            return "electricity"
        if default is None:
            raise BadValueError("The fuel is missing. Add a column fuel, or pass --fuel (fuel over HTTP).")
        return default

    def _quantities(self, fields: Iterable[str]) -> list[tuple[str, float, str]]:
        """Each filled cell's field, figure and unit. The cell's own unit comes before its column's."""
        quantities = []
        for field in fields:
            for cell, unit in self._cells[field]:
                if not (
                    parts := _QUANTITY.fullmatch(
                        unicodedata.normalize("NFKC", worked_out(text(cell))).strip()
                    )
                ):
                    raise BadValueError(f"The {field} {shown(cell)} is not a number.")
                unit = parts[2].lower() or unit
                is_large = field in ("range", "pressure") or (field == "mass" and not unit.startswith("t"))
                quantities.append((field, number(parts[1], field, thousands=is_large), unit))
        return quantities

    def _unit_of(self, fields: Iterable[str], fuel: Fuel) -> str:
        """That of the first cell that is of the fuel's kind. A mixed fleet has columns for each."""
        units = (unit for _, _, unit in self._quantities(fields))
        return next((unit for unit in units if ("wh" in unit) == (fuel == "electricity")), "")

    def _measured(self, fields: Iterable[str], read: Callable[[str], float], bare_unit: str) -> float | None:
        """The first of the cells whose unit measures the fuel, converted."""
        faults = []
        for field, figure, unit in self._quantities(fields):
            unit = bare_unit.partition("/")[0] + unit if unit.startswith("/") else unit or bare_unit
            try:
                return self._converted(field, figure, unit, read)
            except BadValueError as fault:
                faults.append(fault)
        if faults:
            raise faults[0]
        return None

    @staticmethod
    def _converted(field: str, figure: float, unit: str, read: Callable[[str], float]) -> float:
        try:
            return round(read(f"{figure:f} {unit}"), 4)
        except UnitError as error:
            raise BadValueError(
                f"The {field} {shown(f'{figure:g} {unit}')} cannot be read. {error}."
            ) from None

    def _scaled(self, field: str, sizes: Mapping[str, float]) -> float | None:
        for _, figure, unit in self._quantities([field]):
            if unit not in sizes:
                raise BadValueError(
                    f"The {field} needs one of these units: {', '.join(filter(None, sizes))}."
                )
            return round(figure * sizes[unit], 4) or None
        return None

    def _capacity(self, fuel: Fuel, system: UnitSystem) -> float:
        fields = (
            ("capacity", "battery", "tank") if fuel == "electricity" else ("capacity", "tank", "first_tank")
        )
        unit, by_distance = self._unit_of(fields, fuel), self._unit_of(CONSUMPTIONS, fuel)
        if by_distance == "mpg" and not self._cells["units"]:
            self.takes_us_gallons = UNITS[fuel] == "l" and "gal" not in unit
        # A bare number under the API's own name is metric, as it is there.
        if (
            not unit
            and (self._cells["tank"] or self._cells["first_tank"])
            and re.search("mpg|gal", by_distance)
        ):
            raise BadValueError(
                'The tank may be in gallons or litres. Name its column "Tank (gal)" or "Tank (l)".'
            )
        capacity = self._measured(fields, lambda it: read_amount(it, fuel, system), UNITS[fuel])
        if not capacity:
            raise BadValueError(
                'The capacity is missing. Give it in a column such as "Battery (kWh)" or "Tank (l)".'
            )
        # Another column of capacity may be the total already, and a second fuel's tank adds no range.
        is_one_of_several = self._cells["first_tank"] and not (self._cells["capacity"] or self._cells["tank"])
        if is_one_of_several and len(self._list("fuel")) < 2:
            for _, figure, own_unit in self._quantities(["second_tank"]):
                capacity += self._converted(
                    "second tank",
                    figure,
                    own_unit or unit or UNITS[fuel],
                    lambda it: read_amount(it, fuel, system),
                )
        else:
            self.ignores_second_tank = bool(self._cells["second_tank"]) and not self._cells["first_tank"]
        return round(capacity, 4)

    def _consumption(self, fuel: Fuel, system: UnitSystem, capacity: float) -> float | None:
        if any(not unit for _, _, unit in self._quantities(["economy"])):
            raise BadValueError("The economy has no unit. Put one in its column's name, such as mpg or km/l.")
        if "gal" in self._unit_of(CAPACITIES, fuel) and any(
            not it[2] for it in self._quantities(CONSUMPTIONS)
        ):
            raise BadValueError("The consumption has no unit. Put one in its column's name, such as mpg.")
        consumption = self._measured(
            CONSUMPTIONS, lambda it: read_consumption(it, fuel, system), f"{UNITS[fuel]}/100km"
        )
        if consumption is None and (range_km := self._scaled("range", _KM)):
            consumption = round(100 * capacity / range_km, 4)
        if consumption and not _RANGE_KM[0] <= 100 * capacity / consumption <= _RANGE_KM[1]:
            raise BadValueError(
                f"The capacity and the consumption give a range of {100 * capacity / consumption:,.0f} km. "
                "Put each one's unit in its column's name."
            )
        return consumption

    def _leftover_price(self) -> float | str:
        """A number, or else text for the vehicle's own check: `auto`, or a price with its unit."""
        cell = self._text("leftover_price").lower()
        return number(cell, "leftover price") if re.fullmatch(r"[\d.,]+", cell) else cell

    def _mass(self) -> float | None:
        mass = self._scaled("mass", _KG)
        if mass and mass < _MIN_MASS_KG:
            raise BadValueError(
                f'A mass of {mass:g} kg is no vehicle\'s. For tonnes, name its column "Mass (t)".'
            )
        return mass

    def _class(self) -> str | None:
        """A type of body that is not known says nothing, but a class that is not known is a mistake."""
        for field in ("vehicle_class", "body"):
            if (word := key(self._text(field))) in _LORRIES + _CARS:
                return "lorry" if word in _LORRIES else "car"
        return self._text("vehicle_class") or None

    def _connectors(self) -> list[str]:
        """A CCS inlet takes the AC plug of its upper half too. Beside CHAdeMO, the AC plug may be either."""
        own, fast, slow = (self._plugs(field) for field in ("connectors", "dc_connectors", "ac_connectors"))
        if slow and not (own or self._cells["dc_connectors"]) and set(slow) <= {"type1", "type2"}:
            # The list leaves the DC plug open.
            return []
        if {"ccs1", "ccs2"} <= set(fast) and len({"type1", "type2"} & set(slow)) == 1:
            fast.remove("ccs1" if "type2" in slow else "ccs2")
        names = own + fast + slow
        if "chademo" in fast and not (own or slow):
            names += ["type1", "type2"]
        names += [plug for ccs, plug in (("ccs2", "type2"), ("ccs1", "type1")) if ccs in names]
        return list(dict.fromkeys(names))

    def _plugs(self, field: str) -> list[str]:
        words = (key(word) for word in self._list(field) if yes_or_no(word) is not False)
        return [name for word in words for name in _CONNECTORS.get(word, [word])]
