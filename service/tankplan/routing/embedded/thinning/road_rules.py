"""What the tags of a way or a node mean for driving.

This is a short form of OSRM's profile. It only guides the choice of ways to keep: OSRM still reads every tag
of the ways that are kept, and decides by itself where a vehicle may go.
"""

import re
from collections.abc import Callable

from tankplan.routing.vehicle_limits import Lorry

Tag = Callable[[str], str | None]
"""Gives the value of a key."""

# The bits of a road's flags.
FORWARD, BACKWARD, MAIN, MOTORWAY, FERRY = 1, 2, 4, 8, 16

_MAIN_KMH = {
    "motorway": 90,
    "motorway_link": 45,
    "trunk": 85,
    "trunk_link": 40,
    "primary": 65,
    "primary_link": 30,
    "secondary": 55,
    "secondary_link": 25,
    "tertiary": 40,
    "tertiary_link": 20,
}
_KMH = _MAIN_KMH | {
    "unclassified": 25,
    "residential": 25,
    "living_street": 10,
    "service": 15,
    "winter_road": 20,
    "ice_road": 15,
}
_OTHER_KMH = 10
# A private road counts as this slow, so that it is taken only where there is no other way.
_PRIVATE_KMH = 1
_SHARE_OF_THE_LIMIT = 0.8
_KM_PER_MILE = 1.609

_ALLOWED = {"yes", "permissive", "designated"}
_PRIVATE = {"private", "delivery", "destination", "customers", "permit", "residents", "discouraged"}
_FORBIDDEN = {"no", "agricultural", "forestry", "emergency", "psv", "bus", "taxi", "military", "official"}
_NEVER_DRIVEN = {"steps", "construction", "proposed"}
_OPEN_BARRIERS = {
    *("gate", "lift_gate", "toll_booth", "border_control", "cattle_grid"),
    *("entrance", "sally_port", "arch", "height_restrictor", "kerb", "no"),
}
_MEASURE = re.compile(r"(\d+(?:[.,]\d+)?)\s*(?:'\s*(\d*)|(kg|lbs|mph))?")
_UNITS = {None: 1, "kg": 0.001, "lbs": 0.000_453_6, "mph": _KM_PER_MILE}
_METRES_PER_INCH = 0.0254


class RoadRules:
    """For a car, or for a lorry of the given size."""

    def __init__(self, lorry: Lorry | None) -> None:
        self._access_keys = ("hgv",) * bool(lorry) + ("motorcar", "motor_vehicle", "vehicle", "access")
        self._sizes: list[tuple[str, float]] = []
        if lorry:
            weights = ("maxweight", "maxweight:hgv", "maxweightrating", "maxweightrating:hgv")
            self._sizes = [
                ("maxheight", lorry.height_m),
                ("maxwidth", lorry.width_m),
                ("maxlength", lorry.length_m),
                *((key, lorry.weight_kg / 1000) for key in weights),
            ]

    def road(self, tag: Tag) -> tuple[int, float]:
        """A way's flags and its speed in km/h. The flags are 0 for a way that the map does not need."""
        highway = tag("highway")
        if highway is None:
            return MAIN | FERRY if tag("route") in ("ferry", "shuttle_train") else 0, _OTHER_KMH
        flags, access = MAIN * (highway in _MAIN_KMH), self._access(tag)
        if highway not in _KMH and (access not in _ALLOWED or highway in _NEVER_DRIVEN):
            return 0, _OTHER_KMH
        if access in _FORBIDDEN or tag("area") == "yes" or self._is_too_small(tag):
            return flags, _OTHER_KMH
        oneway = tag("oneway")
        if oneway is None and (highway == "motorway" or tag("junction") in ("roundabout", "circular")):
            oneway = "yes"
        is_forward = oneway in ("yes", "1", "true")
        flags |= FORWARD if is_forward else BACKWARD if oneway == "-1" else FORWARD | BACKWARD
        if flags & MAIN and (highway.startswith("motorway") or (is_forward and highway.startswith("trunk"))):
            flags |= MOTORWAY
        if access in _PRIVATE:
            return flags, _PRIVATE_KMH
        limit = _measure(tag("maxspeed"))
        kmh = _SHARE_OF_THE_LIMIT * limit if limit else _KMH.get(highway, _OTHER_KMH)
        is_slow = tag("service") is not None or (tag("lanes") == "1" and not is_forward)
        return flags, kmh / 2 if is_slow else kmh

    def blocks(self, tag: Tag) -> bool:
        """Whether a node of a road stops the vehicle."""
        if self._is_too_small(tag):
            return True
        if not tag("barrier"):
            return False
        if access := self._access(tag):
            return access in _FORBIDDEN
        return tag("barrier") not in _OPEN_BARRIERS and tag("bollard") != "rising"

    def _access(self, tag: Tag) -> str | None:
        for key in self._access_keys:
            if value := tag(key):
                return value
        return None

    def _is_too_small(self, tag: Tag) -> bool:
        return bool(self._sizes) and any(0 < _measure(tag(key)) < size for key, size in self._sizes)


def _measure(text: str | None) -> float:
    """In metres, tonnes or km/h. 0 if the text is no measure."""
    if not text or not (match := _MEASURE.match(text)):
        return 0
    number, inches, unit = float(match[1].replace(",", ".")), match[2], match[3]
    if inches is not None:
        return (12 * number + float(inches or 0)) * _METRES_PER_INCH
    return number * _UNITS[unit]
