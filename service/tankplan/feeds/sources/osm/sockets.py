"""The plugs of an OpenStreetMap charging station, from its `socket:*` tags."""

import re

from tankplan.domain.outlets import Current, Outlet
from tankplan.feeds.charge_points import PlugKind, plug, power_kw, tesla_plug_is_nacs
from tankplan.feeds.sources.osm.access import Tags, is_open_to_cars_by_name

Socket = tuple[PlugKind, Current | None]

_SOCKETS: dict[str, Socket] = {
    "type1": ("type1", "ac"),
    "type1_cable": ("type1", "ac"),
    "type1_combo": ("ccs1", "dc"),
    "type2": ("type2", "ac"),
    "type2_cable": ("type2", "ac"),
    "type2_combo": ("ccs2", "dc"),
    "chademo": ("chademo", "dc"),
    "nacs": ("nacs", None),
    "tesla_supercharger_ccs": ("ccs2", "dc"),
    "gb_ac": ("gbt", "ac"),
    "gb_dc": ("gbt", "dc"),
    "mcs": ("other", "dc"),
    "unknown": (None, None),
}
_TESLA_AS_NACS: dict[str, Socket] = {
    "tesla_supercharger": ("nacs", "dc"),
    "tesla_destination": ("nacs", "ac"),
    "tesla_standard": ("nacs", None),
}
_TESLA_ELSEWHERE: dict[str, Socket] = {
    "tesla_supercharger": ("other", "dc"),
    "tesla_destination": ("type2", "ac"),
}
_FOR_BICYCLES = re.compile("bosch|shimano|xlr|ropd|bike")
_LIGHT_VEHICLES = ("bicycle", "scooter", "moped", "motorcycle")
# The most that a household socket gives. A higher figure is that of the post which it is on.
_MAX_HOUSEHOLD_KW = 3.7
_HOUSEHOLD = ("schuko", "typee", "domestic", "bs1363", "sev1011_t13", "sev1011_t23", "nema_5_15", "nema_5_20")


def plugs(tags: Tags, lon: float | None, lat: float | None) -> list[Outlet]:
    known = _SOCKETS | (_TESLA_AS_NACS if tesla_plug_is_nacs(lon, lat) else _TESLA_ELSEWHERE)
    sockets = {name: known.get(name, ("other", "ac")) for name in _socket_names(tags)}
    whole_post = _powers(tags.get("charging_station:output") or tags.get("maxpower") or "")
    capacity = _count(tags.get("capacity", ""))
    has_dc = any(current == "dc" for _, current in sockets.values())
    outlets = []
    for name, (kind, current) in sockets.items():
        # The post's output is that of its strongest plug.
        shared = whole_post[:1] if current == "dc" or not has_dc else []
        powers: list[float | None] = [*(_powers(tags.get(f"socket:{name}:output", "")) or shared)]
        count = _count(tags[f"socket:{name}"])
        for power in powers or [None]:
            if name in _HOUSEHOLD:
                power = min(power or _MAX_HOUSEHOLD_KW, _MAX_HOUSEHOLD_KW)
            share = count and max(1, min(count, capacity or count) // max(1, len(powers)))
            outlets.append(plug(kind, power, current)._replace(count=share))
    if not outlets:
        outlets = [plug(None, max(whole_post, default=None))._replace(count=capacity)]
    if _is_for_light_vehicles(tags, outlets):
        return [outlet._replace(vehicle_class="bicycle") for outlet in outlets]
    return outlets


def _socket_names(tags: Tags) -> list[str]:
    return [
        key[7:]
        for key, value in sorted(tags.items())
        if key.startswith("socket:") and key.count(":") == 1 and value not in ("no", "0")
    ]


def _is_for_light_vehicles(tags: Tags, outlets: list[Outlet]) -> bool:
    """It names bicycles or the like and not cars, and has no plug that a car takes."""
    if is_open_to_cars_by_name(tags) or any(it.connector not in (None, "other") for it in outlets):
        return False
    named = any(tags.get(vehicle) in ("yes", "designated", "only") for vehicle in _LIGHT_VEHICLES)
    return named or any(map(_FOR_BICYCLES.search, _socket_names(tags)))


def _powers(value: str) -> list[float]:
    """The highest first."""
    return sorted(set(filter(None, map(power_kw, value.split(";")))), reverse=True)


def _count(value: str) -> int | None:
    return int(value) or None if re.fullmatch("[0-9]{1,4}", value) else None
