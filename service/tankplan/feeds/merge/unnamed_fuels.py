"""Stations that name no fuel: they take the import's `fuel`, or else the report warns of them."""

from tankplan.domain.fuels import Fuel
from tankplan.feeds.listing import Listing
from tankplan.storage.stations.working_copy import PumpRow, WorkingCopy


def give_default_fuel(catalogue: WorkingCopy, listings: list[Listing], fuel: Fuel) -> None:
    """To each station of which no file of the import names a fuel that it sells, or denies this one."""
    entries = [pair for listing in listings for pair in listing.stations.items()]
    named = {station_id for station_id, entry in entries if entry.pumps or fuel in entry.unsold}
    for station_id, _ in entries:
        known = catalogue.pumps(station_id).get(fuel)
        if station_id in catalogue.stations and station_id not in named and not (known and known.sold):
            catalogue.put_pump(PumpRow(station_id, fuel))


def warn_if_no_fuel(catalogue: WorkingCopy, listings: list[Listing]) -> None:
    """Of each file none of whose stations has a fuel, in any file of the import or from before."""
    for listing in listings:
        pumps = (pump for station_id in listing.stations for pump in catalogue.pumps(station_id).values())
        # An older file may list only what has since been dropped.
        names_one = any(entry.pumps for entry in listing.stations.values())
        usable = any(not entry.details.get("unavailable") for entry in listing.stations.values())
        if usable and not names_one and not any(pump.sold for pump in pumps):
            remedy = (
                "Import the feed's prices too, or pass"
                if listing.policy.feed and not listing.policy.fuels
                else "Pass"
            )
            listing.warnings["no_fuel"] = (
                f"none of its stations names a fuel, so no plan can use them. {remedy} --fuel diesel or "
                "the like (fuel over HTTP) to say what they sell."
            )
