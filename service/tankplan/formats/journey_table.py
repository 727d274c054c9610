"""Journeys as CSV: one row for each."""

from collections.abc import Iterable

from tankplan.formats.spreadsheet import Row, header, lines
from tankplan.schemas.journey import Journey

_OWN = ("departure", "id", "trip_id", "vehicle", "state", "in_trouble", "seen_at", "distance_km", "level")
_UNITS = ("fuel", "fuel_unit", "currency")
_TOTALS = ("stops", "fuel_bought", "cost", "saving", "arrival_time")
COLUMNS = (
    *_OWN,
    *("km", "lat", "lon", "next_stop", "next_stop_name", "next_stop_distance_km", "arrival_time"),
    *("consumption_factor", "warnings", *_UNITS),
    *(f"{side}_{name}" for side in ("planned", "actual") for name in _TOTALS),
    "skipped",
)


def journeys_as_csv(journeys: Iterable[Journey]) -> bytes:
    return header(COLUMNS) + lines(COLUMNS, map(_row, journeys))


def _row(journey: Journey) -> Row:
    progress, stop = journey.progress, journey.progress.next_stop
    lon, lat = journey.position or (None, None)
    sides = {"planned": journey.planned, "actual": journey.actual}
    return {
        **{name: getattr(journey, name) for name in (*_OWN, *_UNITS)},
        **{f"{side}_{name}": getattr(totals, name) for side, totals in sides.items() for name in _TOTALS},
        "planned_stops": " ".join(journey.planned.stops),
        "actual_stops": " ".join(name or "unknown" for name in journey.actual.stops),
        "skipped": " ".join(journey.actual.skipped),
        "km": progress.km,
        "lat": lat,
        "lon": lon,
        "next_stop": stop and stop.station_id,
        "next_stop_name": stop and stop.name,
        "next_stop_distance_km": stop and stop.distance_km,
        "arrival_time": progress.arrival_time,
        "consumption_factor": progress.consumption_factor,
        "warnings": " ".join(warning.code for warning in progress.warnings),
    }
