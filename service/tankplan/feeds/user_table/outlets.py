"""What a row of a user's list says of its pumps and plugs: grade, class, pressure, power and staff."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple, TypeVar

from tankplan.domain.fuels import Fuel
from tankplan.domain.outlets import Connector, Current, Outlet, OutletClass
from tankplan.feeds.charge_points import plug, powers_kw, stated_count
from tankplan.feeds.site_status import why_not_offered
from tankplan.feeds.user_table.plugs import plugs_in
from tankplan.feeds.user_table.products import REGULAR_WORDS, grade_of, names_a_fuel, words_of
from tankplan.parsing.cells import key, number, shown, yes_or_no
from tankplan.parsing.errors import BadValueError
from tankplan.parsing.hours.written import hours_in

OUTLET_FIELDS = (
    *("grade", "vehicle_class", "pressure_bar", "connector", "power_kw", "current", "count"),
    *("outlet_hours", "outlet_status", "needs_staff", "self_service", "slow_fill"),
)

_CLASSES: tuple[tuple[OutletClass | None, re.Pattern[str]], ...] = (
    (None, re.compile("all|any|both|alle|tous|tutti|todos|cars?(and)?(lorr|truck|hgv).*|pkw(und)?lkw")),
    ("car", re.compile("cars?|auto|pkw|light(duty)?|ld|vl|voitures?|coches?")),
    ("lorry", re.compile("lorry|lorries|trucks?|hgv|lkw|heavy(duty)?|hd|pl|poidslourds?|camion(e?s)?|bus")),
    ("bicycle", re.compile("bicycles?|e?bikes?|fahrrad|velo")),
    ("boat", re.compile("boats?|marine|boot|bateau")),
)
_BAR_PER_UNIT = {"bar": 1.0, "mpa": 10.0, "psi": 0.0689476}
_MAX_COUNT = 1000
_T = TypeVar("_T")


class RowOutlets(NamedTuple):
    """A row's outlets, and the faults of those cells that they can do without."""

    outlets: tuple[Outlet, ...]
    faults: tuple[str, ...]


@lru_cache(maxsize=4096)
def outlets_of(product: Outlet, cells: tuple[tuple[str, str, str], ...], local_ccs: Connector) -> RowOutlets:
    """One for each connector or pressure in the row. A cell comes as its field, its text and its note.

    `local_ccs` is what a bare "CCS" means where the station is.
    """
    row, notes = {field: cell for field, cell, _ in cells}, {field: note for field, _, note in cells}
    faults: list[str] = []
    fuel, outlet = product.fuel, _with_common_fields(product, row, faults)
    outlets: tuple[Outlet, ...] = (outlet,)
    if fuel in ("petrol", "diesel") and "grade" in row:
        outlets = (outlet._replace(grade=_grade(fuel, row["grade"]) or outlet.grade),)
    elif fuel in ("hydrogen", "cng") and "pressure_bar" in row:
        pressures = pressures_bar(fuel, row["pressure_bar"], notes["pressure_bar"])
        outlets = tuple(outlet._replace(pressure_bar=bar) for bar in pressures)
    elif fuel == "electricity":
        outlets = tuple(_chargers(outlet, row, notes.get("power_kw", ""), local_ccs, faults))
    return RowOutlets(outlets, tuple(faults))


def _optional(read: Callable[[str], _T], cell: str | None, faults: list[str]) -> _T | None:
    try:
        return read(cell) if cell else None
    except BadValueError as fault:
        faults.append(str(fault))
        return None


def _chargers(
    outlet: Outlet, row: Mapping[str, str], power_note: str, local_ccs: Connector, faults: list[str]
) -> Iterator[Outlet]:
    listed = plugs_in(row.get("connector", ""), local_ccs)
    stated_current = _optional(current, row.get("current"), faults) or outlet.current
    each = _optional(lambda cell: powers(cell, power_note), row.get("power_kw"), faults) or []
    # A list of powers goes in step with the plugs. Of a range, only the lower end is sure.
    in_step = len(each) == len(listed) and not re.search("[-–]", row.get("power_kw", ""))
    for at, own in enumerate(listed):
        kw = own.power_kw or (each[at] if in_step else min(each, default=None))
        made = plug(own.kind, kw, own.current or stated_current)
        number = own.number or outlet.count or stated_count(row.get("power_kw", ""))
        yield outlet._replace(
            connector=made.connector, power_kw=made.power_kw, current=made.current, count=number
        )


def _with_common_fields(outlet: Outlet, row: Mapping[str, str], faults: list[str]) -> Outlet:
    if "vehicle_class" in row:
        outlet = outlet._replace(vehicle_class=vehicle_class(row["vehicle_class"])[0])
    if number := _optional(count, row.get("count"), faults):
        outlet = outlet._replace(count=number)
    elif number == 0 and outlet.fuel == "electricity":
        outlet = outlet._replace(unavailable="no charge points")
    status = row.get("outlet_status")
    if status and not _optional(lambda cell: why_not_offered(cell) is None, status, faults):
        outlet = outlet._replace(unavailable=status.lower())
    if "outlet_hours" in row:
        outlet = outlet._replace(opening_hours=hours_in(row["outlet_hours"]))
    if "slow_fill" in row:
        outlet = outlet._replace(slow_fill=_flag(row["slow_fill"], "slow_fill"))
    if "needs_staff" in row:
        return outlet._replace(needs_staff=_flag(row["needs_staff"], "needs_staff"))
    if "self_service" in row:
        return outlet._replace(needs_staff=not _flag(row["self_service"], "self_service"))
    return outlet


def _flag(cell: str, field: str) -> bool:
    if (answer := yes_or_no(cell)) is None:
        raise BadValueError(f"The {field} {shown(cell)} is neither yes nor no.")
    return answer


def grade_named(cell: str) -> str | None:
    """The grade of petrol or diesel that a cell names, if it names one."""
    words = set(words_of(cell))
    is_plain = words & {*REGULAR_WORDS, "standard", "87", "91", "95"} or names_a_fuel(words)
    return grade_of("petrol", words) or grade_of("diesel", words) or ("plain" if is_plain else None)


def _grade(fuel: Fuel, cell: str) -> str | None:
    """None for the plain grade, and for another fuel's. One with no usual spelling stays as it is typed."""
    typed, words = cell.lower(), set(words_of(cell))
    if re.fullmatch(r"[eb]\d{1,3}(?:-[a-z0-9]{1,12})?", typed):
        return typed if typed.startswith("e") == (fuel == "petrol") else None
    return grade_of(fuel, words) or (None if grade_named(cell) or names_a_fuel(words) else typed[:20])


def vehicle_class(cell: str) -> tuple[OutletClass | None]:
    """The one class that is served, or None for all."""
    for name, pattern in _CLASSES:
        if pattern.fullmatch(key(cell)):
            return (name,)
    raise BadValueError(f"The vehicle class {shown(cell)} is unknown. Write car, lorry, bicycle or boat.")


def pressures_bar(fuel: Fuel, cell: str, note: str) -> list[float]:
    """From "700", "350/700 bar", "3,600 psi" or "82 MPa". The sizes of the three units do not overlap."""
    written = re.sub(r"\((?!mpa\)).*", "", unicodedata.normalize("NFKC", cell).lower())
    unit = next((name for name in _BAR_PER_UNIT if name in written or name in note.lower()), None)
    found = []
    for figure in re.findall(r"\d+(?:[.,]\d{3}\b|\.\d\d?)?", written):
        size = number(figure, "pressure", thousands=True)
        bar = size * _BAR_PER_UNIT[unit or ("mpa" if size < 100 else "bar" if size < 1500 else "psi")]
        if not 100 <= bar <= 1000:
            raise BadValueError(f"The pressure {shown(cell)} is not between 100 and 1,000 bar.")
        # Hydrogen is pumped at up to a quarter above the tank's nominal pressure.
        found.append(float((700 if bar > 550 else 350) if fuel == "hydrogen" else round(bar)))
    if not found:
        raise BadValueError(f"The pressure {shown(cell)} is not a number.")
    return list(dict.fromkeys(found))


def powers(cell: str, note: str) -> list[float]:
    in_watts = key(note) == "w" and cell[-1].isdigit()
    if not (found := powers_kw(f"{cell} W" if in_watts else cell)):
        raise BadValueError(f"The power {shown(cell)} is not that of a charger. Write it in kW.")
    return found


def current(cell: str) -> Current:
    if len(named := set(re.findall(r"(?<![a-z])[ad]c|[ad]c$", cell.lower()))) == 1:
        return "ac" if "ac" in named else "dc"
    raise BadValueError(f"The current {shown(cell)} is neither ac nor dc.")


def count(cell: str) -> int:
    amount = number(cell, "count")
    if not amount.is_integer() or not 0 <= amount <= _MAX_COUNT:
        raise BadValueError(f"The count {shown(cell)} is not a whole number up to {_MAX_COUNT:,}.")
    return int(amount)
