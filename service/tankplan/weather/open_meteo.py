"""Hourly forecasts from a server with Open-Meteo's API."""

import math
import re
import threading
import time
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from pydantic import TypeAdapter

from tankplan.http_get import HttpGetError, http_get
from tankplan.schemas.deferred import DeferredModel
from tankplan.schemas.weather import Weather

_FRESH_SECONDS = 1800
# After a failure the server is left alone for this long, so that a batch does not wait for it trip by trip.
_RETRY_SECONDS = 30
_MAX_CACHED = 2000
_MAX_ANSWER_BYTES = 4 * 1024 * 1024
# A tenth of a degree is about 10 km: as fine as the models are, and too coarse to show an address.
_DECIMALS = 1
_WET_FROM_MM = 0.1
_VARIABLES = "temperature_2m,wind_speed_10m,wind_direction_10m,precipitation"
# By the unit's name in an answer: what to add to a value, and what then to multiply it by.
_Units = dict[str, tuple[float, float]]
_TEMPERATURE_UNITS: _Units = {"°C": (0, 1), "°F": (-32, 5 / 9)}
_WIND_UNITS: _Units = {
    "km/h": (0, 1),
    "m/s": (0, 3.6),
    "mp/h": (0, 1.609344),
    "mph": (0, 1.609344),
    "kn": (0, 1.852),
}
_RAIN_UNITS: _Units = {"mm": (0, 1), "inch": (0, 25.4)}

_Hours = dict[int, Weather]
"""By the hours since 1970."""


class ForecastError(Exception):
    """Why there is no forecast, in words that follow "The weather server" and hold no address."""


class Visit(NamedTuple):
    """A place, and when the vehicle is there."""

    lon: float
    lat: float
    time: datetime


class _Request(NamedTuple):
    """What is asked for one place."""

    lon: float
    lat: float
    first_day: date
    last_day: date


class _Hourly(DeferredModel):
    time: list[int | str]
    temperature_2m: list[float | None]
    wind_speed_10m: list[float | None] | None = None
    wind_direction_10m: list[float | None] | None = None
    precipitation: list[float | None] | None = None


class _Location(DeferredModel):
    utc_offset_seconds: int = 0
    hourly_units: dict[str, str] = {}
    hourly: _Hourly


class OpenMeteo:
    """A server at an address, which may have a path, a query such as `apikey=...` and a password."""

    def __init__(self, url: str, timeout_seconds: float) -> None:
        base, _, self._own_query = url.partition("#")[0].partition("?")
        base = base.rstrip("/").removesuffix("/v1")
        self._url = base if re.search(r"/(v1/[\w-]+|forecast)$", base) else f"{base}/v1/forecast"
        self._timeout_seconds = timeout_seconds
        self._lock = threading.Lock()
        self._cache: dict[_Request, tuple[float, _Hours]] = {}
        self._failure = (-math.inf, "")

    def forecast(self, visits: Sequence[Visit]) -> list[Weather | None]:
        """For each visit, or None past the forecast's end. One call serves all. Raises `ForecastError`."""
        times = [visit.time.astimezone(UTC) + timedelta(minutes=30) for visit in visits]
        days = min(times).date(), max(times).date()
        requests = [_Request(round(lon, _DECIMALS), round(lat, _DECIMALS), *days) for lon, lat, _ in visits]
        with self._lock:
            now = time.monotonic()
            if len(self._cache) > _MAX_CACHED:
                self._cache.clear()
            lacking = [
                request
                for request in dict.fromkeys(requests)
                if request not in self._cache or now - self._cache[request][0] > _FRESH_SECONDS
            ]
            if lacking:
                for request, hours in zip(lacking, self._ask(lacking), strict=True):
                    self._cache[request] = now, hours
            return [
                self._cache[request][1].get(int(moment.timestamp() // 3600))
                for request, moment in zip(requests, times, strict=True)
            ]

    def _ask(self, requests: list[_Request]) -> list[_Hours]:
        failed_at, reason = self._failure
        if time.monotonic() - failed_at < _RETRY_SECONDS:
            raise ForecastError(reason)
        try:
            status, body = http_get(self._address(requests), self._timeout_seconds, _MAX_ANSWER_BYTES)
            if status == 200:
                return _read(body, len(requests))
            if status == 400:
                # The fault lies with this one trip, so others may still ask.
                raise ForecastError("refused the request; it forecasts at most 16 days, from today on")
            reason = f"answered with HTTP {status}"
        except TimeoutError:
            reason = f"did not answer within {self._timeout_seconds:g} s"
        except HttpGetError as fault:
            reason = str(fault)
        except (ValueError, KeyError, OverflowError):
            reason = "gave an answer that is no forecast for these places"
        self._failure = time.monotonic(), reason
        raise ForecastError(reason)

    def _address(self, requests: list[_Request]) -> str:
        query = [
            f"latitude={','.join(str(request.lat) for request in requests)}",
            f"longitude={','.join(str(request.lon) for request in requests)}",
            f"hourly={_VARIABLES}",
            f"start_date={requests[0].first_day}",
            f"end_date={requests[0].last_day}",
            "timezone=GMT",
            self._own_query,
        ]
        return f"{self._url}?{'&'.join(filter(None, query))}"


@lru_cache(maxsize=8)
def weather_server(url: str, timeout_seconds: float) -> OpenMeteo:
    """The process's one client for this address, so that all its trips share a cache."""
    return OpenMeteo(url, timeout_seconds)


def _read(body: bytes, count: int) -> list[_Hours]:
    """One place comes as an object, and several as a list in the order asked."""
    answer: list[_Location] | _Location = TypeAdapter(list[_Location] | _Location).validate_json(body)
    locations = answer if isinstance(answer, list) else [answer]
    if len(locations) != count:
        raise ValueError("The answer is for other places")
    return [_hours(location) for location in locations]


def _hours(location: _Location) -> _Hours:
    hourly = location.hourly

    def values(name: str, units: _Units) -> list[float | None]:
        """In the first of `units`, which is also the API's default."""
        offset, factor = units[location.hourly_units.get(name) or next(iter(units))]
        given = getattr(hourly, name) or [None] * len(hourly.time)
        return [None if value is None else round((value + offset) * factor, 2) for value in given]

    rows = zip(
        hourly.time,
        values("temperature_2m", _TEMPERATURE_UNITS),
        values("wind_speed_10m", _WIND_UNITS),
        values("wind_direction_10m", {"°": (0, 1)}),
        values("precipitation", _RAIN_UNITS),
        strict=True,
    )
    return {
        round(_unix(moment, location.utc_offset_seconds) / 3600): Weather(
            temperature_c=celsius,
            wind_kmh=wind,
            wind_from_degrees=direction,
            wet=None if rain is None else rain >= _WET_FROM_MM,
        )
        for moment, celsius, wind, direction, rain in rows
        if celsius is not None
    }


def _unix(moment: int | str, utc_offset_seconds: int) -> float:
    """A time in text is local to the answer's zone. One in seconds is not."""
    if isinstance(moment, int):
        return moment
    return datetime.fromisoformat(moment).replace(tzinfo=UTC).timestamp() - utc_offset_seconds
