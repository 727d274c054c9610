"""The towns of the gazetteer, as `GET /v1/places` gives them."""

from tankplan.schemas.base import Output


class FoundPlace(Output):
    """A town of 1,000 people or more."""

    name: str
    """Its main name, which for some large cities is the English one."""
    region: str | None
    """The state, province or the like."""
    country: str
    """An ISO 3166 code, such as IT."""
    lat: float
    lon: float
    population: int
    label: str
    """The name with its region and country, to show in a list and to send in `path.places`."""


class FoundPlaces(Output):
    """The towns that a name may mean."""

    places: list[FoundPlace]
    """The likeliest first."""
    is_guess: bool = False
    """No town has the name or starts with it, and these are spelt nearly so. Let a person choose."""
    attribution: str
    """The credit that the data's licence asks for."""
