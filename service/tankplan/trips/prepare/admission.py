"""Tells from a station's data whether it has room for a lorry, and whether it turns some vehicles away."""

import re
from functools import lru_cache

from tankplan.domain.offer import Offer

# Chains that are built for lorries, and the words for a truck stop.
_TRUCK_STOP = re.compile(
    r"^(love['’]?s|pilot|flying j|ta|petro|sapp bros|road ranger|as ?24|ids)\.? ?(#|\d|stopping|express|$)"
    r"|\b(truck ?(stop|plaza|park)s?|travel ?(stop|cent(er|re)|plaza)s?|autohof|centre routier)\b",
    re.IGNORECASE,
)
_LORRIES_ONLY = re.compile(r"\b(trucks? only|e-?trucks?|camions|poids lourds?|lkw|milence)\b", re.IGNORECASE)
_MEMBERS_ONLY = re.compile(
    r"r[ée]serv[ée]e?s? aux? (membres|adh[ée]rents|personnel)|members?( |-)only"
    r"|solo socios|nur f[üu]r mitglieder|\b(costco|sam['’]?s club)\b",
    re.IGNORECASE,
)


def takes_lorries(offer: Offer) -> bool | None:
    """None if nothing says. Every motorway service area does."""
    if offer.takes_lorries is not None:
        return offer.takes_lorries
    has_lane = any(outlet.vehicle_class == "lorry" for outlet in offer.outlets)
    return has_lane or offer.motorway or _is_truck_stop(offer.brand) or _is_truck_stop(offer.name) or None


@lru_cache(maxsize=8192)
def may_turn_away(name: str | None, is_car_at_charger: bool) -> bool:
    """Whether the name says that it is for members, or for lorries. Most feeds have no column for that."""
    return bool(name and _MEMBERS_ONLY.search(name)) or (is_car_at_charger and _says_lorries_only(name))


@lru_cache(maxsize=8192)
def _is_truck_stop(name: str | None) -> bool:
    return bool(name and _TRUCK_STOP.search(name)) or _says_lorries_only(name)


def _says_lorries_only(name: str | None) -> bool:
    return bool(name and _LORRIES_ONLY.search(name))
