"""What a row of a user's list says of where its station is, besides the position: address and region."""

import re

from tankplan.feeds.user_table.details import Cells
from tankplan.geo.countries import country_at, is_country
from tankplan.geo.regions.names import state_named
from tankplan.parsing.cells import address_line

_REGION_CODE = re.compile(r"([A-Z]{2})(-[A-Z0-9]{1,3})?")


def address(row: Cells) -> str | None:
    """Such as `1276 Rush Rd, Napavine, WA (I-5 / 72)`. A town alone is no address."""
    if "address" not in row and "exit" not in row and "road" not in row:
        return None
    exit_ = row.get("exit", "")
    way_off = " ".join(filter(None, (row.get("road"), f"exit {exit_}" if exit_[:1].isdigit() else exit_)))
    line = address_line(row.get("address"), row.get("town"), row.get("state"))
    return address_line(f"{line} ({way_off})" if line and way_off else line or way_off)


def region_code(cell: str) -> str | None:
    """The cell as an ISO 3166 code of a country or a region, if it is one."""
    code = _REGION_CODE.fullmatch(cell.upper())
    return code[0] if code and is_country(code[1]) else None


def region(row: Cells, position: dict[str, float], *, is_american: bool) -> str | None:
    """The region that the row states. `is_american` says that the list's states are US or Canadian ones."""
    stated = region_code(row.get("region", ""))
    if stated and "-" in stated:
        return stated
    country = country_at(position["lon"], position["lat"]) if "lat" in position else None
    # Mexico, Brazil and Australia use some of the same codes for their states.
    if is_american and country in ("US", "CA", None) and (state := state_named(row.get("state", ""))):
        return state
    # A column of regions may also hold a chain's own, such as NE and SE.
    return region_code(row.get("country", "")) or (stated if country in (stated, None) else None)
