"""The towns of 1,000 people or more, from GeoNames. `scripts/vendor` writes the file that this reads.

The file is a set of NumPy arrays, each loaded when it is first needed:

| Array | Holds |
|---|---|
| `lon`, `lat`, `population`, `region` | A value for each town, from south to north. Degrees are × 100,000 |
| `names` | The towns' names, one a line |
| `regions` | JSON: for each region, the fields of `Region` |
| `keys`, `key_town`, `key_is_main` | Every name's search key, sorted; its town; whether it is the main name |
"""

import json
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tankplan.domain.arrays import Flags, Floats, Ints
from tankplan.geo.places.spelling import search_key
from tankplan.geo.sphere import KM_PER_DEGREE, distances_km

FILE = Path(__file__).parent / "data/gazetteer.npz"
UNITS_PER_DEGREE = 100_000

# Some seats of government are listed with no population.
_LEAST_POPULATION = 500
# A town's other names include the local one, but also old ones and nicknames.
_OTHER_NAME_WEIGHT = 0.5
# A city whose name only starts with the text ranks with a town of that very name a fiftieth its size.
_PREFIX_WEIGHT = 0.02
# Among the many other names, nearly any few letters start one.
_OTHER_NAME_PREFIX_WEIGHT = 0.002
_MAX_QUALIFIERS = 3
# In most places a narrow band of latitudes holds enough towns, and is quicker to search.
_FIRST_REACH_KM = 15


@dataclass(frozen=True)
class Region:
    """A country's first-level division, such as a German Land, a US state or Wales."""

    country: str
    """ISO 3166-1, such as DE."""
    code: str | None
    """ISO 3166-2 without the country, such as BY. None where the data has none."""
    name: str | None
    keys: frozenset[str] = field(repr=False, compare=False)
    """The search keys of the names and codes of the region and of its country."""


@dataclass(frozen=True)
class Town:
    """A populated place."""

    name: str
    lon: float
    lat: float
    population: int
    region: Region

    @property
    def country(self) -> str:
        return self.region.country

    @property
    def label(self) -> str:
        """The name with its region and country, in a form that `towns_named` reads."""
        return ", ".join(part for part in (self.name, self.region.name, self.country) if part)


class Match(NamedTuple):
    """A town that a text may mean. The weight is its population, less where the name fits less well."""

    town: Town
    weight: float
    is_main_name: bool


class Nearby(NamedTuple):
    """A town, and its distance from a position."""

    town: Town
    km: float


def towns_named(text: str) -> list[Match]:
    """The likeliest first. A region, a country or both may follow commas: "Springfield, IL, US"."""
    return _search(text, prefixes=False, limit=None)


def suggestions(text: str, limit: int) -> list[Town]:
    """The towns whose name is the text or starts with it, the likeliest first."""
    return [match.town for match in _search(text, prefixes=True, limit=limit)]


def towns_near(lon: float, lat: float, count: int, within_km: float = 100) -> list[Nearby]:
    """Up to `count` towns, the nearest first. Their region is the position's, but for borders."""
    for reach_km in (min(_FIRST_REACH_KM, within_km), within_km):
        towns, distances = _near(lon, lat, reach_km)
        if len(towns) >= count:
            break
    pairs = zip(towns[:count].tolist(), distances[:count].tolist(), strict=True)
    return [Nearby(_town(index), km) for index, km in pairs]


def towns_of_at_least(population: int) -> list[Town]:
    """The largest first."""
    populations = _array("population")
    large = np.flatnonzero(populations >= population)
    return [_town(index) for index in large[np.argsort(-populations[large], kind="stable")].tolist()]


def town_positions() -> Floats:
    """A [lon, lat] row for every town."""
    return _positions().T


def _near(lon: float, lat: float, within_km: float) -> tuple[Ints, Floats]:
    positions = _positions()
    reach = within_km / KM_PER_DEGREE
    first, last = np.searchsorted(positions[1], (lat - reach, lat + reach))
    # A band of latitudes holds thousands of towns, and this is far cheaper than their distances.
    across = np.abs(positions[0, first:last] - lon)
    widest = reach / max(np.cos(np.radians(min(abs(lat) + reach, 90))), 1e-9)
    towns = first + np.flatnonzero((across <= widest) | (across >= 360 - widest))
    distances = distances_km(positions[:, towns].T, np.array([lon, lat]))
    inside = np.flatnonzero(distances <= within_km)
    inside = inside[np.argsort(distances[inside], kind="stable")]
    return towns[inside], distances[inside]


def _search(text: str, *, prefixes: bool, limit: int | None) -> list[Match]:
    for name, qualifiers in _readings(text):
        towns, weights = _towns_with_key(search_key(name), prefixes and "," not in name)
        for qualifier in qualifiers:
            inside = _lie_in(towns, search_key(qualifier), prefixes)
            towns, weights = towns[inside], weights[inside]
        if len(towns):
            found = zip(map(_town, towns[:limit].tolist()), weights[:limit].tolist(), strict=True)
            return [Match(town, weight, search_key(town.name) == search_key(name)) for town, weight in found]
    return []


def _readings(text: str) -> Iterator[tuple[str, list[str]]]:
    """Each split into a name and where it lies. A name may hold commas, and "Newport UK" has none."""
    for separator in ",", " ":
        parts = text.split(separator)
        for count in range(min(len(parts), _MAX_QUALIFIERS + 1)):
            name, rest = separator.join(parts[: len(parts) - count]), parts[len(parts) - count :]
            yield name, rest if separator == "," else [" ".join(rest)]


def _towns_with_key(key: str, prefixes: bool) -> tuple[Ints, Floats]:
    """Each town once, by falling weight."""
    keys, wanted = _lines("keys"), key.encode()
    first, past_exact, past_prefix = (bisect_left(keys, wanted + end) for end in (b"", b"\0", b"\xff"))
    found = np.arange(first, past_prefix if prefixes and key else past_exact)
    towns, is_main = _array("key_town")[found], _array("key_is_main")[found]
    weights = np.maximum(_array("population")[towns], _LEAST_POPULATION) * np.where(
        found < past_exact,
        np.where(is_main, 1, _OTHER_NAME_WEIGHT),
        np.where(is_main, _PREFIX_WEIGHT, _OTHER_NAME_PREFIX_WEIGHT),
    )
    order = np.argsort(-weights, kind="stable")
    order = order[np.sort(np.unique(towns[order], return_index=True)[1])]
    return towns[order], weights[order]


def _lie_in(towns: Ints, key: str, prefixes: bool) -> Flags:
    """For each town, whether the key names its region or country; or failing any, starts such a name."""
    regions = [_regions()[number] for number in _array("region")[towns].tolist()]
    named = [not key or key in region.keys for region in regions]
    if prefixes and not any(named):
        named = [any(name.startswith(key) for name in region.keys) for region in regions]
    return np.array(named, dtype=bool)


def _town(index: int) -> Town:
    lon, lat = _positions()[:, index].tolist()
    population, region = (int(_array(name)[index]) for name in ("population", "region"))
    return Town(_lines("names")[index].decode(), lon, lat, population, _regions()[region])


class _Lines:
    """The lines of a text by number, without an object for each."""

    def __init__(self, text: np.ndarray) -> None:
        self._text = text
        self._ends = np.concatenate(([-1], np.flatnonzero(text == ord("\n"))), dtype=np.int32)

    def __len__(self) -> int:
        return len(self._ends) - 1

    def __getitem__(self, number: int) -> bytes:
        return self._text[self._ends[number] + 1 : self._ends[number + 1]].tobytes()


@cache
def _array(name: str) -> np.ndarray:
    with np.load(FILE) as arrays:
        return np.asarray(arrays[name])


@cache
def _lines(name: str) -> _Lines:
    return _Lines(_array(name))


@cache
def _positions() -> Floats:
    """A row of longitudes, and one of latitudes."""
    return np.asarray(np.array([_array("lon"), _array("lat")]) / UNITS_PER_DEGREE)


@cache
def _regions() -> list[Region]:
    rows = json.loads(_array("regions").tobytes())
    return [Region(country, code, name, frozenset(keys)) for country, code, name, keys in rows]
