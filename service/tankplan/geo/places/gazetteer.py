"""The towns of 1,000 people or more, from GeoNames. `scripts/vendor` writes the file that this reads.

The file is a set of NumPy arrays, each loaded when it is first needed:

| Array | Holds |
|---|---|
| `lon`, `lat`, `population`, `region` | A value for each town, from south to north. Degrees are × 100,000 |
| `names` | The towns' names, one a line |
| `regions` | JSON: for each region, the fields of `Region` |
| `keys`, `key_town`, `key_is_main` | Every name's search key, sorted; its town; whether it is the main name |

A second file has the search keys of each country's names in other languages.
"""

import json
from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tankplan.domain.arrays import Flags, Floats, Ints
from tankplan.geo.places.spelling import edit_distances, letter_sets, search_key
from tankplan.geo.sphere import KM_PER_DEGREE, distances_km

FILE = Path(__file__).parent / "data/gazetteer.npz"
COUNTRY_NAMES_FILE = FILE.with_name("countries.json")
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
# A town of this size is listed before any city that merely has, or once had, its name as another name.
_WELL_KNOWN_POPULATION = 25_000
# Of near spellings: the weight of each letter that is wrong, of lying outside the region that was named, and
# of lying on a map.
_EDIT_WEIGHT, _OUTSIDE_WEIGHT, _ON_A_MAP_WEIGHT = 0.01, 0.001, 1000
_LETTERS_FOR_ONE_EDIT, _LETTERS_FOR_TWO_EDITS, _LONGEST_MISSPELT = 4, 6, 60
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
    keys: tuple[str, ...] = field(repr=False, compare=False)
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


def near_spellings(text: str, limit: int, is_on_a_map: Callable[[Floats], Flags]) -> list[Town]:
    """The towns whose name is at most a letter or two from the text. Large ones and those on a map are first.

    `is_on_a_map` is asked of [lon, lat] rows. The region or country that the text names may be wrong too.
    """
    weight_of: dict[int, float] = {}
    for name, qualifiers in dict.fromkeys((name, tuple(rest)) for name, rest in _readings(text)):
        towns, weights = _towns_spelt_like(search_key(name))
        for qualifier in qualifiers:
            # With no comma, an unknown last word is more likely a part of the name.
            outside = _OUTSIDE_WEIGHT if "," in text else 0
            weights = weights * np.where(_lie_in(towns, search_key(qualifier), False), 1, outside)
        weights = weights * np.where(is_on_a_map(_positions().T[towns]), _ON_A_MAP_WEIGHT, 1)
        for town, weight in zip(towns.tolist(), weights.tolist(), strict=True):
            if weight > weight_of.get(town, 0):
                weight_of[town] = weight
    return [_town(index) for index in sorted(weight_of, key=lambda town: -weight_of[town])[:limit]]


def largest_towns(is_wanted: Callable[[Floats], Flags], count: int) -> list[Town]:
    """Of those for whose [lon, lat] rows `is_wanted` holds."""
    wanted = np.flatnonzero(is_wanted(town_positions()))
    by_size = wanted[np.argsort(-_array("population")[wanted], kind="stable")]
    return [_town(index) for index in by_size[:count].tolist()]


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
            order = _listing_order(towns, weights, search_key(name), is_qualified=any(qualifiers))[:limit]
            found = zip(map(_town, towns[order].tolist()), weights[order].tolist(), strict=True)
            return [Match(town, weight, search_key(town.name) == search_key(name)) for town, weight in found]
    return []


def _listing_order(towns: Ints, weights: Floats, key: str, *, is_qualified: bool) -> Ints:
    """By falling weight, but a town of that very name comes before a city that is seldom called so.

    GeoNames' other names hold translations and old names: Belém is also Bethlehem, and Tijuana was Zaragoza.
    """
    first, last = (bisect_left(_lines("keys"), key.encode() + end) for end in (b"", b"\0"))
    is_own = np.isin(towns, _array("key_town")[first:last][_array("key_is_main")[first:last]])
    if not is_own.any() or is_own[0]:
        return np.arange(len(towns))
    place = int(is_own.argmax())
    own, is_seldom = _town(int(towns[place])), np.zeros(len(towns), bool)
    for index in np.flatnonzero(np.isin(towns[:place], _array("key_town")[first:last])).tolist():
        other = _town(int(towns[index]))
        # "PA" is a state of Brazil too. Within one country, the city is meant: "Roma, IT".
        if own.population >= _WELL_KNOWN_POPULATION or (is_qualified and other.country != own.country):
            is_seldom[index] = not _is_a_form_of(key, search_key(other.name))
    return np.argsort(-np.where(is_seldom, weights[place] / 2, weights), kind="stable")


def _is_a_form_of(key: str, main_key: str) -> bool:
    """As Hull is of Kingston upon Hull, Hanover of Hannover and St Albans of Saint Albans."""
    short, main = (name.replace("saint", "st").encode() for name in (key, main_key))
    return short in main or edit_distances(short, np.frombuffer(main, np.uint8)[None])[0] <= 1


def _towns_spelt_like(key: str) -> tuple[Ints, Floats]:
    """A town for each of its names that is near the key."""
    if not key or len(key) > _LONGEST_MISSPELT:
        return np.empty(0, np.intp), np.empty(0)
    most_edits = (len(key) >= _LETTERS_FOR_ONE_EDIT) + (len(key) >= _LETTERS_FOR_TWO_EDITS)
    found, edits = _lines("keys").near(key.encode(), most_edits)
    towns = _array("key_town")[found]
    populations = np.maximum(_array("population")[towns], _LEAST_POPULATION)
    # A city has hundreds of other names, and any word is near one of them.
    by_name = np.where(_array("key_is_main")[found], 1, _OTHER_NAME_WEIGHT * _PREFIX_WEIGHT ** (edits / 2))
    return towns, populations * by_name * _EDIT_WEIGHT**edits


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

    def near(self, wanted: bytes, most_edits: int) -> tuple[Ints, Ints]:
        """The numbers of the lines that are at most so many edits from this one, and their edits."""
        # An edit changes the length by at most one, and the set of letters by at most two.
        letters = letter_sets(np.frombuffer(wanted + b"\n", np.uint8), np.array([0]))
        possible = np.flatnonzero(np.bitwise_count(self._letter_sets ^ letters) <= 2 * most_edits)
        starts = self._ends[possible] + 1
        lengths, edits = self._ends[possible + 1] - starts, np.full(len(possible), most_edits + 1)
        for length in range(max(len(wanted) - most_edits, 1), len(wanted) + most_edits + 1):
            alike = np.flatnonzero(lengths == length)
            edits[alike] = edit_distances(wanted, self._text[starts[alike, None] + np.arange(length)])
        return possible[edits <= most_edits], edits[edits <= most_edits]

    @cached_property
    def _letter_sets(self) -> np.ndarray:
        return letter_sets(self._text, self._ends[:-1] + 1)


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
    names = json.loads(COUNTRY_NAMES_FILE.read_bytes())
    return [
        Region(country, code, name, (*keys, *names.get(country, ()))) for country, code, name, keys in rows
    ]
