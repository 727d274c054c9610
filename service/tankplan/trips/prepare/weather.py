"""The weather that a trip is planned in: its own, a forecast, or none."""

from collections.abc import Sequence
from datetime import UTC, timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tankplan.domain.arrays import Floats
from tankplan.schemas.plan import Notice
from tankplan.schemas.weather import Weather, WeatherAt
from tankplan.settings import Settings
from tankplan.trips.prepare.course import Passing
from tankplan.trips.prepare.pace import Steps
from tankplan.trips.prepare.rests import minutes_rested
from tankplan.trips.prepare.settled_trip import SettledTrip
from tankplan.weather.frost import frost_is_likely

_SPACING_KM = 60
_MOST_PLACES = 16
_SHARE_OF_SOLVE_TIME = 0.25
# Keeps an absurd path from running past the calendar's end.
_LATEST_MINUTE = 1e6
_PLANNED_MILD = "The plan is for mild, dry and still weather."


class _Place(NamedTuple):
    """A position whose weather stands for the path around it."""

    km: float
    lon: float
    lat: float
    elevation_m: float = 0.0


def weather_on(
    trip: SettledTrip,
    steps: Steps,
    minutes: Floats,
    passings: Sequence[Passing],
    start_km: float,
    settings: Settings,
) -> tuple[list[WeatherAt], list[Notice]]:
    """By rising `at_km`, and empty for mild weather. `minutes` are those of driving to each point."""
    if isinstance(trip.weather, list):
        return sorted(trip.weather, key=lambda place: place.at_km), []
    if isinstance(trip.weather, Weather):
        return [WeatherAt(at_km=0, **dict(trip.weather))], []
    if trip.weather == "forecast":
        return _forecast(trip, steps, minutes, _places(steps, passings, start_km), start_km, settings)
    if trip.rules.warns_of_frost and any(
        frost_is_likely(place.lon, place.lat, place.elevation_m, trip.departure.month)
        for place in _places(steps, passings, start_km)
    ):
        advice = 'Give weather.temperature_c (--temperature), or weather "forecast".'
        frost = "Frost is likely here at this time of year, and adds a fifth or more to the consumption."
        return [], _unknown(f"{frost} {_PLANNED_MILD} {advice}")
    return [], []


def _forecast(
    trip: SettledTrip,
    steps: Steps,
    minutes: Floats,
    places: list[_Place],
    start_km: float,
    settings: Settings,
) -> tuple[list[WeatherAt], list[Notice]]:
    # Few trips ask for a forecast, and the others need not load its client.
    from tankplan.weather.open_meteo import ForecastError, Visit, weather_server

    if settings.weather_url is None:
        return [], _no_forecast("TANKPLAN_WEATHER_URL names no weather server")
    if not places:
        return [], _no_forecast("the path has no positions")

    def visit(place: _Place) -> Visit:
        since, until = np.interp([start_km, max(place.km, start_km)], steps.at_km, minutes).tolist()
        path = steps.at_km, minutes - since
        resting = minutes_rested(trip.schedule, path, start_km, np.array([place.km])).item()
        elapsed = timedelta(minutes=min(until - since + resting, _LATEST_MINUTE))
        return Visit(place.lon, place.lat, trip.departure.astimezone(UTC) + elapsed)

    seconds = min(settings.weather_timeout_seconds, settings.max_solve_seconds * _SHARE_OF_SOLVE_TIME)
    try:
        found = weather_server(settings.weather_url, seconds).forecast([visit(place) for place in places])
    except ForecastError as fault:
        return [], _no_forecast(f"the weather server {fault}")
    begins = [0.0, *((before.km + place.km) / 2 for before, place in pairwise(places))]
    known = [
        WeatherAt.model_construct(at_km=round(km, 3), **dict(weather))
        for km, weather in zip(begins, found, strict=True)
        if weather
    ]
    if not known:
        return [], _no_forecast("the weather server has none for the hours of this trip")
    if len(known) < len(found):
        lacking = trip.words.place(begins[found.index(None)])
        return known, _unknown(
            f"The forecast has a gap from {lacking}. The weather next to it is used there."
        )
    return known, []


def _places(steps: Steps, passings: Sequence[Passing], start_km: float) -> list[_Place]:
    """A few along the path ahead. They do not move with the start, so a new plan finds them in the cache."""
    length_km, route = float(steps.at_km[-1]), steps.route
    count = min(int(length_km // _SPACING_KM) + 1, _MOST_PLACES)
    km = (np.arange(count) + 0.5) * (length_km / count)
    km = km[min(km.searchsorted(start_km - length_km / count / 2), count - 1) :]
    if route:
        heights = 0 * km if route.elevation_m is None else np.interp(km, route.km, route.elevation_m)
        return [_Place(*row) for row in np.column_stack((km, route.positions_at(km), heights)).tolist()]
    # A path of nodes has positions only at the catalogue's stations.
    stations = [
        _Place(passing.km, passing.offer.lon, passing.offer.lat)
        for passing in passings
        if passing.offer.lon is not None and passing.offer.lat is not None
    ]
    station_km = np.array([station.km for station in stations])
    return sorted({stations[np.abs(station_km - own).argmin()] for own in km}) if stations else []


def _no_forecast(reason: str) -> list[Notice]:
    return _unknown(f"There is no forecast: {reason}. {_PLANNED_MILD} Give weather.temperature_c instead.")


def _unknown(message: str) -> list[Notice]:
    return [Notice(code="weather_unknown", message=message)]
