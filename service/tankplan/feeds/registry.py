"""Every feed that can be imported. A new one is a module with a `FEED`, listed in its package's `FEEDS`."""

from tankplan.feeds import ifta_matrix, sources, user_table, vehicles, wait_history
from tankplan.feeds.feed import Feed
from tankplan.feeds.sources import chargers, national

# The first that recognises a file reads it. A feed's columns would often pass for a user's own.
FEEDS: tuple[Feed, ...] = (
    *sources.FEEDS,
    *national.FEEDS,
    *chargers.FEEDS,
    *vehicles.FEEDS,
    ifta_matrix.FEED,
    wait_history.FEED,
    *user_table.FEEDS,
)

FORMATS: tuple[str, ...] = tuple(dict.fromkeys(name for feed in FEEDS for name in feed.formats))
