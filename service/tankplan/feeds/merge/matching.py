"""Finds the stored stations that a feed's rows mean, where their ids alone do not tell."""

from collections import defaultdict

from tankplan.feeds.listing import Listing
from tankplan.feeds.merge.scope import UNLISTED
from tankplan.parsing.errors import unreadable
from tankplan.storage.stations.working_copy import StationRow, WorkingCopy


def settle_unknown_stations(catalogue: WorkingCopy, listing: Listing) -> None:
    """In a file of prices alone, a station that is not stored is added bare or left out, as its feed says."""
    unknown = [station_id for station_id in listing.stations if station_id not in catalogue.stations]
    if listing.policy.adds_unknown_stations:
        for station_id in unknown:
            catalogue.put_station(StationRow(station_id))
        return
    if len(unknown) == len(listing.stations):
        raise unreadable(
            listing.file,
            f"it has prices alone, and none of its stations is stored. "
            f"Import it with {listing.policy.register}.",
        )
    for station_id in unknown:
        line = listing.stations.pop(station_id).line
        listing.skip(line, station_id, "The station is not stored. Import a newer register of stations.")


def match_by_position(catalogue: WorkingCopy, listing: Listing) -> list[str]:
    """Gives a row with a made-up id the real one of the stored station at its position.

    Returns the stored made-up ids that the file's real ones replace.
    """
    stored_at: dict[tuple[float, float], list[StationRow]] = defaultdict(list)
    for row in catalogue.stations.values():
        is_listed = row.id.startswith(f"{listing.policy.feed}:") and row.unavailable != UNLISTED
        if is_listed and row.lat is not None and row.lon is not None:
            stored_at[_to_a_metre(row.lat, row.lon)].append(row)
    replaced = []
    for station_id, entry in list(listing.stations.items()):
        if "lat" not in entry.details:
            continue
        spot = entry.details["lat"], entry.details["lon"]
        near = stored_at.get(_to_a_metre(*spot), [])
        exact = [row for row in near if (row.lat, row.lon) == spot and row.id != station_id]
        there = [row.id for row in exact or near]
        real = list(filter(_is_real, there))
        if _is_real(station_id):
            replaced += [other for other in there if other not in real]
        elif len(real) == 1 and real[0] not in listing.stations:
            listing.stations[real[0]] = listing.stations.pop(station_id)
    return replaced


def _to_a_metre(lat: float, lon: float) -> tuple[float, float]:
    """A feed's files may give one position to five decimals and to six."""
    return round(lat, 5), round(lon, 5)


def _is_real(station_id: str) -> bool:
    return station_id.partition(":")[2].isdigit()
