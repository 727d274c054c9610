"""The vehicles that every installation knows. A stored vehicle of the same id takes the place of one.

The figures are round ones for each class on a long trip, and err toward a shorter range. A capacity is what
a pump can put in: an LPG tank, for one, stops at four fifths of its volume.
"""

from collections.abc import Mapping

from tankplan.domain.consumption import ELECTRIC_REFERENCE_KMH
from tankplan.domain.fuels import Fuel
from tankplan.domain.typical_curve import TYPICAL_KW_PER_KWH
from tankplan.schemas.vehicle import Vehicle

_LORRY = {"vehicle_class": "lorry"}
# CCS in both its forms, so that one vehicle serves Europe and North America.
_CCS = {"connectors": ["ccs2", "type2", "ccs1", "type1"], "max_ac_kw": 11}


def _generic(kind: str, fuel: Fuel, capacity: int, per_100km: float, mass_kg: int, **more: object) -> Vehicle:
    tank = {"fuel": fuel, "capacity": capacity, "consumption_per_100km": per_100km, "mass_kg": mass_kg}
    if fuel == "electricity":
        curve = [{"percent": percent, "kw": round(capacity * rate)} for percent, rate in TYPICAL_KW_PER_KWH]
        more |= {"charging_curve": curve, "consumption_at_kmh": ELECTRIC_REFERENCE_KMH}
    return Vehicle.model_validate({"name": f"Generic {kind}", "tank": tank | more})


GENERIC_VEHICLES: Mapping[str, Vehicle] = {
    "petrol-car": _generic("petrol car", "petrol", 45, 7, 1450),
    "diesel-car": _generic("diesel car", "diesel", 50, 6, 1550),
    "lpg-car": _generic("LPG car", "lpg", 40, 9, 1450),
    "e85-car": _generic("E85 car", "e85", 50, 9, 1500),
    # It states no pressure: tanks are made for 200 bar in Europe and 250 in North America, as the pumps are.
    "cng-car": _generic("CNG car", "cng", 15, 4.5, 1500),
    "hydrogen-car": _generic("hydrogen car", "hydrogen", 5, 1.1, 2050, pressure_bar=700),
    "electric-car": _generic("electric car", "electricity", 60, 19, 1950, **_CCS),
    "diesel-van": _generic("diesel van", "diesel", 75, 10, 3000),
    "electric-van": _generic("electric van", "electricity", 70, 30, 3000, **_CCS),
    "diesel-lorry": _generic("diesel lorry", "diesel", 500, 32, 35_000, **_LORRY),
    "lng-lorry": _generic("LNG lorry", "lng", 300, 27, 35_000, **_LORRY),
}
