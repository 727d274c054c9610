"""Settles which town each name in `path.places` means: by its size, the other places and the maps."""

from collections.abc import Sequence
from functools import partial
from itertools import compress
from typing import NamedTuple

import numpy as np

from tankplan.domain.arrays import Flags, Floats
from tankplan.domain.errors import Problem, invalid
from tankplan.geo.places.gazetteer import Town, near_spellings, suggestions, towns_named
from tankplan.geo.places.meanings import likelihoods
from tankplan.geo.sphere import distances_km
from tankplan.routing.router import Router, RouterError, TimeLimit
from tankplan.routing.routers import on_a_map
from tankplan.schemas.plan import ChosenPlace, Notice

# A town is a point at its centre, and a small extract may hold only its outskirts.
FURTHEST_TOWN_KM = 10.0
# OSRM moves a point to the nearest road however far that is, even from outside its map.
FURTHEST_POSITION_KM = 2.0

# A meaning is settled when it is this many times likelier than the next.
_DECISIVE_ODDS = 5
# GeoNames lists some towns twice, or with a district of the same name.
_SAME_TOWN_KM = 8
# A village that once bore a city's name is not what is meant, even if only the village is on the map.
_LEAST_ODDS_OF_ANOTHER_NAME = 0.01
# A choice is warned of where the name's usual meaning is this many times larger.
_SURPRISING_ODDS = 20
_MAX_MEANINGS = 60
_MAX_LISTED = 8
_MAX_GUESSES = 3
_POINTS_IN_A_TABLE = 20

PlaceText = str | tuple[float, float]


class Meaning(NamedTuple):
    """What a place of a path may be: a town, or the position that was given."""

    lon: float
    lat: float
    town: Town | None = None
    weight: float = 1.0

    @property
    def furthest_km(self) -> float:
        """How far from it the nearest road may be."""
        return FURTHEST_TOWN_KM if self.town else FURTHEST_POSITION_KM

    def shown(self) -> ChosenPlace:
        town = self.town
        name, region, country = (town.name, town.region.name, town.country) if town else (None, None, None)
        return ChosenPlace(name=name, region=region, country=country, lat=self.lat, lon=self.lon)


def meanings_of(place: PlaceText, pointer: str, routers: Sequence[Router] = ()) -> list[Meaning]:
    """The likeliest first. Refuses a name that no town has: a near spelling is offered, and never taken."""
    if not isinstance(place, str):
        return [Meaning(*place)]
    matches = towns_named(place)
    if not matches:
        raise invalid(pointer, _unknown(place, routers))
    least = _LEAST_ODDS_OF_ANOTHER_NAME * max(match.weight for match in matches)
    return [
        Meaning(match.town.lon, match.town.lat, match.town, match.weight)
        for match in matches[:_MAX_MEANINGS]
        if match.weight >= least or match.is_main_name
    ]


def on_the_map(places: Sequence[list[Meaning]], router: Router, limit: TimeLimit) -> list[list[Meaning]]:
    """Each place's meanings that the router may have a road near. A list may come out empty."""
    if router.extent is None:
        return [_near_a_servers_roads(meanings, router, limit) for meanings in places]
    reaches = router.extent.reaches
    return [list(compress(each, reaches(positions(each), each[0].furthest_km))) for each in places]


def choose(texts: Sequence[PlaceText], by_map: Sequence[Sequence[list[Meaning]]]) -> list[Meaning]:
    """One meaning for each place, all on one map. `by_map` has the result of `on_the_map` for each map."""
    scores: list[dict[Meaning, float]] = [{} for _ in texts]
    for places in by_map:
        weights = [np.array([meaning.weight for meaning in meanings]) for meanings in places]
        found = likelihoods([positions(meanings) for meanings in places], weights)
        for best, meanings, values in zip(scores, places, found, strict=True):
            for meaning, value in zip(meanings, values.tolist(), strict=True):
                best[meaning] = max(value, best.get(meaning, value))
    chosen = []
    for index, best in enumerate(scores):
        likely = _likely(best)
        if len(likely) > 1:
            raise _ambiguous(str(texts[index]), index, likely[:_MAX_LISTED])
        chosen += likely
    return chosen


def surprises(
    texts: Sequence[PlaceText], places: Sequence[list[Meaning]], chosen: Sequence[Meaning]
) -> list[Notice]:
    """Warns where a small town was taken for a name that is far better known as another's."""
    messages = (
        f'"{text}" was taken to mean {meaning.town.label}, and not {usual.town.label}.'
        for text, (usual, *_), meaning in zip(texts, places, chosen, strict=True)
        if meaning.town and usual.town and usual.weight > _SURPRISING_ODDS * meaning.weight
    )
    return [Notice(code="namesake_chosen", message=message) for message in dict.fromkeys(messages)]


def positions(meanings: Sequence[Meaning]) -> Floats:
    return np.array([meaning[:2] for meaning in meanings], dtype=float)


def _near_a_servers_roads(meanings: list[Meaning], router: Router, limit: TimeLimit) -> list[Meaning]:
    """Never none: the call for the route will say what is wrong."""
    if len(meanings) == 1:
        return meanings
    points = positions(meanings[:_POINTS_IN_A_TABLE])
    try:
        near: Flags = router.table(points, np.full(len(points), np.nan), limit).snap_km <= FURTHEST_TOWN_KM
    except RouterError:
        return meanings
    return list(compress(meanings, near)) or meanings[:1]


def _likely(scores: dict[Meaning, float]) -> list[Meaning]:
    least = max(scores.values()) - np.log(_DECISIVE_ODDS)
    likely: list[Meaning] = []
    for meaning in sorted(scores, key=lambda each: -scores[each]):
        if scores[meaning] > least and not (
            likely and distances_km(positions(likely), positions([meaning])).min() < _SAME_TOWN_KM
        ):
            likely.append(meaning)
    return likely


def _ambiguous(text: str, index: int, likely: list[Meaning]) -> Problem:
    listed = "; ".join(f"{each.town.label} at {each.lon:g},{each.lat:g}" for each in likely if each.town)
    message = (
        f'"{text}" may be any of: {listed}. Add the country or the region after a comma, or give the position'
    )
    problem = invalid(f"/path/places/{index}", message)
    problem.members["places"] = [each.shown().model_dump() for each in likely]
    return problem


def did_you_mean(towns: Sequence[Town]) -> str:
    """A sentence with a space before it, or nothing."""
    return f" Did you mean {' or '.join(town.label for town in towns[:_MAX_GUESSES])}?" if towns else ""


def guesses(text: str, routers: Sequence[Router]) -> list[Town]:
    """The towns that someone who typed this may have meant."""
    return near_spellings(text, _MAX_GUESSES, partial(on_a_map, routers))


def _unknown(text: str, routers: Sequence[Router]) -> str:
    offer = did_you_mean(guesses(text, routers) or suggestions(text, _MAX_GUESSES))
    return f'No town of 1,000 people or more is called "{text}".{offer} For any other place, give [lon, lat]'
