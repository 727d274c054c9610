"""What a feed's file has the last word on, judged against the stations that the feed has stored."""

from collections import Counter
from collections.abc import Set
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from tankplan.feeds.listing import Listing, MergePolicy
from tankplan.feeds.merge.coverage import MANY, Areas, covered, filtered_by_fuel
from tankplan.feeds.merge.feed_pumps import FeedPumps
from tankplan.feeds.merge.truncation import past_the_end, refuse_if_cut
from tankplan.schemas.catalogue.imports import Coverage
from tankplan.storage.stations.whole_files import WholeFiles
from tankplan.storage.stations.working_copy import StationRow, WorkingCopy

UNLISTED = "no longer listed"

_DAY = timedelta(days=1)
_WEEK = timedelta(days=7)


@dataclass(frozen=True)
class Scope:
    """Station ids, by how the file stands to what is stored."""

    in_full: Set[str]
    """The file covers their area, so what it does not list of them has left the feed."""
    absent: Set[str]
    """Stored from earlier files, and not in this one."""
    listed_later: Set[str]
    """Stored from a later file."""
    superseded: Set[str]
    """A later file covered their area."""
    since_dropped: Set[str]
    """A later file covered their area, and lacked them."""
    is_undated_extract: bool
    """It is a small part of what later files stored, and may itself be later than it looks."""


def scope_of(
    catalogue: WorkingCopy,
    listing: Listing,
    pumps: FeedPumps,
    taken_at: datetime,
    coverage: Coverage | None,
    whole_files: WholeFiles,
    other_pages: Areas,
) -> Scope:
    """Notes in `whole_files` if the file is one. Raises `Problem` if the stored feed shows that it is cut.

    `other_pages` has the stations of the import's other files that make one list together with this one.
    """
    stored = catalogue.stations
    seen = {name: time for name, row in stored.items() if (time := _last_listed(row, listing, pumps))}
    listed = {
        name: entry.area or (name in stored and stored[name].feed_area) or None
        for name, entry in listing.stations.items()
    }
    later = {name: stored[name].feed_area for name, time in seen.items() if time > taken_at}
    not_later = {name: area for name, area in listed.items() if name not in later}
    is_whole = _is_whole(listing.policy, coverage)
    whole_dates = _whole_dates(whole_files, listing.policy, set(seen.values()))
    whole_files.set_dates(whole_dates | {taken_at} if is_whole else whole_dates)
    # A later page or extract says nothing of the stations that it lacks.
    in_later_whole = {
        name: area for name, area in later.items() if seen[name] in whole_dates and name not in other_pages
    }
    superseded: set[str] = set()
    if in_later_whole and coverage != "partial":
        only_later = in_later_whole.keys() - listed.keys()
        superseded = covered(in_later_whole, not_later, only_later, national=listing.policy.national)
    lacking = {
        name: stored[name].feed_area for name in seen if name not in listed and name not in other_pages
    }
    absent = {name: area for name, area in lacking.items() if name not in later}
    new = listed.keys() - seen.keys()
    if listing.date_inferred and later and not coverage and max(seen.values()) - taken_at < _DAY:
        # A cut can take the newest record with it, and make the file look old.
        run = past_the_end(listing, listed, lacking, new)
        refuse_if_cut(listing, len(listed) - len(new), len(lacking), len(run))

    in_full: set[str] = set()
    if is_whole:
        all_pages = {**other_pages, **listed}
        in_full = _covered_in_full(
            listing, all_pages, absent, all_pages.keys() - seen.keys(), trust_end=coverage == "whole"
        )
        if not coverage and not listing.policy.describes_stations:
            _check_against_register(catalogue, listing, listed, taken_at)
    return Scope(
        in_full=in_full,
        absent=absent.keys(),
        listed_later=later.keys(),
        superseded=superseded,
        since_dropped=superseded - later.keys(),
        is_undated_extract=listing.date_inferred and 2 * len(listed) < len(later),
    )


def leave_filtered_fuels_alone(listing: Listing, pumps: FeedPumps) -> None:
    """Narrows the listing's `fuels` if someone has cut the file down to some fuels' rows."""
    if (named := listing.policy.named_fuels) is None:
        return
    stored = (pump for station_id in listing.stations for pump in pumps.stored(station_id))
    lost = Counter(pump.fuel for pump in stored if pump.fuel not in named)
    if filtered_by_fuel(named, sum(len(entry.pumps) for entry in listing.stations.values()), lost):
        listing.policy = replace(listing.policy, fuels=named)
        listing.warnings["fuels_missing"] = (
            f"it has no price at all for {', '.join(sorted(lost))}, so the stored ones stay."
        )


def _is_whole(policy: MergePolicy, coverage: Coverage | None) -> bool:
    return policy.extent != "part" and (coverage or policy.extent) == "whole"


def _whole_dates(whole_files: WholeFiles, policy: MergePolicy, in_use: set[datetime]) -> set[datetime]:
    """Of the stored rows' dates, those of whole files. With no record, they are as whole as this file."""
    recorded = whole_files.dates()
    if recorded is None:
        return in_use if policy.extent == "whole" else set()
    return recorded & in_use


def _last_listed(station: StationRow, listing: Listing, pumps: FeedPumps) -> datetime | None:
    """The date of the latest file of this kind that had the station."""
    if listing.policy.describes_stations and station.feed == listing.policy.feed:
        return None if station.unavailable == UNLISTED else station.feed_at
    return max((pump.feed_at for pump in pumps.stored(station.id) if pump.feed_at), default=None)


def _covered_in_full(
    listing: Listing, listed: Areas, absent: Areas, new: set[str], *, trust_end: bool
) -> set[str]:
    stations = covered(listed, absent, new, national=listing.policy.national)
    if not absent:
        return stations
    run = past_the_end(listing, listed, absent, new)
    if trust_end:
        return stations | run
    refuse_if_cut(listing, len(listed) - len(new), len(absent), len(run))
    if listing.order and past_the_end(listing, listed, {name: absent[name] for name in run & stations}, new):
        # The cut may have fallen among the last station's rows.
        stations -= {*run, listing.order.last_id}
    if (kept := len(absent.keys() - stations)) and not listed.keys() <= stations:
        listing.warnings["looks_partial"] = (
            f"it is only a part of the feed. Stored stations that it lacks are kept: {kept:,}."
        )
    return stations


def _check_against_register(
    catalogue: WorkingCopy, listing: Listing, listed: Areas, taken_at: datetime
) -> None:
    """Shows a cut before any price is stored. But many stations, above all new ones, never post one."""
    absent = {
        name: row.feed_area
        for name, row in catalogue.stations.items()
        if row.feed == listing.policy.feed and name not in listed and row.unavailable != UNLISTED
        # A register from months later has stations that an old price file cannot know.
        if row.feed_at and row.feed_at - taken_at <= _WEEK
    }
    run = past_the_end(listing, listed, absent, ())
    if len(run) > 10 * MANY:
        refuse_if_cut(listing, len(listed), len(absent), len(run), gaps=0.5)
