"""The stations along a trip's path, as the planner judges them for that trip."""

from tankplan.schemas.base import Output


class TripStation(Output):
    """One time that the path passes a station."""

    station_id: str
    name: str | None
    brand: str | None
    lat: float | None
    lon: float | None
    km: float
    """Kilometres from the path's own start."""
    price: float | None
    """For one unit at its cheapest usable outlet, after any discount or contract. Null is unknown."""
    currency: str | None
    """The plan's; or the station's own, if it is left out or an exchange rate is missing."""
    contract: str | None = None
    """The contract that set `price`."""
    reason: str | None = None
    """Why no plan for this trip stops here, for people. Null if a plan may."""
    doubts: list[str] = []
    """Why it is a last resort, as the codes of a plan's warnings."""
    shut: str | None = None
    """Why it is shut when a vehicle that makes no stop gets there. A later arrival may find it open."""


class TripStations(Output):
    """A trip's path and the stations along it that sell its fuel."""

    distance_km: float
    has_timings: bool
    """Otherwise `schedule.average_speed_kmh` sets the pace, on some or all of the path."""
    line: list[tuple[float, float]] | None
    """The path's [lon, lat] points. Null on a path of nodes."""
    stations: list[TripStation]
    """By rising `km`. One that is passed twice is listed twice."""
