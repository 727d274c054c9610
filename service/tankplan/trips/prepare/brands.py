"""Matches the brands that a trip names with those of the stations on its path."""

import re
from collections.abc import Iterable

from tankplan.domain.accents import without_accents
from tankplan.schemas.plan import Notice
from tankplan.trips.prepare.settled_trip import SettledTrip

# What a company's name has besides the brand, and the other names of one brand.
_FILLERS = re.compile(
    r"(?:energies|energy|oil|petroleum|fuels?|stations?|travel ?(?:stops?|cent(?:er|re)s?)"
    r"|\b(?:gmbh|spa|srl|ltd|inc|ag|sa))$"
)
_ALIASES = {"agip": "eni", "agip eni": "eni", "api ip": "ip", "e leclerc": "leclerc"}
# One company's name for several brands.
_GROUPS = {"pilot flying j": ("pilot", "flying j"), "ta petro": ("ta", "petro")}
_MAX_NAMED = 8


class BrandMatcher:
    """The brands of the stations on one path, found by the names that people give them."""

    def __init__(self, on_path: Iterable[str | None]) -> None:
        self._keys = {brand: _key(brand) for brand in set(on_path) if brand}

    @property
    def is_empty(self) -> bool:
        return not self._keys

    def matching(self, names: Iterable[str]) -> set[str]:
        return {brand for name in names for brand in self.named(name)}

    def named(self, name: str) -> list[str]:
        found = []
        for key in _GROUPS.get(_key(name), (_key(name),)):
            # Only where Total itself is missing does it stand for Total Access.
            same = [
                brand for brand, own in self._keys.items() if own.replace(" ", "") == key.replace(" ", "")
            ]
            found += same or [brand for brand, own in self._keys.items() if own.startswith(f"{key} ")]
        return sorted(found)

    def on_path(self) -> str:
        """For a message."""
        return _some(sorted(self._keys)) or "none"


class Brands:
    """What `brands`, `avoid_brands` and `discounts` say of each brand on the path."""

    def __init__(self, trip: SettledTrip, on_path: Iterable[str | None]) -> None:
        self.warnings: list[Notice] = []
        self.discounts: dict[str | None, float] = {}
        self.unwanted: dict[str, set[str | None]] = {}
        """The brands that each of the two rules leaves out."""
        wanted, avoided, discounts = (
            trip.preferences.brands,
            trip.preferences.avoid_brands,
            trip.prices.discounts,
        )
        if not (wanted or avoided or discounts):
            return
        brands = set(on_path)
        self._matcher = BrandMatcher(brands)
        if wanted:
            self.unwanted["brands"] = brands - self._matches("brands", wanted).keys()
        if avoided:
            self.unwanted["avoid_brands"] = set(self._matches("avoid_brands", avoided))
        self.discounts = {
            brand: discounts[name] for brand, name in self._matches("discounts", discounts).items()
        }

    def _matches(self, field: str, names: Iterable[str]) -> dict[str | None, str]:
        """Each brand on the path that is named, with the name. The very same name goes before a like one."""
        same: dict[str | None, str] = {}
        alike: dict[str | None, str] = {}
        unknown = []
        for name in names:
            found = self._matcher.named(name)
            for brand in found:
                (same if _plain(brand) == _plain(name) else alike)[brand] = name
            if not found:
                unknown.append(name)
        if taken := [f"{name} for {brand}" for brand, name in alike.items() if brand not in same]:
            message = f"In preferences.{field}, these were taken to be one brand: {_some(taken)}."
            self.warnings.append(Notice(code="brand_matched", message=message))
        # A vehicle avoids its brands on every trip, and most paths have none of them.
        if unknown and (field != "avoid_brands" or self._matcher.is_empty):
            message = (
                f"No station on the path has the brand {_some(unknown)} of preferences.{field}. "
                f"The brands there are: {self._matcher.on_path()}."
            )
            self.warnings.append(Notice(code="unknown_brand", message=message))
        return alike | same


def _plain(brand: str | None) -> str:
    return (brand or "").strip().casefold()


def _key(brand: str | None) -> str:
    letters = re.sub("['’]", "", without_accents(_plain(brand)))
    words = " ".join(re.findall(r"\w+", letters))
    key = _FILLERS.sub("", words).strip() or words or _plain(brand)
    return _ALIASES.get(key, key)


def _some(names: list[str]) -> str:
    more = f" and {len(names) - _MAX_NAMED} more" if len(names) > _MAX_NAMED else ""
    return ", ".join(names[:_MAX_NAMED]) + more
