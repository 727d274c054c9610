"""What one file of a feed changes in the catalogue."""

from datetime import datetime
from typing import Any

from tankplan.feeds.listing import Entry, ImportContext, Listing
from tankplan.feeds.merge.coverage import Areas
from tankplan.feeds.merge.feed_pumps import FeedPumps
from tankplan.feeds.merge.matching import match_by_position, settle_unknown_stations
from tankplan.feeds.merge.scope import UNLISTED, leave_filtered_fuels_alone, scope_of
from tankplan.storage.stations.whole_files import WholeFiles
from tankplan.storage.stations.working_copy import StationRow, WorkingCopy

_EDITABLE = (
    "name",
    "brand",
    "lat",
    "lon",
    "region",
    "address",
    "opening_hours",
    "parking_type",
    "takes_lorries",
)


class FeedUpdate:
    """Merges a feed's file, made at `taken_at`, with what earlier and later files have stored."""

    def __init__(
        self, catalogue: WorkingCopy, listing: Listing, taken_at: datetime, context: ImportContext
    ) -> None:
        self._catalogue, self._listing, self._taken_at = catalogue, listing, taken_at
        self._coverage = context.options.coverage
        self._pumps = FeedPumps(catalogue, listing, taken_at)

    def apply(self, whole_files: WholeFiles, other_pages: Areas) -> None:
        catalogue, listing, pumps = self._catalogue, self._listing, self._pumps
        if not listing.policy.describes_stations:
            settle_unknown_stations(catalogue, listing)
        replaced = match_by_position(catalogue, listing) if listing.policy.matches_by_position else []
        if self._coverage != "whole":
            leave_filtered_fuels_alone(listing, pumps)
        scope = scope_of(catalogue, listing, pumps, self._taken_at, self._coverage, whole_files, other_pages)
        # A station's own record names all its fuels. Rows of prices alone may have been picked one by one.
        names_all_fuels = listing.policy.describes_stations and self._coverage != "partial"

        for station_id, entry in listing.stations.items():
            if listing.policy.describes_stations:
                self._describe(station_id, entry, since_dropped=station_id in scope.since_dropped)
            if station_id not in scope.listed_later:
                if station_id not in scope.since_dropped:
                    in_full = station_id in scope.in_full
                    if in_full or names_all_fuels:
                        pumps.drop_all(station_id, but=entry.pumps)
                    elif entry.unsold and self._coverage != "partial":
                        pumps.drop_all(
                            station_id, but=(listing.policy.fuels - set(entry.unsold)) | entry.pumps.keys()
                        )
                    pumps.put_all(station_id, entry, in_full=in_full)
            elif not listing.policy.describes_stations and station_id not in scope.superseded:
                # The later rows were an extract, which left the station's other fuels open.
                pumps.put_all(station_id, entry, in_full=False)
            else:
                if scope.is_undated_extract:
                    pumps.take_notices(station_id, entry)
                pumps.take_newer_prices(station_id, entry)
        for station_id in scope.absent & {*scope.in_full, *replaced}:
            self._unlist(catalogue.stations[station_id])

    def _describe(self, station_id: str, entry: Entry, *, since_dropped: bool) -> None:
        stored = self._catalogue.stations.get(station_id)
        if stored and stored.feed is None and stored._replace(feed_area=None) != StationRow(station_id):
            # What the user wrote stays. The feed only fills the gaps.
            gaps: dict[str, Any] = {n: entry.details.get(n) for n in _EDITABLE if getattr(stored, n) is None}
            if stored.unavailable == UNLISTED and not since_dropped:
                gaps["unavailable"] = None
            self._catalogue.put_station(stored._replace(**gaps, feed_area=entry.area))
        elif not (stored and (since_dropped or (stored.feed_at and stored.feed_at > self._taken_at))):
            details = entry.details | {"unavailable": UNLISTED} if since_dropped else entry.details
            if stored and self._listing.policy.keeps_unstated:
                details = {name: getattr(stored, name) for name in (*_EDITABLE, "motorway")} | details
            row = StationRow(
                station_id,
                **details,
                feed=self._listing.policy.feed,
                feed_at=self._taken_at,
                feed_area=entry.area,
                closures=entry.closures,
            )
            self._catalogue.put_station(row)

    def _unlist(self, station: StationRow) -> None:
        self._pumps.drop_all(station.id)
        if self._listing.policy.describes_stations and station.feed == self._listing.policy.feed:
            self._catalogue.put_station(station._replace(unavailable=UNLISTED, feed_at=self._taken_at))
