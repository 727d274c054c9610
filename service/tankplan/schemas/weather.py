"""The weather on a trip, as callers give it."""

from typing import Annotated, Literal

from pydantic import Discriminator, Field, Tag

from tankplan.schemas.base import Input, Km


class Weather(Input):
    """The weather on the road. What is left out is mild, dry and still."""

    temperature_c: Annotated[float, Field(ge=-60, le=60)] | None = None
    """Of the air, in °C. 20 by default."""
    wind_kmh: Annotated[float, Field(ge=0, le=200)] | None = None
    """The steady wind, without gusts."""
    wind_from_degrees: Annotated[float, Field(ge=0, le=360)] | None = None
    """Where the wind comes from: 0 is north, 90 east. Without it, or on a path of nodes, it is a headwind."""
    wet: bool | None = None
    """The road is wet."""


class WeatherAt(Weather):
    """The weather from one place on the path up to the next that is listed."""

    at_km: Km
    """Kilometres from the path's own start. The first place's weather also holds before it."""


def _form(value: object) -> str:
    return "<text>" if isinstance(value, str) else "<list>" if isinstance(value, list) else "<object>"


TripWeather = Annotated[
    Annotated[Weather, Tag("<object>")]
    | Annotated[list[WeatherAt], Field(min_length=1, max_length=1000), Tag("<list>")]
    | Annotated[Literal["forecast"], Tag("<text>")],
    Discriminator(_form),
]
