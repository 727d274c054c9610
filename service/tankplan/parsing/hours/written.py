"""Opening hours in one cell or tag, however they are written."""

import re
from functools import lru_cache

from tankplan.parsing.cells import shown
from tankplan.parsing.errors import BadValueError
from tankplan.parsing.hours.english import english_hours
from tankplan.parsing.hours.local import local_hours
from tankplan.parsing.hours.osm_syntax import is_osm_hours

# OpenStreetMap's syntax wants a space there. France's schema for chargers shows none.
_COMMA_BEFORE_RULE = re.compile(r"(\d:\d\d|\boff|\bclosed) ?,(?=(?:Mo|Tu|We|Th|Fr|Sa|Su|PH)\b)")


@lru_cache(maxsize=4096)
def hours_in(cell: str) -> str | None:
    """In OpenStreetMap's syntax, or None for a placeholder. Raises BadValueError if they cannot be read."""
    written = cell if is_osm_hours(cell) else re.sub(r"\b(\d\d?)[.h](\d\d)\b", r"\1:\2", cell)
    if re.fullmatch(r"(\d\d?:\d\d) ?- ?\1|0|unknown", written.lower()):
        return None
    spaced = _COMMA_BEFORE_RULE.sub(r"\1, ", written)
    if not re.search(r"(?i)\d ?[ap]\.?m", re.sub('"[^"]*"', "", spaced)) and is_osm_hours(spaced):
        return spaced
    if found := local_hours(cell) or english_hours(written):
        return found
    raise BadValueError(f"The opening hours {shown(cell)} cannot be read. Write them as Mo-Sa 06:00-22:00.")
