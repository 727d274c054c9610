"""One module for each publisher's feed."""

from tankplan.feeds.feed import Feed
from tankplan.feeds.sources import afdc, france, italy, osm, spain

# AFDC comes first: its national file is too large to parse whole, as the others would to recognise it.
FEEDS: tuple[Feed, ...] = (afdc.FEED, italy.FEED, france.FEED, spain.FEED, osm.FEED)
