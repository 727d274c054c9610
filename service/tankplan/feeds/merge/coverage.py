"""When a file's silence about a station or a price means that the feed has dropped it.

No file says whether it is the whole feed, a region or an extract. So each area is judged alone: the file
speaks for it only if it lists most of its stations.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping

from tankplan.domain.fuels import Fuel
from tankplan.feeds.listing import Listing

Areas = Mapping[str, str | None]
"""The area of each station, by id."""

MANY = 10
"""More stations, or prices of one fuel, than leave a feed together by chance."""

_A_FEW = 3


def covered(listed: Areas, absent: Areas, new: Collection[str], *, national: bool) -> set[str]:
    """The stations, listed or absent, of the areas that the file has in full. `new` ones were not known."""
    one_town = len(set(listed.values())) == 1

    def unit(area: str | None) -> str | None:
        return area if one_town or area is None else area.partition("/")[0]

    present, missing = Counter(map(unit, listed.values())), Counter(map(unit, absent.values()))
    added = Counter(unit(listed[name]) for name in new)
    if national and _is_most(len(listed), len(absent), 0.05):
        whole = {area for area in present | missing if missing[area] <= max(MANY, present[area])}
    else:
        whole = {
            area
            for area, count in present.items()
            if area is not None
            and _is_most(count, missing[area], 0.5)
            # Over years many stations come and go, but their number stays much the same.
            and missing[area] - added[area] <= max(MANY, count / 10)
        }
    return {name for areas in (listed, absent) for name, area in areas.items() if unit(area) in whole}


def on_other_pages(listing: Listing, listings: Iterable[Listing]) -> Areas:
    """The stations in the other files of an import, where a feed's files are pages of one list."""
    if listing.policy.extent != "unknown":
        return {}
    pages = (other for other in listings if other is not listing and other.policy == listing.policy)
    return {name: entry.area for page in pages for name, entry in page.stations.items()}


def _is_most(present: int, missing: int, share: float) -> bool:
    return missing <= max(share * present, min(_A_FEW, present))


def filtered_by_fuel(named: Collection[Fuel], listed: int, lost: Counter[Fuel]) -> bool:
    """Whether someone kept only the `named` fuels' rows, `listed` prices in all.

    `lost` counts the stored prices, at the file's stations, of the fuels that it never names.
    """
    if not named or not lost:
        return False
    if lost.total() == 1 and ("petrol" in named or "diesel" in named):
        return False
    return lost.total() >= listed or max(lost.values()) > MANY
