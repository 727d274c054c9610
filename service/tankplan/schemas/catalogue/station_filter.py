"""The query of `GET /v1/stations`, and the filters that a route's stations share with it."""

from typing import Annotated, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from tankplan.domain.outlets import Connector
from tankplan.schemas.base import ANY_CASE, AnyCaseFuel, StationId, Text
from tankplan.schemas.catalogue.cursor import Cursor
from tankplan.schemas.parsing import InvalidFieldError

Box = tuple[float, float, float, float]
"""West, south, east and north, in degrees. West above east crosses the antimeridian."""


def box_of(bbox: str) -> Box:
    try:
        west, south, east, north = map(float, bbox.split(","))
    except ValueError:
        raise ValueError("Give four numbers: west,south,east,north") from None
    if not (abs(west) <= 180 and abs(east) <= 180 and -90 <= south <= north <= 90):
        raise ValueError("Longitudes lie within ±180 and latitudes within ±90, with south below north")
    return west, south, east, north


def position_of(near: str) -> tuple[float, float]:
    try:
        lon, lat = map(float, near.split(","))
    except ValueError:
        raise ValueError("Give two numbers: lon,lat") from None
    if not (abs(lon) <= 180 and abs(lat) <= 90):
        raise ValueError("The longitude comes first and lies within ±180, the latitude within ±90")
    return lon, lat


BoxText = Annotated[Text, AfterValidator(lambda text: box_of(text) and text)]
_PositionText = Annotated[Text, AfterValidator(lambda text: position_of(text) and text)]


class StationConditions(BaseModel):
    """A station is listed if it passes every filter that is given."""

    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)

    id: Annotated[list[StationId], Field(max_length=1000)] = []
    """Only these stations. Repeat the parameter for each."""
    fuel: AnyCaseFuel | None = None
    """Only stations that sell it."""
    brand: Text | None = None
    """The whole brand, in any letter case."""
    name: Text | None = None
    """Any part of the name, in any letter case."""
    feed: Text | None = None
    """Only stations imported from this feed."""
    available: bool | None = None
    """Only stations that plans may use now, or with `false` may not. With `fuel`, for that fuel."""
    bbox: BoxText | None = None
    """`west,south,east,north` in degrees. West above east crosses the antimeridian."""
    near: _PositionText | None = None
    """`lon,lat` in degrees. Only stations within `radius_km` of it, the nearest first."""
    radius_km: Annotated[float, Field(gt=0, le=20_000, allow_inf_nan=False)] | None = None
    """With `near`. By default 10."""
    connector: Annotated[Connector, ANY_CASE] | None = None
    """Only stations that are known to have this plug."""
    min_power_kw: Annotated[float, Field(ge=0, le=1e5, allow_inf_nan=False)] | None = None
    """Only stations with a DC outlet of this power or more. With `connector`, on that plug."""

    @model_validator(mode="after")
    def _has_a_centre(self) -> Self:
        if self.radius_km is not None and self.near is None:
            raise InvalidFieldError("near", "radius_km needs a centre: near=lon,lat")
        return self


class StationFilter(StationConditions):
    """The conditions, and which page of the stations that pass them."""

    limit: Annotated[int, Field(ge=1, le=1000)] = 100
    """The most stations on a page."""
    cursor: Cursor | None = None
    """The `next_cursor` of the page before."""
