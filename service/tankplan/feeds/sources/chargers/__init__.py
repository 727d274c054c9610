"""Registers of electric chargers, one module each, and the readers of their tariffs and live status."""

from tankplan.feeds.feed import Feed
from tankplan.feeds.sources.chargers import datex, france, germany, ocpi, oicp, open_charge_map, status_table

FEEDS: tuple[Feed, ...] = (
    ocpi.FEED,
    open_charge_map.FEED,
    germany.FEED,
    status_table.FEED,
    france.FEED,
    oicp.FEED,
    oicp.STATUS_FEED,
    datex.FEED,
)
