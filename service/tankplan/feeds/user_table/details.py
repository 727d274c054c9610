"""What a row of a user's list says of its station: name, position, hours and wait."""

import re
from functools import lru_cache
from typing import Any

from pydantic import ValidationError

from tankplan.domain.fuzzy import FuzzyMinutes
from tankplan.domain.offer import parking_type
from tankplan.feeds.positions import position, split_position
from tankplan.feeds.user_table.columns import Column, minutes
from tankplan.feeds.user_table.headings import WAIT_POINTS, WEEKDAYS
from tankplan.geo.places.gazetteer import towns_near
from tankplan.geo.regions.names import state_named
from tankplan.parsing.cells import is_blank, key, text, yes_or_no
from tankplan.parsing.errors import BadValueError
from tankplan.parsing.hours.local import days_named
from tankplan.parsing.hours.osm_syntax import DAY_NAMES
from tankplan.parsing.hours.written import hours_in
from tankplan.schemas.base import FuzzyWait, fuzzy_minutes

Cells = dict[str, str]
"""A row's cells, by their column's field. Blank ones are left out."""

_PAIR = r"\[ ?(-?\d{1,3}(?:\.\d+)?) ?, ?(-?\d{1,3}(?:\.\d+)?) ?(?:, ?-?[\d.]+ ?)?\]"
_BRACKETED_PAIR = re.compile(_PAIR)
_GEOJSON_POINT = re.compile(rf"coordinates\W: ?{_PAIR}")
_TOWN_KM = 20
_COUNTRIES = {"us": "US", "usa": "US", "unitedstates": "US", "ca": "CA", "can": "CA", "canada": "CA"}
_CLOSED = ("geschlossen", "ruhetag", "ferme", "chiuso", "cerrado", "gesloten", "fechado", "encerrado")


@lru_cache(maxsize=4096)
def filled(cell: str) -> str:
    """The cell's text, or nothing if it only stands for a gap, as "n/a" does. Most cells of a list recur."""
    words = text(cell)
    return "" if is_blank(words) else words


def labels(row: Cells) -> dict[str, Any]:
    found: dict[str, Any] = {name: row[name] for name in ("name", "brand") if name in row}
    if "motorway" in row and (motorway := yes_or_no(row["motorway"])) is not None:
        found["motorway"] = motorway
    if "takes_lorries" in row and (room := takes_lorries(row["takes_lorries"])) is not None:
        found["takes_lorries"] = room
    if "parking_type" in row and (kind := parking_type(row["parking_type"])):
        found["parking_type"] = kind
    return found


def takes_lorries(cell: str) -> bool | None:
    """From a yes or a no, or from a count of lanes. A count of 0 may only be of lanes with DEF."""
    if re.fullmatch(r"[0-9]{1,4}(\.0)?", cell):
        return float(cell) > 0 or None
    return yes_or_no(cell)


# The rows for a station's fuels each repeat its position.
_position = lru_cache(maxsize=16)(position)


def position_of(row: Cells, *, lon_first: bool) -> dict[str, Any]:
    """Empty if the row has none."""
    if ("lat" in row and "lon" in row) or ("position" not in row and ("lat" in row or "lon" in row)):
        return _position(row.get("lat"), row.get("lon"))
    return position(*split_any_position(row["position"], lon_first=lon_first)) if "position" in row else {}


def split_any_position(cell: str, *, lon_first: bool) -> tuple[str, str]:
    """Latitude and longitude from one cell. `lon_first` is the order of a bare pair."""
    if point := _GEOJSON_POINT.search(cell):
        return point[2], point[1]
    if pair := _BRACKETED_PAIR.fullmatch(cell):
        first, second = pair[1], pair[2]
    else:
        first, second = split_position(cell)
    return (second, first) if lon_first and not cell[0].isalpha() else (first, second)


def has_longitude_first(name: str, cells: list[str]) -> bool:
    """The order of the pairs in a column of positions.

    Its name may say. A pair in brackets follows GeoJSON, unless the other order puts more stations on land.
    """
    spelt = key(name)
    if re.search("(?:lon|lng|long|longitude)lat|xy", spelt):
        return True
    pairs = [pair for cell in cells if (pair := _BRACKETED_PAIR.fullmatch(cell))]
    if not pairs or re.search("lat(?:itude)?l|geopoint", spelt):
        return False

    def near_towns(lon_at: int, lat_at: int) -> int:
        places = ((float(pair[lon_at]), float(pair[lat_at])) for pair in pairs[:50])
        return sum(abs(lat) <= 90 and bool(towns_near(lon, lat, 1, _TOWN_KM)) for lon, lat in places)

    return near_towns(1, 2) >= near_towns(2, 1)


def hours(row: Cells) -> dict[str, Any]:
    """From the column of hours, or else a column for each day, less the days on which it is closed."""
    found = hours_in(row["opening_hours"]) if "opening_hours" in row else None
    if not found and yes_or_no(row.get("always_open", "")):
        found = "24/7"
    if not found and (days := [day_hours(day, row[day]) for day in WEEKDAYS if day in row]):
        holidays = [day_hours("holidays", row["holidays"])] if "holidays" in row else []
        found = hours_in("; ".join(days + holidays))
    if found and "closed_days" in row and (closed := closed_days(row["closed_days"])):
        found += f"; {','.join((*DAY_NAMES, 'PH')[day] for day in sorted(closed))} off"
    return {"opening_hours": found} if found else {}


def day_hours(day: str, cell: str) -> str:
    """One day's cell as a clause for `hours_in`."""
    return f"{day} {'closed' if key(cell) in _CLOSED else cell}"


def closed_days(cell: str) -> frozenset[int] | None:
    """As `days_named` gives them. Japan's lists give both the days of business and the days of rest."""
    business, _, rest = re.sub(r"[(（][^()（）]*[)）]", " ", cell).rpartition("定休日")
    closed, opened = days_named(rest), days_named(business.replace("営業日", ""))
    if opened:
        return (closed or frozenset()) | (frozenset(range(7)) - opened)
    return closed or None


def country_named(row: Cells) -> str | None:
    """The United States or Canada, where the row names one of them or of their states."""
    if "country" in row:
        return _COUNTRIES.get(key(row["country"]))
    state = state_named(row.get("state", ""))
    return state and state[:2]


def wait(row: Cells, columns: dict[str, Column]) -> FuzzyMinutes | None:
    """From one number, or from the points of the trapezoids."""
    given = {name: minutes(cell, columns[name].note) for name, cell in row.items() if name.startswith("wait")}
    if not given:
        return None
    points = [given.get(name, given.get("wait") if len(given) == 1 else None) for name in WAIT_POINTS]
    outer = (given.get("wait_outer_1", points[0]), *points[1:3], given.get("wait_outer_4", points[3]))
    try:
        return fuzzy_minutes(FuzzyWait.model_validate({"membership": tuple(points), "non_membership": outer}))
    except ValidationError:
        raise BadValueError(
            "The wait needs all of wait_1 to wait_4, from 0 to 10,000 minutes and rising, "
            "with wait_outer_1 and wait_outer_4 around them."
        ) from None
