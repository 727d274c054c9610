"""Open EV Data's electric cars, with their batteries, plugs and charging curves.

Its gaps are often filled in with a default or with another of the car's figures. What cannot be true is left
out, and the vehicle's `source` says where the curve is only a placeholder.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from tankplan.domain.consumption import ELECTRIC_REFERENCE_KMH
from tankplan.domain.outlets import Connector
from tankplan.feeds.feed import Feed
from tankplan.feeds.listing import COMPANION, ImportContext, Listing
from tankplan.feeds.vehicles.records import checked_vehicle, curve_with_peak, given, id_from_name
from tankplan.parsing.cells import key, label, text
from tankplan.parsing.documents import Document, Json, Record, as_list, as_record
from tankplan.parsing.errors import BadValueError, unreadable
from tankplan.schemas.vehicle import Vehicle

CREDIT = "Open EV Data (https://github.com/KilowattApp/open-ev-data), MIT licence"

_PORTS: dict[str, Connector] = {
    "type1": "type1",
    "type2": "type2",
    "chademo": "chademo",
    "tesla_ccs": "ccs2",
    "nacs": "nacs",
    "ccs1": "ccs1",
    "ccs2": "ccs2",
}
# On-board chargers take up to 22 kW, but for a few early ones that take 43.
_MAX_AC_KW, _EARLY_AC_KW = 22.1, 43
_MAX_KWH_PER_100KM = 50
# Cars that have no DC port are listed with CCS and a default curve. No battery this small takes this much.
_SMALL_BATTERY_KWH, _PHANTOM_DC_KW = 42, 100
# The data also lists these with CCS, which they never had. Each pattern is the start of a car's id.
_CHADEMO_ONLY = re.compile(
    r"(nissan-(leaf|e-plus|e-nv)|lexus-(ux-)?300e|kia-soul|mitsubishi-i-miev|peugeot-(i-?on|partner)"
    r"|citroen-(c-zero|e-berlingo-multispace))(?!.*-20(2[5-9]|[3-9]\d)$)"
)
_AC_ONLY = re.compile(r"smart-(eq-)?for(two|four)|renault-(twingo|kangoo.*-ze-|zoe.*-201[0-8]$)")
_CHADEMO_KW = 46
# An on-board charger this weak has one phase or two. Where the data says three, that is its default.
_MOST_ONE_PHASE_KW = 7.4
_BATTERY_VOLTS = (400, 800)


class _Car(NamedTuple):
    has_placeholder_curve: bool
    source_id: str
    vehicle: Vehicle


def _records(document: Json) -> list[Record]:
    """Version 1 is one file. Version 2 has a file of `models` for each brand."""
    return document.listed("data", "models")


def _is_index(document: Json) -> bool:
    """Version 2's brands.json."""
    return any("models_file" in brand for brand in document.records("brands") or ())


def _recognises(document: Document) -> bool:
    return isinstance(document, Json) and (_has_cars(document) or _is_index(document))


def _has_cars(document: Json) -> bool:
    return any(record.keys() >= {"brand", "usable_battery_size"} for record in _records(document)[:20])


def read(documents: Sequence[Document], context: ImportContext) -> list[Listing]:
    files = [document for document in documents if isinstance(document, Json)]
    if not any(map(_has_cars, files)):
        raise unreadable(files[0].file, "this is Open EV Data's index alone. Import its folder of models.")
    return [_cars(it) if _has_cars(it) else Listing(it.file, "open_ev_data", COMPANION) for it in files]


def _cars(document: Json) -> Listing:
    listing = Listing(document.file, "open_ev_data")
    by_id: dict[str, list[_Car]] = defaultdict(list)
    for line, record in enumerate(_records(document), 1):
        try:
            car = _car(record)
            by_id[id_from_name(car.vehicle.name or "")].append(car)
        except BadValueError as fault:
            listing.skip(line, None, fault)
    for vehicle_id, cars in by_id.items():
        # Names that differ only in case or punctuation give one id. The car with a real curve keeps it.
        first, *others = sorted(cars, key=lambda car: car[:2])
        listing.vehicles[vehicle_id] = first.vehicle
        listing.vehicles |= {f"{vehicle_id}-{key(car.source_id)[:8]}": car.vehicle for car in others}
    if lacking := [name for name, it in listing.vehicles.items() if it.tank.consumption_per_100km is None]:
        listing.warnings["consumption_missing"] = (
            f"it has no plausible consumption for {len(lacking):,} of its cars, such as {lacking[0]}. "
            "A trip in such a vehicle must give its own."
        )
    return listing


def _car(record: Record) -> _Car:
    parts = [label(record.get(name)) for name in ("brand", "model", "variant", "release_year")]
    battery = _figure(record.get("usable_battery_size"))
    if not (parts[0] and battery):
        raise BadValueError("The car has no brand, or no usable_battery_size.")
    ac, dc = as_record(record.get("ac_charger")), as_record(record.get("dc_charger"))
    ac_kw, dc_kw = _figure(ac.get("max_power")), _figure(dc.get("max_power"))
    if ac_kw and ac_kw > _MAX_AC_KW and ac_kw != _EARLY_AC_KW:
        ac_kw = None
    name = text(" ".join(filter(None, parts)))
    is_default = bool(dc.get("is_default_charging_curve"))
    is_phantom = is_default and battery <= _SMALL_BATTERY_KWH and (dc_kw or 0) >= _PHANTOM_DC_KW
    # A peak in kW that equals the battery's kWh is a copy of it.
    is_placeholder = bool(dc) and (is_default or dc_kw == battery)
    if dc and _CHADEMO_ONLY.match(id_from_name(name)):
        dc = {**({"max_power": _CHADEMO_KW} if is_phantom else dc), "ports": ["chademo"]}
    elif is_phantom or _AC_ONLY.match(id_from_name(name)):
        dc = {}
    is_tesla = key(parts[0]) == "tesla"
    consumption = _figure(as_record(record.get("energy_consumption")).get("average_consumption"))
    if consumption and consumption > _MAX_KWH_PER_100KM:
        consumption = None
    volts = record.get("charging_voltage")
    tank = {
        "fuel": "electricity",
        "capacity": battery,
        "consumption_per_100km": consumption,
        "consumption_at_kmh": consumption and ELECTRIC_REFERENCE_KMH,
        "connectors": _connectors(ac, dc, is_tesla),
        "charging_curve": _curve(dc) if dc else ac_kw and [{"percent": 0, "kw": ac_kw}],
        "max_ac_kw": ac_kw,
        "ac_phases": _phases(ac, ac_kw),
        "battery_volts": volts if volts in _BATTERY_VOLTS else None,
        "networks": ["tesla"] if is_tesla else None,
    }
    fields = {
        "name": name,
        "source": f"{CREDIT}. The charging curve is its estimate." if dc and is_placeholder else CREDIT,
        "tank": given(tank),
    }
    return _Car(is_placeholder and not is_phantom, text(record.get("id")), checked_vehicle(fields))


def _figure(value: object) -> float | None:
    return value if isinstance(value, int | float) and 0 < value < 1e6 and value is not True else None


def _phases(ac: Record, ac_kw: float | None) -> int | None:
    phases = _figure(ac.get("usable_phases"))
    if phases == 3 and ac_kw and ac_kw <= _MOST_ONE_PHASE_KW:
        return 1
    return int(phases) if phases and phases in (1, 2, 3) else None


def _connectors(ac: Record, dc: Record, is_tesla: bool) -> list[Connector]:
    """`ccs` is the form that goes with the car's AC plug, and that is Type 2 where none is listed."""
    on_ac, on_dc = ([text(port).lower() for port in as_list(charger.get("ports"))] for charger in (ac, dc))
    on_ac = on_ac or ["type2"]
    if "tesla_suc" in on_dc:
        # A Supercharger has CCS where cars have Type 2, and NACS elsewhere.
        on_dc.append("ccs2" if "type2" in on_ac else "nacs")
    if is_tesla:
        # The data lists CHAdeMO for an adapter that few owners have.
        on_dc = [port for port in on_dc if port != "chademo"]
    if "ccs" in on_dc:
        on_dc += [ccs for plug, ccs in (("type1", "ccs1"), ("type2", "ccs2")) if plug in on_ac]
    return sorted({_PORTS[port] for port in on_ac + on_dc if port in _PORTS}) or ["type2"]


def _curve(dc: Record) -> list[dict[str, float]]:
    """A point with no power is left out: the battery would never get past it."""
    points = [
        {"percent": percent, "kw": kw}
        for point in map(as_record, as_list(dc.get("charging_curve")))
        if isinstance(percent := point.get("percentage"), int | float) and (kw := _figure(point.get("power")))
    ]
    return sorted(points, key=lambda point: point["percent"]) or curve_with_peak(_figure(dc.get("max_power")))


FEED = Feed(
    name="open-ev-data",
    title="Open EV Data's electric cars",
    formats=("open_ev_data",),
    recognises=_recognises,
    read=read,
    addresses=("https://raw.githubusercontent.com/KilowattApp/open-ev-data/master/data/ev-data.json",),
    homepage="https://github.com/KilowattApp/open-ev-data",
    licence=CREDIT,
)
