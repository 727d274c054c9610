"""Tells from a station's data whether it has room for a lorry, or takes nothing else."""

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


def takes_lorries(offer: Offer) -> bool | None:
    """None if nothing says. Every motorway service area does."""
    if offer.takes_lorries is not None:
        return offer.takes_lorries
    has_lane = any(outlet.vehicle_class == "lorry" for outlet in offer.outlets)
    return has_lane or offer.motorway or _is_truck_stop(offer.brand) or _is_truck_stop(offer.name) or None


def is_named_for_lorries(offer: Offer) -> bool:
    """Registers of chargers have no column for this, so operators put it in the site's name."""
    return _says_lorries_only(offer.name)


@lru_cache(maxsize=8192)
def _is_truck_stop(name: str | None) -> bool:
    return bool(name and _TRUCK_STOP.search(name)) or _says_lorries_only(name)


@lru_cache(maxsize=8192)
def _says_lorries_only(name: str | None) -> bool:
    return bool(name and _LORRIES_ONLY.search(name))
